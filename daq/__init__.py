"""Everything that touches the world: sources, log, decoders, clock, sync, outputs and commands."""

from daq import moved

__version__ = "0.1.0"

moved.install()
