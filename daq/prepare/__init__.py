"""Helps the crew before the first run: writes a rig, checks the wiring and surveys the track."""
