"""Turns CAN frames into the signals that the judges know, through a DBC and the rig's signal map."""
