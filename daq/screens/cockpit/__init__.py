"""The terminal display. It runs in its own process, because drawing takes longer than a frame lasts."""
