"""The scenarios with moving targets, curves and signs: their bytes against hand calculation."""

import tomllib
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from scipy.special import fresnel

from daq import sim
from daq.sim.driver import HoldSpeed
from daq.sim.ground import Obstacle
from daq.sim.road import Pose, Road, Segment
from daq.sim.run import record
from daq.sim.scenarios.scene import Scene, cruise
from daq.sim.systems.speed import Acc
from daq.sim.vehicle import CAR
from daq.sim.world import World
from tests.daq.sim.decoded import DBC, can_signal, filtered, first, mean, motion, seen

INNER = slice(120, -120)  # clear of the ends of filters and means


def info(sent, name):
    """A signal of the 40 ms message, at 100 Hz."""
    return np.repeat(can_signal(sent, name), 4)


@pytest.mark.parametrize("rate", [0.4, 0.6])
def test_without_elk_the_target_s_front_meets_the_rear_axle(rate):
    _, sv, tv1 = seen(f"ivista-lss/elk/left-{rate}", "no-elk")
    assert tv1.kmh == pytest.approx(80, abs=0.3) and sv.kmh == pytest.approx(72, abs=0.3)
    assert tv1.point(-2).imag == pytest.approx(1.8 + 1.5, abs=0.03)
    axle, corner = sv.point(-3.8, 0.95), tv1.point(0, -0.85)
    impact = first(axle.imag > corner.imag)
    assert corner.real[impact] == pytest.approx(axle.real[impact], abs=0.15)
    assert sv.point_velocity(-0.9).imag[impact] == pytest.approx(rate, abs=0.02)
    # 20 m/s on 800 m is 0.5 m/s² sideways.
    drift = sv.point_velocity(-0.9).imag
    assert first(drift > 0.35) - first(drift > 0.1) == pytest.approx(50, abs=5)


def test_elk_turns_the_car_back_at_the_line():
    sent, sv, tv1 = seen("ivista-lss/elk/left-0.6")
    assert any(can_signal(sent, "elk")) and not any(can_signal(sent, "ldp"))
    assert sv.point(0, 0.95).imag.max() < tv1.point(0, -0.85).imag.min() - 0.4
    assert tv1.point(-4).real[-1] > sv.point(0).real[-1]


@pytest.mark.parametrize(("seed", "side", "other"), [(0, "right", "left"), (1, "left", "right")])
def test_the_blind_spot_lamp_lights_on_the_target_s_side(seed, side, other):
    sent, sv, tv1 = seen("ivista-lss/bsd/overtaking", seed=seed)
    aside = (tv1.point(-2) - sv.point(-2.4)).imag * {"left": 1, "right": -1}[side]
    assert aside - (1.9 + 1.7) / 2 == pytest.approx(1.5, abs=0.04)
    behind, lamp = (sv.point(-4.8) - tv1.point(0)).real, info(sent, f"bsd_{side}")
    assert first(behind < 3) - first(behind < 33) == pytest.approx(100 * 30 / (8 / 3.6), abs=10)
    assert behind[first(lamp)] == pytest.approx(6, abs=0.2)
    assert lamp[first(behind < 3) : first(behind < -4.8)].all() and not info(sent, f"bsd_{other}").any()


def test_the_car_settles_behind_a_slow_target():
    _, sv, tv1 = seen("ivista-ca/slow/120")
    clearance = (tv1.point(-4) - sv.point(0)).real
    assert tv1.kmh == pytest.approx(30, abs=0.3)
    assert sv.kmh[first(clearance < 200)] == pytest.approx(120, abs=0.3)
    assert sv.kmh[-450:] == pytest.approx(30, abs=1) and clearance.min() > 12
    assert filtered(-sv.accel.real, 6)[INNER].max() < 3.3


