"""Turns records into live values, events and verdicts, without reading a clock of its own."""
