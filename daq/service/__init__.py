"""Holds the processes that keep running: the daemon, a target's relay, and a paced replay."""
