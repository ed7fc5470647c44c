"""Logs of several simulated runs, chunked and filled as the daemon does it."""

import json
import random
from functools import cache

from mcap.reader import make_reader
from mcap.writer import Writer

from daq import __version__, sim
from daq.base.records import pack_can, unpack_can
from daq.log.names import END_OF_LOG
from daq.pipeline.pipeline import Pipeline, command_record
from daq.rehearsal.files import as_records
from daq.rig.load import load_rig
from judges.verdict import RULES
from tests.support.cli import output
from tests.support.drives import HOST_OFFSET, host_ns, sim_rig, simulated

LDW, LDP, CA = "ivista-lss/ldw/left-0.5", "ivista-lss/ldp/left-0.4", "ivista-ca/stationary/60"
START = sim.DEFAULT_START


def command(seconds, name, /, **fields):
    return command_record(host_ns(START + seconds), name, **fields)


def drive(case, seconds, fault=None):
    return list(as_records(sim.emissions(simulated(case, fault, 0), START + seconds), HOST_OFFSET))


def in_order(*parts):
    return sorted((record for part in parts for record in part), key=lambda record: record.arrived)


def jittered(records):
    """Up to 2 ms late, and with a CAN adapter whose clock gains 80 ppm."""
    noise = random.Random(0)
    for record in records:
        if ".can" in record.source:
            frames = (frame._replace(stamp=frame.stamp * 1.00008 + 77) for frame in unpack_can(record.data))
            record = record._replace(data=b"".join(map(pack_can, frames)))
        yield record._replace(arrived=record.arrived + noise.randrange(2_000_000))


def write_log(path, rig_path, records, *, edit=lambda verdict: verdict, rules=RULES):
    """The verdicts that were given live. `edit` may return None, and then no verdict is stored."""
    rig, channels, live, now = load_rig(rig_path), {}, [], 0

    def put(topic, data):
        if topic not in channels:
            channels[topic] = writer.register_channel(topic, "raw", 0)
        writer.add_message(channels[topic], now, data, now)

    def publish(topic, payload):
        if topic == "verdict":
            live.append(json.loads(json.dumps(payload)))
            payload = edit(payload)
        if payload is not None:
            put(f"out/{topic}", json.dumps(payload).encode())

    with path.open("wb") as file:
        writer, pipeline, flushed = Writer(file), Pipeline(rig, publish, live=False, stream="abc"), 0
        writer.start(library=f"trackjudge {__version__}")
        about = {"format": "1", "software": __version__, "vehicle": "sv", "stream": "abc"}
        about |= {"rules": str(rules)} if rules else {}
        writer.add_metadata("trackjudge", about)
        writer.add_attachment(1, 1, "rig.toml", "application/toml", rig.source)
        for name, data in rig.attachments.items():
            writer.add_attachment(1, 1, f"files/{name}", "application/octet-stream", data)
        for record in records:
            if record.arrived - flushed >= 10**8:
                writer.flush()
                flushed = record.arrived
            now = record.arrived
            put(f"in/{record.source}", record.data)
            pipeline.feed(record)
        pipeline.close(END_OF_LOG)
        writer.finish()
    return live


NOTE, REASON = '=HYPERLINK("x"), 雨\n<wet>', "-cone on the track"


@cache
def _day(root):
    folder = root / "day"
    folder.mkdir()
    rig = sim_rig(folder)
    commands = [
        command(-0.1, "arm", case=LDW),
        command(19, "note", text=NOTE),
        command(19.5, "void", reason=REASON),
        command(119, "arm", case=LDP),
        command(139, "arm", case=LDW),
    ]
    drives = drive(LDW, 0), drive(LDP, 120), drive(LDW, 140)
    path = folder / "day.mcap"
    return path, rig, write_log(path, rig, in_order(jittered(in_order(*drives)), commands))


def day(tmp_path_factory):
    """Path, rig and live verdicts of three passes: LDW (void, with a note) at 0 s, LDP at 120, LDW at 140."""
    return _day(tmp_path_factory.getbasetemp())


def chunk_at(path, gps_time):
    """Offset and length of the chunk with that moment, by the standard reader."""
    with path.open("rb") as file:
        listed = make_reader(file).get_summary().chunk_indexes
    found = next(chunk for chunk in listed if chunk.message_end_time >= host_ns(gps_time))
    return found.chunk_start_offset, found.chunk_length


def damaged(path, target, since, until=None, *, torn=False):
    """A copy with one byte flipped at that GPS time or, with `until`, that stretch zeroed."""
    data, (start, length) = bytearray(path.read_bytes()), chunk_at(path, since)
    if until is None:
        data[start + length // 2] ^= 0x10
    else:
        end = sum(chunk_at(path, until))
        data[start:end] = bytes(end - start)
    target.write_bytes(data[:-100] if torn else data)
    return target


def exported(tmp_path_factory):
    """Run 3 of the day in every format, with margins of 3 s and 1 s."""
    return _exported(day(tmp_path_factory)[0])


@cache
def _exported(path):
    output(
        "export", path, "-o", path.parent / "out", "--run", 3, "--before", 3, "--after", 1, "--format", "all"
    )
    return path.parent / "out" / "day-run003"
