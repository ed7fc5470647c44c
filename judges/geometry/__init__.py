"""Plane geometry: the track and the outlines of vehicles."""
