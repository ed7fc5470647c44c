"""The live measures are those of a whole run, which test_measures.py holds to hand calculations."""

import math

import numpy as np
import pytest

from judges.frames import Frames
from judges.geometry.track import Segment, Track
from judges.instant import Instants, Motion
from judges.measures import Scene
from judges.setup import Point, Setup, Vehicle
from tests.judges.motion import CAR

BOX = Vehicle(length=4.0, width=1.7, reference=Point(x=-1.5, y=-0.2))
VAN = Vehicle(length=6.0, width=2.1, reference=Point(x=-3, y=0), wheelbase=3.5, front_overhang=1.0)
ANGLES = np.linspace(0, math.tau, 181)
HALF_TURN = Segment(6 * math.pi, 1 / 6, 1 / 6)
TRACKS = {
    "none": lambda: None,
    "straight": lambda: Track.from_segments([Segment(300)], 3.75, 0.15),
    "bend": lambda: Track.from_segments(
        [Segment(50), Segment(40, 0, -1 / 60), Segment(80, -1 / 60, -1 / 60)], 3.5, 0.15
    ),
    "loop": lambda: Track.from_segments([Segment(80 * math.tau, 1 / 80, 1 / 80)], 3.75, 0.15),
    "surveyed": lambda: Track.from_path(
        np.column_stack((90 * np.sin(ANGLES), 60 - 60 * np.cos(ANGLES), 3.6 + 0.2 * np.sin(3 * ANGLES))),
        3.6,
        0.15,
    ),
}


def beside(track, station, random):
    """Somewhere about the lane, also beyond its ends; mostly going its way."""
    point, heading = complex(station), 0.0
    if track:
        line, station = track.line, station % track.length if track.closed else station
        x, y, heading = (np.interp(station, line.station, values) for values in line[1:4])
        point = complex(x, y) + (station - np.clip(station, 0, track.length)) * np.exp(1j * heading)
    point += 1j * random.uniform(-4, 4) * np.exp(1j * heading)
    yaw = heading + random.normal(0, random.choice([0.05, 2.0]))
    return Motion(
        *map(float, (point.real, point.imag, yaw, random.uniform(-2, 30), *random.normal(0, 0.3, 2)))
    )


def assert_alike(instants, motions, setup):
    columns = {
        f"{name}.{k}": np.array([v]) for name, own in motions.items() for k, v in own._asdict().items()
    }
    expected = {key: v.item() for key, v in Scene(Frames(np.zeros(1), columns), setup).columns().items()}
    found = {f"{name}.{k}": v for name, own in instants.measure(motions).items() for k, v in own.items()}
    assert found == pytest.approx(expected, abs=1e-4, rel=1e-4, nan_ok=True)
    return found


@pytest.mark.parametrize("shape", [CAR, VAN, BOX])
@pytest.mark.parametrize("name", TRACKS)
def test_one_frame_measures_as_a_run_does(name, shape):
    setup, random = Setup({"sv": shape, "tv1": BOX, "tv2": VAN}, TRACKS[name]()), np.random.default_rng(7)
    instants, ranges = Instants(setup), set()
    # Small steps, in which the last place is the hint, and leaps; on the loops they cross the start.
    for station in np.cumsum(random.choice([0.5, 40.0], 40)) - 20:
        motions = {
            vehicle: beside(setup.track, station + ahead, random)
            for vehicle, ahead in (("sv", 0), ("tv1", random.uniform(-5, 5)), ("tv2", 60))
        }
        ranges.add(assert_alike(instants, motions, setup)["tv1.range"] > 0)
    assert ranges == {True, False}


@pytest.mark.parametrize("unknown", Motion._fields)
@pytest.mark.parametrize("vehicle", ["sv", "tv1"])
def test_what_is_unknown_gives_no_ttc(vehicle, unknown):
    motions = {"sv": Motion(10, 0, 0, 20, 0, 0), "tv1": Motion(40, 0, 0, 5, 0, 0)}
    motions[vehicle] = motions[vehicle]._replace(**{unknown: math.nan})
    found = Instants(Setup({"sv": CAR, "tv1": BOX}, TRACKS["bend"]())).measure(motions)
    assert math.isnan(found["tv1"]["ttc"])


@pytest.mark.parametrize("wild", [math.inf, 1e300])
@pytest.mark.parametrize("channel", ["x", "yaw"])
def test_a_wild_pose_is_unknown(channel, wild):
    motion = Motion(10, 0, 0, 20, 0, 0)._replace(**{channel: wild})
    found = Instants(Setup({"sv": CAR}, TRACKS["bend"]())).measure({"sv": motion})
    assert all(map(math.isnan, found["sv"].values()))


def test_a_car_that_cuts_across_to_the_way_back_is_found_there():
    hairpin = Track.from_segments([Segment(100), HALF_TURN, Segment(100)], 3.75, 0.15)
    instants = Instants(Setup({"sv": BOX}, hairpin))
    for turned in np.linspace(0, math.pi, 30):  # a half circle of 6 m, 50 m before the track's own
        motion = Motion(50 + 6 * math.sin(turned), 6 - 6 * math.cos(turned), turned, 3, 0, 0.5)
        instants.measure({"sv": motion})
    instants.look_around()
    found = instants.measure({"sv": motion})["sv"]
    assert (found["station"], found["lane_offset"]) == pytest.approx((151.5 + 6 * math.pi, 0.2), abs=0.02)
