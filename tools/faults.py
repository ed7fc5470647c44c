"""Kill the daemon at random moments and cut logs at random places. It exits with 1 if too much is lost."""

import random
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
from bench.stage import CASE, Minute, daemon, two_vehicle_rig, udp, wait_till

from daq.base.errors import InputError
from daq.base.records import Record
from daq.log.reader import Log
from daq.log.writer import LogWriter
from daq.pipeline.pipeline import command_record
from daq.review import replay
from daq.rig.load import load_rig

MOST_LOST = 0.25  # s


def killed(folder: Path, minute: Minute, after: float) -> float:
    """How many seconds of what was sent are not in the log."""
    rig, ports = two_vehicle_rig(folder)
    sent: list[tuple[float, bytes]] = []
    with daemon(rig) as running, udp() as send:
        running.next("status")
        began = time.monotonic()
        for offset, vehicle, packet in minute.packets:
            wait_till(began + min(offset, after))
            if offset >= after:
                break
            send(packet, ports[vehicle])
            sent += [(time.monotonic(), packet)] * (vehicle == "sv")
        running.process.send_signal(signal.SIGKILL)
        death = time.monotonic()
    warnings: list[str] = []
    (path,) = running.storage.glob("*.mcap")
    kept = [record.data for record in Log(path, warnings.append).records() if record.source == "sv.position"]
    assert warnings and kept == [packet for _, packet in sent[: len(kept)]], path
    return death - sent[len(kept)][0] if len(kept) < len(sent) else 0.0


def cuts(folder: Path, minute: Minute, count: int, noise: random.Random) -> int:
    """How many cut logs gave a pass that the whole log does not have, or said nothing of the cut."""
    rig = load_rig(two_vehicle_rig(folder)[0])
    writer = LogWriter(rig)
    writer.record(command_record(0, "arm", case=CASE))
    for index, (offset, vehicle, packet) in enumerate(minute.packets):
        writer.record(Record(f"{vehicle}.position", round(offset * 1e9), packet))
        time.sleep(0.11 if index % 200 == 0 else 0)  # so that it has many chunks, as a real one
    writer.close()
    data, torn, wrong = writer.path.read_bytes(), folder / "torn.mcap", 0
    whole = {verdict["run"]: verdict["score"] for verdict in replay.verdicts(Log(writer.path, print), rig)}
    for _ in range(count):
        torn.write_bytes(data[: noise.randrange(1, len(data) - 1)])
        warnings: list[str] = []
        try:
            found = list(replay.verdicts(Log(torn, warnings.append), rig))
        except InputError:  # cut before the rig
            continue
        wrong += not warnings or any(v["result"] == "pass" and v["score"] != whole[v["run"]] for v in found)
    return wrong


@click.command(help=__doc__)
@click.option("--count", default=100, show_default=True, type=click.IntRange(1, 1000))
@click.option("--seed", default=0)
def main(count: int, seed: int) -> None:
    noise, minute = random.Random(seed), Minute()
    moments = [noise.uniform(0.05, 2.0) for _ in range(count)]
    with tempfile.TemporaryDirectory(prefix="trackjudge-faults-") as name, ThreadPoolExecutor(2) as pool:
        lost = list(pool.map(lambda n: killed(Path(name, str(n)), minute, moments[n]), range(count)))
        click.echo(f"{count} kills: at most {max(lost):.3f} s lost, {sum(lost) / count:.3f} s on average")
        wrong = cuts(Path(name, "cuts"), minute, count, noise)
        click.echo(f"{count} cuts: {wrong} misread")
    sys.exit(max(lost) > MOST_LOST or wrong > 0)


if __name__ == "__main__":
    main()
