"""Decodes NCOM, the binary output of OxTS units."""
