"""Writes what leaves the lab: exports for other tools, and reports to sign."""
