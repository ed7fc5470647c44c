import numpy as np
import pytest
from pyproj import Geod

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording, Table
from daq.acquire.sync.store import Stream
from daq.decode.samples import SignalInfo
from daq.rig.load import load_rig
from judges.frames import Series
from tests.support import rigs

TIME = np.arange(1001) / 100


@pytest.fixture
def rig(tmp_path):
    return load_rig(rigs.write(tmp_path, rigs.TRACK, rigs.SV, rigs.TV1))


def straight(time, speed=20.0, **more):
    zero = 0 * time
    return Table(time, {"x": speed * time, "y": zero, "yaw": zero, "speed": zero + speed} | more)


def unknown(frames, name):
    return frames.time[np.isnan(frames.columns[name])].round(3).tolist()


def test_a_target_is_interpolated_to_the_frames(rig):
    frames = synchronise(
        Recording({"sv": straight(TIME), "tv1": straight(np.arange(2600) / 250 - 0.001, 8)}), rig
    )
    np.testing.assert_allclose(frames.columns["tv1.x"], 8 * TIME, atol=1e-9)


@pytest.mark.parametrize(("lost", "missing"), [(4, []), (5, [5.0, 5.01, 5.02, 5.03, 5.04])])
def test_a_gap_is_bridged_up_to_50_ms(rig, lost, missing):
    own = np.delete(TIME, range(500, 500 + lost))
    assert (
        unknown(synchronise(Recording({"sv": straight(TIME), "tv1": straight(own)}), rig), "tv1.x") == missing
    )


def test_nothing_is_extrapolated(rig):
    frames = synchronise(Recording({"sv": straight(TIME), "tv1": straight(TIME[2:-1])}), rig)
    assert unknown(frames, "tv1.x") == [0, 0.01, 10]


def test_yaw_is_interpolated_the_short_way_round(rig):
    own = TIME + 0.005
    target = straight(own, yaw=np.where(np.arange(len(own)) % 2, -3.14, 3.14))
    yaw = synchronise(Recording({"sv": straight(TIME), "tv1": target}), rig).columns["tv1.yaw"]
    np.testing.assert_allclose(np.abs(yaw[1:]), np.pi, atol=1e-6)


def test_quality_between_two_samples_is_the_worse(rig):
    own = TIME + 0.005
    bad = np.arange(len(own)) == 500
    target = straight(own, rtk=1.0 - bad, accuracy=0.01 + bad)
    columns = synchronise(Recording({"sv": straight(TIME), "tv1": target}), rig).columns
    assert columns["tv1.rtk"][499:503].tolist() == [1, 0, 0, 1]
    assert columns["tv1.accuracy"][499:503].tolist() == [0.01, 1.01, 1.01, 0.01]


def with_signal(rig, times, info):
    recording = Recording(
        {"sv": straight(TIME)}, {"sv.it": Series(times, np.ones(len(times)))}, {"sv.it": info}
    )
    return synchronise(recording, rig)


def test_a_switch_goes_stale_after_missed_periods(rig):
    assert unknown(with_signal(rig, np.arange(51) / 10, SignalInfo()), "sv.it")[0] == 5.26
    assert unknown(with_signal(rig, np.arange(51) / 10, SignalInfo(timeout=2)), "sv.it")[0] == 7.01


@pytest.mark.parametrize("unit", ["", "deg/s"])
def test_frames_held_up_by_the_host_leave_no_gap_but_lost_ones_do(rig, unit):
    info, held_up = SignalInfo(unit, 0.035, may_bunch=True), TIME.copy()
    held_up[500:512] = 5.115 + np.arange(12) * 1e-5
    assert unknown(with_signal(rig, held_up, info), "sv.it") == []
    assert 5.06 in unknown(with_signal(rig, np.delete(TIME, range(500, 512)), info), "sv.it")


