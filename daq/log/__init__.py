"""The raw MCAP log."""
