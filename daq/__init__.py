"""Everything that touches the world: sources, log, decoders, clock, sync, outputs and commands."""

__version__ = "0.1.0"
