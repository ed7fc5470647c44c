"""Simulated test drives, as samples or as the bytes that the instruments would send.

    scenarios ─► world (layout, vehicles, drivers, systems) ─► sensors ─► run ─► emit (ncom, canbus) ─► wire

Nothing here is shared with the decoders or the judges, so a mistake in one cannot hide in the other.
"""

from daq.sim.emit import DEFAULT_START, Emission, drive, emissions
from daq.sim.ground import Layout
from daq.sim.rig import rig_text, write_rig
from daq.sim.run import Drive, simulate
from daq.sim.scenarios import BAD_SYSTEM, cases, faults, intended, layout
from daq.sim.scenarios.scene import Fault
from daq.sim.wire import Wire

__all__ = [
    "BAD_SYSTEM",
    "DEFAULT_START",
    "Drive",
    "Emission",
    "Fault",
    "Layout",
    "Wire",
    "cases",
    "drive",
    "emissions",
    "faults",
    "intended",
    "layout",
    "rig_text",
    "simulate",
    "write_rig",
]
