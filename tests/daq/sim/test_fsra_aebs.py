"""The FSRA and AEBS drives: their bytes against hand calculation."""

import tomllib

import numpy as np
import pytest

from daq import sim
from tests.daq.sim.decoded import can_signal, filtered, first, seen


def test_the_lorry_warns_twice_and_stops_short_of_a_wall():
    sent, sv = seen("its-aebs/wall/80")
    wall = tomllib.loads(sim.rig_text(sim.layout("its-aebs/wall/80")))["track"]["obstacles"]["tv1"]
    clearance, speed = wall["x"] - wall["length"] / 2 - sv.point(0).real, 80 / 3.6
    one, two = (first(can_signal(sent, f"warning_{level}")) for level in (1, 2))
    braking = first(filtered(-sv.accel.real, 6) > 4)
    assert clearance[one] == pytest.approx(4.0 * speed, abs=0.6) and two - one == pytest.approx(50, abs=1)
    # The brakes come on 1.5 s after level 1, and reach 4 of 6.5 m/s² in 0.15 × ln(6.5 / 2.5) = 0.14 s.
    assert braking - one == pytest.approx(164, abs=4)
    assert clearance[-1] == pytest.approx((4.0 - 1.5 - 0.15) * speed - speed**2 / (2 * 6.5), abs=1.0)


@pytest.mark.parametrize(
    ("case", "length", "width", "speed"),
    [("car-crossing/80", 4.5, 1.8, 80), ("pedestrian-crossing/60", 0.3, 0.5, 5)],
)
def test_an_unbraked_lorry_meets_a_crossing_target_centre_on_centre(case, length, width, speed):
    _, sv, tv1 = seen(f"its-aebs/{case}", "no-braking")
    centre = tv1.point(-length / 2)
    meeting = first(sv.point(0).real > centre.real - width / 2)
    assert centre.imag[meeting] == pytest.approx(0, abs=0.05 + 0.01 * speed / 3.6)  # and one sample's way
    assert np.abs(tv1.velocity.imag[meeting - 150 : meeting]) == pytest.approx(speed / 3.6, abs=0.08)
    assert np.ptp(centre.real) < 0.05


def test_a_turning_car_is_half_round_its_quarter_circle_on_the_lane_s_centre():
    _, sv, tv1 = seen("its-aebs/car-turning/40", "no-braking")
    centre = tv1.point(-2.25)
    crossing = first(centre.imag > 0)
    assert np.degrees(np.angle(tv1.facing[[0, crossing]])) == pytest.approx([90, 135], abs=1)
    assert tv1.yaw_rate[crossing] == pytest.approx(40 / 3.6 / 30, abs=0.01)
    assert (centre - sv.point(0)).real[crossing] == pytest.approx(0.9 * 2**0.5, abs=0.3)


def test_an_oncoming_two_wheeler_cuts_in_from_the_left_at_1_m_per_s():
    _, sv, tv1 = seen("its-aebs/two-wheeler-oncoming-cut-in/80")
    aside, clearance = tv1.point(-0.95).imag, (tv1.point(0) - sv.point(0)).real
    due = first(clearance < 113.1 + 10)
    assert aside[:due] == pytest.approx(3.75, abs=0.03) and aside[-1] == pytest.approx(0, abs=0.05)
    assert tv1.point_velocity(-0.95)[due + 60 : first(aside < 0.75)] == pytest.approx(
        -10 / 3.6 - 1j, abs=0.06
    )


def test_a_glancing_pedestrian_overlaps_a_tenth_of_the_lorry_in_a_curve():
    _, sv, tv1 = seen("its-aebs/pedestrian-glancing/60-r150")
    straight, arc = sim.layout("its-aebs/pedestrian-glancing/60-r150").road.centre.segments
    assert arc.curvature == -1 / 150
    middle = straight.length - 150j
    assert np.abs(sv.point(-1.2)[-600:] - middle) == pytest.approx(150, abs=0.05)
    assert np.abs(np.abs(tv1.point(-0.15) - middle) - 150) == pytest.approx(1.2 - 0.24 + 0.25, abs=0.03)


def test_a_car_cuts_in_at_a_time_gap_of_one_and_a_half_seconds():
    _, sv, tv1 = seen("tiaa-fsra/cut-in-low/40")
    aside, clearance = np.abs(tv1.point(-0.8).imag), (tv1.point(-4) - sv.point(0)).real
    rate = np.abs(tv1.point_velocity(-0.8).imag)
    assert clearance[first(rate > 0.05)] == pytest.approx(1.5 * 40 / 3.6, abs=0.7)
    assert aside[[0, -1]] == pytest.approx([3.75, 0], abs=0.04)
    assert rate[first(aside < 3.75 / 2)] == pytest.approx(0.7, abs=0.03)
    assert sv.kmh[-300:] == pytest.approx(20, abs=1) and clearance.min() > 3


def test_the_lead_stops_and_goes_at_2_m_per_s2():
    _, sv, tv1 = seen("tiaa-fsra/stop-and-go/20")
    stop = first(sv.kmh < 0.5)
    assert first(tv1.kmh < 5) - first(tv1.kmh < 15) == pytest.approx(100 * 10 / 3.6 / 2, abs=3)
    going = tv1.kmh[stop:]
    assert first(going > 15) - first(going > 5) == pytest.approx(100 * 10 / 3.6 / 2, abs=3)
    assert 150 < first(going > 0.5) < 300 and sv.kmh[-300:] == pytest.approx(20, abs=1)