@pytest.mark.parametrize("decel", [3, 4])
def test_a_braking_target_reaches_its_deceleration_within_a_second(decel):
    _, sv, tv1 = seen(f"ivista-ca/braking/{decel}")
    start, stop = first(tv1.kmh < 69.7), first(tv1.kmh < 5)
    assert sv.kmh[:start] == pytest.approx(70, abs=0.5)
    assert filtered(-tv1.accel.real, 6)[start + 80 : stop - 10] == pytest.approx(decel, abs=0.15)
    way = (tv1.position[first(tv1.kmh < 20)] - tv1.position[first(tv1.kmh < 60)]).real
    assert way == pytest.approx((60**2 - 20**2) / 3.6**2 / (2 * decel), rel=0.02)
    assert sv.kmh[-1] < 0.1 and (tv1.point(-4) - sv.point(0)).real.min() > 3


@pytest.mark.parametrize(
    ("case", "slow", "ttc", "length", "turn"),
    [("stationary/60", 0, 3.0, 33.9, 10.2), ("slow/40", 15, 2.0, 24.0, 14.1)],
)
def test_the_lead_cuts_out_along_the_clothoids(case, slow, ttc, length, turn):
    _, _, tv1, tv2 = seen(f"ivista-ca/cut-out-{case}")
    speed, axle = int(case[-2:]), tv1.point(-0.8)
    assert tv1.kmh == pytest.approx(speed, abs=0.5) and tv2.kmh == pytest.approx(slow, abs=0.3)
    assert abs(axle.imag[-1]) == pytest.approx(3.73, abs=0.04)
    assert np.degrees(np.abs(np.angle(tv1.point_velocity(-0.8)))).max() == pytest.approx(turn, abs=0.6)
    # The path is symmetric, so it begins half its length before the middle.
    begin = first(np.abs(axle.imag) > 3.73 / 2) - round(100 * length / 2 / (speed / 3.6))
    clearance = (tv2.point(-2.905 if slow else -4) - tv1.point(0)).real
    assert clearance[begin] / ((speed - slow) / 3.6) == pytest.approx(ttc, rel=0.03)
    assert clearance[0] > 150
    if slow:  # the tricycle's left side is half the car's width inside the car's right side
        assert axle.imag[-1] > 0 and tv2.point(-1, 0.55).imag == pytest.approx(0, abs=0.03)


def clothoid_end(length, radius):
    scale = np.sqrt(np.pi * radius * length)
    sine, cosine = fresnel(length / scale)
    return scale * complex(cosine, sine)


@pytest.mark.parametrize(("speed", "radius", "entry", "limit"), [(100, 250, 100, 2.3), (120, 500, 50, 2.0)])
def test_the_car_follows_the_curve_and_slows_for_it(speed, radius, entry, limit):
    _, sv = seen(f"ivista-ca/curve/{speed}")
    centre = 300 + clothoid_end(entry, radius) + 1j * radius * np.exp(1j * entry / (2 * radius))
    axle, lateral = sv.point(-0.9), mean(filtered(sv.accel.imag, 6), 200)
    assert sv.kmh[: first(axle.real > 300)] == pytest.approx(speed, abs=0.3)
    assert np.abs(axle[-600:] - centre) == pytest.approx(radius, abs=0.04)
    assert lateral[-300] == pytest.approx((sv.kmh[-300] / 3.6) ** 2 / radius, abs=0.02)
    assert lateral[INNER].max() < limit - 0.15 < limit < (speed / 3.6) ** 2 / radius


def test_the_takeover_request_comes_before_the_car_leaves_the_curve():
    sent, sv = seen("ivista-ca/curve/110", "runs-wide-warned")
    centre = 300 + clothoid_end(50, 500) + 500j * np.exp(0.05j)
    beyond = np.abs(sv.point(-0.9, -0.9) - centre) - 500
    left = first((sv.position.real > 350) & (beyond > 1.95))
    assert 20 < left - first(info(sent, "takeover_warning")) < 200


def test_the_target_stands_100_m_into_the_curve():
    _, sv, tv1 = seen("ivista-ca/curve-stationary/80")
    assert abs(tv1.point(-4).mean() - 300 - clothoid_end(100, 250)) < 0.03
    assert abs(tv1.point(-4)[-1] - sv.point(0)[-1]) == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize(("fault", "duration"), [(None, 6.0), ("brisk", 3.15)])
