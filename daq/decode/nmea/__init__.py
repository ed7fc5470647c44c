"""Decodes NMEA 0183 sentences, which most GNSS receivers can send."""
