"""The parts of tools/hunt.py. Only `product` imports trackjudge, so the right answers owe nothing to it."""
