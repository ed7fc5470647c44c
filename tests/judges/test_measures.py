"""Every measure by hand. Both sensors are off-centre, so each result depends on the lever arms."""

from math import atan, cos, hypot, pi, sin

import numpy as np
import pytest
from pytest import approx

from judges.frames import Frames
from judges.geometry.track import Segment, Track
from judges.measures import Scene
from tests.judges.motion import STRAIGHT, along, bend, parked, record, rig, travel

with_or_without_track = pytest.mark.parametrize("track", [STRAIGHT, None])


def measured(track=STRAIGHT, **motions):
    return {
        name: column[0] for name, column in Scene(record(0, **motions), rig(track=track)).columns().items()
    }


@with_or_without_track
def test_following(track):
    found = measured(track, sv=along(travel(20, start=10), 0.1), tv1=along(travel(5, start=44), -0.4))
    expected = {"clearance": 30, "range": 30, "ttc": 2, "time_gap": 1.5, "lateral_offset": -0.5}
    assert {name: found[f"tv1.{name}"] for name in expected} == approx(expected)
    assert ("sv.dtle" in found) == (track is not None)


@with_or_without_track
def test_target_in_the_next_lane(track):
    found = measured(track, sv=parked(0), tv1=parked(8, 4.85))
    assert (found["tv1.clearance"], found["tv1.range"]) == approx((4, 5))


@with_or_without_track
def test_target_across_the_lane(track):
    found = measured(track, sv=along(travel(10)), tv1=lambda t: (20 + 0 * t, 2 + t, pi / 2 + 0 * t))
    assert (found["tv1.clearance"], found["tv1.ttc"]) == approx((19.1, 1.91))


@with_or_without_track
@pytest.mark.parametrize(("speed", "front"), [(10, 30), (12, 30), (0, -10)])
def test_no_ttc_unless_closing_on_something_ahead(track, speed, front):
    assert np.isnan(measured(track, sv=along(travel(10)), tv1=along(travel(speed, start=front)))["tv1.ttc"])


def test_no_time_gap_at_rest_and_no_range_in_contact():
    found = measured(sv=parked(0), tv1=parked(3.5))
    assert np.isnan(found["tv1.time_gap"])
    assert (found["tv1.range"], found["tv1.clearance"]) == approx((0, -0.5))


def test_without_a_track_measures_follow_the_heading():
    north = pi / 2
    found = measured(None, sv=lambda t: (0 * t, 10 * t, north + 0 * t), tv1=parked(-1, 24, north))
    assert (found["tv1.clearance"], found["tv1.ttc"], found["tv1.lateral_offset"]) == approx((20, 2, 1))


@pytest.mark.parametrize("radius", [100, -100])
def test_clearance_on_a_curve_is_arc_length(radius):
    found = measured(
        bend(radius), sv=along(travel(10, start=20), 0, radius), tv1=along(travel(0, start=84), 0, radius)
    )
    clearance = 64 - 100 * atan(4 / 99.1)  # to the inner rear corner
    assert (found["tv1.clearance"], found["tv1.ttc"]) == approx((clearance, clearance / 10), abs=1e-3)
    # The body is a tangent at its bumper, so the outer rear tyre is furthest out.
    assert found["sv.dtle"] == approx(1.8 - (hypot(100.9, 3.8) - 100), abs=1e-4)


@pytest.mark.parametrize(("sign", "near", "far"), [(1, "left", "right"), (-1, "right", "left")])
def test_dtle_is_of_the_outermost_tyre(sign, near, far):
    found = measured(sv=parked(50, sign * 0.5, sign * 0.1))
    assert found["sv.lane_offset"] == approx(sign * (0.5 - 0.9 * sin(0.1)))
    assert (
        found["sv.dtle"] == found[f"sv.dtle_{near}"] == approx(1.8 - (0.5 - 0.9 * sin(0.1) + 0.9 * cos(0.1)))
    )
    assert found[f"sv.dtle_{far}"] == approx(1.8 + (0.5 - 3.8 * sin(0.1) - 0.9 * cos(0.1)))


def test_departure_rate_is_of_the_front_axle():
    sensor = {"x": 10, "y": 0.8, "yaw": 0.02, "speed": 20, "lateral_speed": -0.1, "yaw_rate": 0.05}
    frames = Frames(np.zeros(1), {f"sv.{name}": np.array([float(v)]) for name, v in sensor.items()})
    # The axle is 1.6 m ahead of the sensor and 0.3 m to its right.
    expected = (20 + 0.05 * 0.3) * sin(0.02) + (-0.1 + 0.05 * 1.6) * cos(0.02)
    assert Scene(frames, rig()).columns()["sv.departure_rate"][0] == approx(expected)


def test_target_without_axles_is_placed_by_its_front_edge():
    body = Scene(record(0, tv1=along(travel(10), travel(0.7, start=0.4))), rig()).body("tv1")
    assert (body.lane_offset[0], body.lateral_rate()[0]) == approx((0.4, 0.7))


def circling(station):
    def motion(t):
        angle = station(t) / 100
        return 100 * np.sin(angle), 100 - 100 * np.cos(angle), angle

    return motion


