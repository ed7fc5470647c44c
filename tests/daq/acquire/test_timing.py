"""One clock, and a bad radio link."""

import random
from collections import defaultdict

import numpy as np
import pytest

from daq import sim
from daq.acquire.acquisition import Acquisition
from daq.base.records import CanFrame, Record, pack_can
from daq.rig.load import load_rig
from judges.measures import Scene
from tests.support import ncom, rigs
from tests.support.drives import Played, records, sim_rig
from tests.support.paths import ROOT

BUS = f"""
[[vehicles.sv.can]]
interface = "pcan"
channel = "PCAN_USBBUS1"
dbc = "{ROOT}/config/rigs/example.dbc"
latency = 0.012
signals = {{ ldp = "STEERING_ACTIVE" }}
"""


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("steps", [{}, {20.3: 3600.0, 40.3: -7200.0, 50.3: 0.4}], ids=["steady", "stepping"])
def test_a_can_event_lands_within_5_ms(tmp_path, seed, steps):
    """The host runs 100 ppm fast and the adapter 100 ppm slow; each message waits 0 to 20 ms."""
    noise, made, last = random.Random(seed), [], defaultdict(float)

    def arrive(source, true, data):
        last[source] = max(last[source], true + noise.uniform(0, 0.02))
        made.append(Record(source, round((777 + last[source] * (1 + 100e-6)) * 1e9), data))

    for index, packet in enumerate(ncom.stream(7000)):
        true = index / 100
        arrive("sv.position", true + 0.004, packet)
        stamp = 1.7e9 + (true + 0.015) * (1 - 100e-6) + sum(size for at, size in steps.items() if true >= at)
        arrive(
            "sv.can0",
            true + 0.015,
            pack_can(CanFrame(stamp, 832, 0, bytes([4 * (index // 100 % 2), *bytes(7)]))),
        )
    wiring = rigs.position("udp://127.0.0.1:3000", more="latency = 0.004")
    acquisition = Acquisition(load_rig(rigs.write(tmp_path, rigs.SV, wiring, BUS)))
    for record in sorted(made, key=lambda record: record.arrived):
        acquisition.take(record)

    frames = acquisition.frames()
    time, values = frames.switches["sv.ldp"]
    changes = time[1:][np.diff(values) != 0] - ncom.START
    errors = changes - (np.arange(1, 70) + 0.003)  # in the car, 12 ms before its frame can arrive
    assert np.abs(errors).max() < 0.005
    assert abs(errors[-1]) <= frames.clock_uncertainty["sv.can0"] < 0.005


def over_radio(sent, seed):
    """200 ms of delay with 40 ms of scatter, which reorders; 5% lost and 5% doubled."""
    noise = random.Random(seed)
    for record in sent:
        copies = 1 if not record.source.startswith("tv") else noise.choices((0, 1, 2), (5, 90, 5))[0]
        for _ in range(copies):
            delay = noise.uniform(0.18, 0.22) if record.source.startswith("tv") else 0
            yield record._replace(arrived=record.arrived + round(delay * 1e9))


@pytest.mark.parametrize(("fault", "seed"), [(None, 0), ("aeb", 1), ("collides", 2), ("no-braking", 3)])
def test_a_bad_link_leaves_the_verdict_as_it_was(tmp_path, fault, seed):
    rig, sent = sim_rig(tmp_path), records("ivista-ca/stationary/100", fault)
    (clean,) = Played(rig, sent).all("verdict")
    played = Played(rig, sorted(over_radio(sent, seed), key=lambda record: record.arrived), live=True)
    (verdict,) = played.all("verdict")
    assert (verdict["result"], verdict["score"]) == (clean["result"], clean["score"])
    assert verdict["events"] == pytest.approx(clean["events"], abs=0.01)
    assert verdict["metrics"] == pytest.approx(clean["metrics"], abs=0.01)
    ages = [live["tv1"]["age"] for live in played.all("live")[20:]]
    assert min(ages) >= 0.17 and max(ages) < 0.3


def test_four_moving_targets_over_a_bad_link_and_a_surveyed_one(tmp_path):
    def driving(start, speed, accel):
        metres_a_degree = 110_852.4  # of latitude, at 30° north
        return lambda t: {
            "latitude": 30 + (start + speed * t + accel * t * t / 2) / metres_a_degree,
            "velocity": (speed + accel * t, 0, 0),
            "accel": (accel, 0, -9.81),
        }

    motion = {
        "sv": (0, 20, 0),
        "tv1": (60, 25, -6),
        "tv2": (90, 10, 2),
        "tv3": (120, 15, 0),
        "tv4": (150, 30, -3),
    }
    parts = [rigs.TRACK, "obstacles.tv5 = { x = 300, y = 0, length = 1, width = 8 }\n"]
    sent = []
    for number, (name, how) in enumerate(motion.items()):
        parts += [
            rigs.TV1.replace("tv1", name) if number else rigs.SV,
            rigs.position(f"udp://127.0.0.1:{3000 + number}"),
        ]
        step = 4 if name == "tv2" else 10  # 250 Hz
        stream = ncom.stream(4000 // step, 58_000 + 3 * number, step, fields=driving(*how))
        sent += [Record(f"{name}.position", (i * step + 3 * number) * 10**6, p) for i, p in enumerate(stream)]
    rig = rigs.write(tmp_path, *parts)
    played = Played(rig, sorted(over_radio(sent, 0), key=lambda record: record.arrived), live=True)

    def clearance(name, t):  # the bumper is 2.5 m ahead of its unit, and a target's rear 2 m behind its own
        start, speed, accel = motion[name]
        own = t - 0.003 * int(name[2])
        return start + speed * own + accel * own**2 / 2 - 2 - (20 * t + 2.5)

    frames = played.pipeline.acquisition.frames(ncom.START + 58.2, ncom.START + 61.8)
    final, live = Scene(frames, load_rig(rig).setup).columns(), played.all("live")[-5]
    for name in ("tv1", "tv2", "tv3", "tv4"):
        expected = clearance(name, frames.time - ncom.START - 58)
        np.testing.assert_allclose(final[f"{name}.clearance"], expected, atol=0.01, rtol=0)
        assert live[name]["clearance"] == pytest.approx(
            clearance(name, live["time"] - ncom.START - 58), abs=0.01
        )
    assert live["tv5"]["clearance"] == pytest.approx(
        299.5 - 20 * (live["time"] - ncom.START - 58) - 2.5, abs=0.01
    )


def test_a_surveyed_target_is_judged_like_one_with_a_sensor(tmp_path):
    rig, sent = sim_rig(tmp_path), records("ivista-ca/stationary/100")
    (clean,) = Played(rig, sent).all("verdict")
    text = rig.read_text()
    centre = 10 + 1.2 * 100 / 3.6 + 200 + sim.vehicle.TARGET.length / 2  # where the simulator parks it
    obstacle = (
        f"[track.obstacles.tv1]\nx = {centre}\ny = 0\nlength = {sim.vehicle.TARGET.length}\nwidth = 1.7\n"
    )
    rig.write_text(text[: text.index("[vehicles.tv1]")] + obstacle)
    (verdict,) = Played(rig, sent).all("verdict")
    assert verdict["result"] == "pass" and "tv1 is taken to stand where it was surveyed." in verdict["notes"]
    assert verdict["metrics"] == pytest.approx(clean["metrics"], abs=0.02)
