"""Simulated drives as the records that the daemon would make of them."""

import re
from functools import cache

from daq import sim
from daq.base.records import TICK, Record
from daq.pipeline.pipeline import Pipeline, command_record
from daq.rehearsal.files import as_records
from daq.rig.load import load_rig
from daq.sim.canbus import SIGNAL_MAP

HOST_OFFSET = 5000.0 - sim.DEFAULT_START

simulated = cache(lambda case, fault=None, seed=0: sim.simulate(case, fault, seed=seed))


def own_faults(case):
    """Without the second name of one of them."""
    return [name for name in sim.faults(case) if name != sim.BAD_SYSTEM]


def sim_rig(folder, mqtt_port=None, case=None):
    """With no case: two cars on a straight, and only LDW's and LDP's signals; the rest can be marked."""
    ports = {"sv_port": 3000, "tv1_port": 3001, "tv2_port": 3002}
    path = sim.write_rig(folder, **ports, can_channel="unused", mqtt_port=mqtt_port, case=case)
    if case is None:
        unmapped = "|".join(SIGNAL_MAP.keys() - {"ldw", "ldp", "steering_rate"})
        path.write_text(re.sub(rf"\n({unmapped}) = .*", "", path.read_text()))
    return path


def host_ns(gps_time):
    return round((gps_time + HOST_OFFSET) * 1e9)


def records(case, fault=None, start=sim.DEFAULT_START, arm=True):
    made = [command_record(host_ns(start), "arm", case=case)] if arm else []
    return [*made, *as_records(sim.emissions(simulated(case, fault, 0), start), HOST_OFFSET)]


def ticks(after, seconds):
    return [Record(TICK, after.arrived + quarter * 250_000_000, b"") for quarter in range(1, 4 * seconds + 1)]


def seconds_in(record):
    return (record.arrived - host_ns(sim.DEFAULT_START)) / 1e9


class Played:
    """What a pipeline says about some records."""

    def __init__(self, rig_path, records, live=False, close=True):
        self.messages = []
        self.pipeline = Pipeline(
            load_rig(rig_path), lambda *message: self.messages.append(message), live=live
        )
        for record in records:
            self.pipeline.feed(record)
        if close:
            self.pipeline.close("the test ends")

    def all(self, topic):
        return [payload for name, payload in self.messages if name == topic]

    @property
    def results(self):
        return [verdict["result"] for verdict in self.all("verdict")]
