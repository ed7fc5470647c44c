"""Turns what the devices send into frames on GPS time."""
