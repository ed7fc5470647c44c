"""One folder per protocol: `__init__` holds its case tables, the other modules its scenarios."""
