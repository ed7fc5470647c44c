"""Simulated test drives, as the bytes that the instruments would send.

    scenarios ─► world (road, vehicles, drivers, systems) ─► sensors ─► ncom, canbus ─► wire

Nothing here is shared with the decoders or the judges, so a mistake in one cannot hide in the other.
"""

from daq.sim.emit import DEFAULT_START, Emission, drive
from daq.sim.rig import write_rig
from daq.sim.scenarios import cases, faults
from daq.sim.scenarios.scene import Fault
from daq.sim.wire import Wire

__all__ = ["DEFAULT_START", "Emission", "Fault", "Wire", "cases", "drive", "faults", "write_rig"]