def test_motion_is_derived_from_positions_on_a_circle(rig):
    angle = 20 * TIME / 100  # 20 m/s on a radius of 100 m
    frames = synchronise(
        Recording({"sv": Table(TIME, {"x": 100 * np.sin(angle), "y": 100 - 100 * np.cos(angle)})}), rig
    )
    middle = {name.removeprefix("sv."): values[500] for name, values in frames.columns.items()}
    expected = {"yaw": 1, "speed": 20, "yaw_rate": 0.2, "accel": 0, "lateral_accel": 4, "lateral_speed": 0}
    assert {name: middle[name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert frames.derived == {f"sv.{name}" for name in expected}


def test_a_parked_target_without_heading_points_along_the_track(tmp_path):
    curved = rigs.TRACK.replace("{ length = 3000 }", "{ length = 300, radius = 100 }")
    parked = Table(TIME, {"x": 100 + 0 * TIME, "y": 100 + 0 * TIME, "speed": 0 * TIME})
    frames = synchronise(
        Recording({"sv": straight(TIME), "tv1": parked}), load_rig(rigs.write(tmp_path, curved, rigs.SV))
    )
    np.testing.assert_allclose(frames.columns["tv1.yaw"], np.pi / 2, atol=1e-6)


@pytest.mark.parametrize("heading", [0, 90, 217.5])
def test_a_geodesic_from_the_origin_is_the_x_axis(tmp_path, heading):
    rig = load_rig(rigs.write(tmp_path, rigs.TRACK.replace("heading = 0", f"heading = {heading}"), rigs.SV))
    ones, earth = np.ones(len(TIME)), Geod(ellps="WGS84")
    longitude, latitude, back = earth.fwd(106 * ones, 30 * ones, heading * ones, 300 * TIME)
    longitude, latitude, _ = earth.fwd(longitude, latitude, back + 90, ones * 1.5)  # to the left
    given = {"latitude": latitude, "longitude": longitude, "heading": back + 180}
    frames = synchronise(Recording({"sv": Table(TIME, {n: np.radians(v) for n, v in given.items()})}), rig)
    np.testing.assert_allclose(frames.columns["sv.x"], 300 * TIME, atol=1e-3)
    np.testing.assert_allclose(frames.columns["sv.y"], 1.5, atol=1e-3)
    np.testing.assert_allclose(frames.columns["sv.yaw"], 0, atol=1e-6)


def test_distances_are_true_at_the_altitude_of_the_origin(tmp_path):
    rig = load_rig(
        rigs.write(tmp_path, rigs.TRACK.replace("heading = 0", "heading = 0, altitude = 3185.5"), rigs.SV)
    )
    longitude, latitude, _ = Geod(ellps="WGS84").fwd([106], [30], [0], [1000])
    table = Table(TIME[:1], {"latitude": np.radians(latitude), "longitude": np.radians(longitude)})
    assert synchronise(Recording({"sv": table}), rig).columns["sv.x"][0] == pytest.approx(1000.5, abs=0.005)


def test_a_stream_sorts_late_samples_and_drops_duplicates():
    stream, order = Stream(2), np.random.default_rng(0).permutation(3000)
    assert all(stream.add((float(index), 2.0 * index)) for index in order)
    assert not stream.add((17.0, -1.0))
    np.testing.assert_array_equal(stream.between(0, 3000), [np.arange(3000), 2 * np.arange(3000)])


def test_a_course_that_lapses_at_a_stop_is_held_but_not_one_that_lapses_at_speed(rig):
    stopped, lapsed = TIME > 8, (TIME > 2) & (TIME < 3)
    table = straight(TIME, yaw=np.where(stopped | lapsed, np.nan, 0.5))
    table.columns["speed"] = np.where(stopped, 0.0, 20.0)
    frames = synchronise(Recording({"sv": table}), rig)
    assert unknown(frames, "sv.yaw") == TIME[lapsed].round(3).tolist() and frames.columns["sv.yaw"][-1] == 0.5


def test_a_speed_that_comes_once_a_second_is_derived(rig):
    table = straight(TIME)
    table.columns["speed"] = np.where(np.arange(len(TIME)) % 100, np.nan, 20.0)
    frames = synchronise(Recording({"sv": table}), rig)
    assert "sv.speed" in frames.derived and frames.columns["sv.speed"] == pytest.approx(20)


def test_a_backlog_that_is_read_slowly_keeps_its_shape(rig):
    arrived = TIME.copy()
    arrived[500:530] = np.linspace(5.2, 5.295, 30)
    signal = {"sv.it": Series(arrived, np.sin(2 * np.pi * 23 * TIME))}
    recording = Recording(
        {"sv": straight(TIME)}, signal, {"sv.it": SignalInfo("deg/s", 0.035, may_bunch=True)}
    )
    np.testing.assert_allclose(
        synchronise(recording, rig).columns["sv.it"], signal["sv.it"].values, atol=1e-6
    )
