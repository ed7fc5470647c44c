"""Judging a log, decoding NCOM, and starting up."""

import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path

from bench.stage import CASE, Figure, Minute, two_vehicle_rig
from daq import sim
from daq.base.children import own_command
from daq.base.records import Record
from daq.decode.ncom.bulk import decode_all
from daq.log.reader import Log
from daq.log.writer import LogWriter
from daq.pipeline.pipeline import Pipeline, command_record
from daq.pipeline.schedule import Said, at_once
from daq.rehearsal.files import as_records
from daq.review import replay
from daq.rig.load import load_rig


def _best(work: Callable[[], object], tries: int) -> float:
    times = []
    for _ in range(tries):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def judging(folder: Path) -> Iterator[Figure]:
    rig, minute = load_rig(two_vehicle_rig(folder / "judging")[0]), Minute()
    for minutes in (2, 20):
        with closing(LogWriter(rig)) as writer:
            writer.record(command_record(0, "arm", case=CASE))
            for number in range(minutes):
                for offset, vehicle, packet in minute.again(number):
                    writer.record(Record(f"{vehicle}.position", round(offset * 1e9), packet))
        log, began = Log(writer.path, print), time.perf_counter()
        results = [verdict["result"] for verdict in replay.verdicts(log, rig)]
        speed = 60 * minutes / (time.perf_counter() - began)
        assert results == ["pass"] * minutes * Minute.RUNS, results
        yield Figure(
            f"judging {minutes} minutes of two vehicles", f"{speed:.0f}x real time", "50x", speed >= 50
        )


def _timed(folder: Path, case: str, runs: int) -> tuple[float, float]:
    """Times real time, and the ms that the last verdict took to work out. The car has 15 signals on CAN."""
    ports = {"sv_port": 3000, "tv1_port": 3001}
    rig = load_rig(sim.write_rig(folder, **ports, can_channel="none", mqtt_port=None, case=case))
    drive, took = sim.simulate(case), list[float]()
    length = float(drive.time[-1]) + 0.01
    with closing(LogWriter(rig)) as writer:
        writer.record(command_record(0, "arm", case=case))
        for run in range(runs):
            for record in as_records(
                sim.emissions(drive, sim.DEFAULT_START + run * length), -sim.DEFAULT_START
            ):
                writer.record(record)

    def submit(work: Callable[[], Said]) -> Future[Said]:
        began, result = time.perf_counter(), at_once(work)
        took.extend([1000 * (time.perf_counter() - began)] * bool(result.result()))
        return result

    log, began = Log(writer.path, print), time.perf_counter()
    pipeline = Pipeline(rig, lambda *_: None, live=False, submit=submit)
    for record in log.records():
        pipeline.feed(record)
    assert len(took) == runs, took
    return runs * length / (time.perf_counter() - began), took[-1]


def hardest(folder: Path) -> Iterator[Figure]:
    """A usual run with CAN, and the longest on the tightest curve."""
    for number, (case, runs) in enumerate((("ivista-ca/stationary/60", 6), ("its-aebs/car-slow/10-r50", 1))):
        speed, verdict = _timed(folder / f"hardest-{number}", case, runs)
        yield Figure(f"judging {case} with CAN", f"{speed:.0f}x real time", "50x", speed >= 50)
        yield Figure("  working out its verdict", f"{verdict:.0f} ms", "100 ms", verdict <= 100)


def _plain_loop(data: bytes) -> list[tuple[float, ...]]:
    """Checksum, unpack and scale; no framing, time keeping, status channels or levelling."""
    rows, layout = [], struct.Struct("<xH" + "Hb" * 6 + "Bxddf" + "Hb" * 6 + "11x")
    for start in range(0, len(data), 72):
        if sum(data[start + 1 : start + 71]) & 0xFF == data[start + 71]:
            ms, *fields = layout.unpack_from(data, start)
            pairs = fields[:12] + fields[16:]
            rows.append(
                (ms, *fields[12:16], *((pairs[i] + (pairs[i + 1] << 16)) * 1e-4 for i in range(0, 24, 2)))
            )
    return rows


def decoding(_: Path) -> Iterator[Figure]:
    minute = Minute()
    data = b"".join(p for number in range(20) for _, vehicle, p in minute.again(number) if vehicle == "sv")
    ours, plain = _best(lambda: decode_all(data), 5), _best(lambda: _plain_loop(data), 3)
    value = f"{plain / ours:.1f}x, {len(data) / 72 / ours / 1e6:.1f} million packets/s"
    yield Figure("NCOM from a file, against a struct loop", value, "3x", plain / ours >= 3)


def start(_: Path) -> Iterator[Figure]:
    seconds = _best(lambda: subprocess.run(own_command("--help"), capture_output=True, check=True), 10)
    yield Figure("trackjudge --help", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)