def test_run_across_the_start_of_a_loop():
    lap, loop = 200 * pi, Track.from_segments([Segment(200 * pi, 0.01, 0.01)], 3.75, 0.15)
    frames = record(6, sv=circling(travel(20, start=-70)), tv1=circling(travel(10, start=14)))
    scene, t = Scene(frames, rig(track=loop)), frames.time
    found = scene.columns()
    assert found["sv.station"] == approx(lap - 70 + 20 * t, abs=1e-3)
    assert found["tv1.clearance"] == approx(84 - 100 * atan(4 / 99.1) - 10 * t, abs=1e-3)
    assert np.ptp(found["sv.dtle"]) < 1e-4
    assert scene.body("tv1").station == approx(lap + 14 + 10 * t, abs=1e-3)
    assert scene.body("sv").same_lap(30.0) == approx(lap + 30)
    assert scene.body("sv").distance_to(0, -3) == approx(70 - 20 * t, abs=1e-3)


# Out along y = 0, and back along y = 4.
HAIRPIN = Track.from_segments([Segment(300), Segment(2 * pi, 0.5, 0.5), Segment(300)], 3.75, 0.15)


def test_departure_towards_the_way_back_stays_on_the_way_out():
    frames = record(6, sv=along(travel(20, start=20), travel(0.6)))
    found = Scene(frames, rig(track=HAIRPIN)).columns()
    assert found["sv.lane_offset"] == approx(0.6 * frames.time, abs=0.03)
    assert measured(HAIRPIN, sv=parked(100, 3))["sv.lane_offset"] == approx(3)  # live, with no history


def test_departure_towards_a_later_part_in_the_same_direction():
    turns = [Segment(300), Segment(20 * pi, 0.05, 0.05), Segment(300), Segment(18 * pi, 1 / 18, 1 / 18)]
    spiral = Track.from_segments([*turns, Segment(250)], 3.75, 0.15)  # ends along y = 4
    frames = record(6, sv=along(travel(20, start=20), travel(0.6)))
    assert Scene(frames, rig(track=spiral)).body("sv").lane_offset == approx(0.6 * frames.time, abs=0.03)


def test_targets_beside_the_way_back():
    crossing = record(4, sv=parked(50), tv1=lambda t: (80 + 0 * t, 5 - 1.5 * t, -pi / 2 + 0 * t))
    assert Scene(crossing, rig(track=HAIRPIN)).pair("sv", "tv1").clearance == approx(29.1)
    ahead = measured(HAIRPIN, sv=parked(250), tv1=parked(260, 4, pi))
    assert ahead["tv1.clearance"] == approx(50 + 2 * pi + 36, abs=0.02)


def test_figure_of_eight():
    angle = np.linspace(0.5, 0.5 + 2 * pi, 200)
    eight = Track.from_path(np.column_stack((200 * np.sin(angle), 100 * np.sin(2 * angle))), 3.75, 0.15)
    frames = record(2, sv=lambda t: (10 * t - 10, 10 * t - 9, pi / 4 + 0 * t))
    body = Scene(frames, rig(track=eight)).body("sv")
    assert body.lane_offset == approx(0.707, abs=0.03)
    assert np.diff(body.station) == approx(0.1414, abs=0.001)


@pytest.mark.parametrize(("yaw", "expected"), [(0.0, 0.3), (0.05, 0.3 - 3.8 * sin(0.05)), (0.1, 0.0)])
def test_tracking_offset_is_of_the_nearest_point_between_the_axles(yaw, expected):
    assert Scene(record(0, sv=parked(50, 0.3, yaw)), rig()).body("sv").tracking_offset[0] == approx(expected)


def test_crossing_target_in_the_lanes_coordinates():
    scene = Scene(record(0, sv=parked(0), tv1=lambda t: (20 + 0 * t, 1 + 2 * t, pi / 2 + 0 * t)), rig())
    target = scene.body("tv1")
    assert (scene.pair("sv", "tv1").to_centre[0], target.centre.offset[0]) == approx((20, -1))
    assert (target.corners.offset.min(), target.corners.offset.max()) == approx((-3, 1))
    assert np.ravel(target.lane_velocity) == approx([0, 2], abs=1e-9)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("outside", "expected"), [(-0.03, 0), (0.1, 0.1), (-0.2, -0.1145)])
def test_on_a_curve_the_nearest_point_may_be_the_middle(side, outside, expected):
    """The car is tangent to a 12.5 m curve midway between its axles, which lie 0.085 m further out."""
    radius, turn = 12.5 * side, 1.0 * side
    middle = 1j * radius * (1 - (1 + outside / 12.5) * np.exp(1j * turn))
    front = middle + 2.35 * np.exp(1j * turn)
    track = Track.from_segments([Segment(40, 1 / radius, 1 / radius)], 3.75, 0.15)
    body = Scene(record(0, sv=parked(front.real, front.imag, turn)), rig(track=track)).body("sv")
    assert body.tracking_offset[0] == approx(-side * expected, abs=0.004)
