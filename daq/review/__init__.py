"""Turns stored logs and other programs' files into runs and verdicts."""