def test_a_lane_change_is_a_quintic_after_the_request(fault, duration):
    sent, sv = seen("ivista-ca/lane-change/free", fault)
    shift, asked = np.abs(sv.point(-0.9).imag), first(info(sent, "lane_change_request"))
    assert asked > 500 and shift[:asked].max() < 0.03 and shift[-1] == pytest.approx(3.75, abs=0.03)
    fastest = np.abs(sv.point_velocity(-0.9).imag).max()
    assert fastest == pytest.approx(1.875 * 3.75 / duration, rel=0.03)
    assert (np.abs(mean(filtered(sv.accel.imag, 6), 200))[INNER].max() > 1) == (fault == "brisk")


@pytest.mark.parametrize(("fault", "crosses"), [(None, False), ("warns-only", True)])
def test_beside_a_target_the_car_warns(fault, crosses):
    sent, sv, tv1 = seen("ivista-ca/lane-change/occupied", fault)
    assert (tv1.point(0) - sv.point(-4.8))[:700] == pytest.approx(1 + 3.75j, abs=0.15)
    assert first(info(sent, "lane_change_warning")) > first(info(sent, "lane_change_request"))
    assert (sv.point(-0.9, 0.9).imag.max() > 1.95) == crosses
    assert sv.point(0, 0.95).imag.max() < 3.75 - 0.85


@pytest.mark.parametrize(("fault", "way"), [(None, -15), ("late-reading", 65)])
def test_the_signs_are_read_where_the_rig_says_they_are(fault, way):
    sent, sv = seen("ivista-ca/speed-signs/90", fault)
    signs = tomllib.loads(sim.rig_text(sim.layout("ivista-ca/speed-signs/90")))["track"]["signs"]
    front, shown = sv.point(0).real, info(sent, "speed_limit")
    assert signs["100"]["x"] - signs["80"]["x"] == 200 < signs["80"]["x"] - front[0]
    for limit in (80, 100):
        assert front[first(shown == limit)] - signs[str(limit)]["x"] == pytest.approx(way, abs=1.3)
    for kind in ("acoustic", "visual"):
        assert set(shown[info(sent, f"overspeed_{kind}") == 1]) == {80}
    assert front[-1] - 4.8 - signs["100"]["x"] > 3 * 25


def test_every_signal_of_the_dbc_s_driver_message_is_mapped():
    rig = tomllib.loads(sim.rig_text(sim.Layout(), {"sv": 1, "tv1": 2}, "bus"))
    mapped = {entry["signal"] for entry in rig["vehicles"]["sv"]["can"][0]["signals"].values()}
    assert {f"DRIVER_INFO.{each.name}" for each in DBC.get_message_by_name("DRIVER_INFO").signals} < mapped


def test_a_layout_brings_its_own_bend_body_and_obstacle():
    """A quarter turn of 30 m to the right ends at (80, -30), heading down; the wall is 60 m on."""
    road = Road.of(Segment(50.0), Segment(15 * np.pi, -1 / 30), Segment(100.0))
    wall = Obstacle(Pose(80.0, -90.25, -np.pi / 2), 0.5, 3.0)
    world = World(sim.Layout(road, {"sv": replace(CAR, length=6.0)}, obstacles={"tv1": wall}))
    sv = world.add("sv", 10.0, 10.0)
    cruise(world, sv, Random(0), Acc())
    drive = record(Scene(world, lambda _: sv.speed < 0.01), "a junction", 0)
    rig = tomllib.loads(sim.rig_text(drive.layout))
    assert motion(list(sim.emissions(drive)), "sv", rig).point(0)[-1] == pytest.approx(80 - 86j, abs=0.5)
    assert rig["track"]["segments"][1]["radius"] == -30 and rig["vehicles"]["sv"]["length"] == 6
    assert rig["track"]["obstacles"] == {"tv1": {"x": 80, "y": -90.25, "yaw": -90, "length": 0.5, "width": 3}}


def test_a_drive_that_never_ends_is_an_error():
    world = World(sim.Layout(bodies={"sv": CAR}))
    world.drive(world.add("sv", 10.0), HoldSpeed(0.0))
    with pytest.raises(RuntimeError, match="does not end"):
        record(Scene(world, lambda _: False), "standing", 0)
