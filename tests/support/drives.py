"""Simulated drives as the records that the daemon would make of them."""

from daq import sim
from daq.pipeline import Pipeline, command_record
from daq.records import TICK, Record, pack_can
from daq.rig.load import load_rig
from daq.sources.can_bus import as_frame

HOST_OFFSET = 5000.0 - sim.DEFAULT_START


def sim_rig(folder, mqtt_port=None):
    return sim.write_rig(folder, sv_port=3000, tv1_port=3001, can_channel="unused", mqtt_port=mqtt_port)


def host_ns(gps_time):
    return round((gps_time + HOST_OFFSET) * 1e9)


def records(case, fault=None, start=sim.DEFAULT_START, arm=True):
    made = [command_record(host_ns(start), "arm", case=case)] if arm else []
    for emission in sim.drive(case, fault, start=start):
        arrived = host_ns(emission.time)
        if emission.ncom:
            made.append(Record(f"{emission.vehicle}.position", arrived, emission.ncom))
        else:
            made.append(
                Record(f"{emission.vehicle}.can0", arrived, pack_can(as_frame(emission.can, arrived / 1e9)))
            )
    return made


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
