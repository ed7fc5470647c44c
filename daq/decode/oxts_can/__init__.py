"""Decodes the position that an OxTS unit sends on CAN."""
