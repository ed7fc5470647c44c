"""Decodes the rows of a trace, as a hardware-in-the-loop bench streams them."""
