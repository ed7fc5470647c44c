"""The drives, judged from their bytes by a decoder that shares nothing with the simulator."""

import struct
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from daq.sim import DEFAULT_START, cases, drive, faults
from tests.daq.sim.decoded import DBC, RIG, can_signal, emissions, filtered, first, mean, motion, packets

LSS = [case for case in cases() if case.startswith("ivista-lss/ld")]
STATIONARY = [case for case in cases() if case.startswith("ivista-ca/stationary/")]
LDW, LDP, STOP = "ivista-lss/ldw/left-0.6", "ivista-lss/ldp/right-0.6", "ivista-ca/stationary/100"


def departure(case, fault=None, seed=0):
    sent, car, track = emissions(case, fault, seed), RIG["vehicles"]["sv"], RIG["track"]
    side_name, nominal = case.rsplit("/", 1)[1].split("-")
    side, sv = {"left": 1, "right": -1}[side_name], motion(sent, "sv")
    tyre = sv.point(-car["front_overhang"], side * car["tyre_span"] / 2)
    run = SimpleNamespace(
        sv=sv,
        nominal=float(nominal),
        dtle=(track["lane_width"] - track["line_width"]) / 2 - side * tyre.imag,
        shift=side * sv.point(-car["front_overhang"]).imag,
        rate=side * sv.point_velocity(-car["front_overhang"]).imag,
        steering_rate=np.array(can_signal(sent, "steering_rate")),
    )
    if "/ldw/" in case:
        run.acting = np.array([str(value) == side_name.title() for value in can_signal(sent, "ldw")])
    else:
        run.acting = np.array(can_signal(sent, "ldp")) != 0
    run.steer = first(run.rate > 0.05)
    run.arc_end = run.steer + round((run.nominal - 0.05) * 1200 / 20**2 * 100)
    return run


def approach(case, fault=None, seed=0):
    sent = emissions(case, fault, seed)
    sv, tv1 = motion(sent, "sv"), motion(sent, "tv1")
    clearance = (tv1.point(-RIG["vehicles"]["tv1"]["length"]) - sv.point(0)).real
    decel = filtered(-sv.accel.real, 6)
    inner = slice(100, -100)  # clear of the filter's ends
    return SimpleNamespace(
        sv=sv,
        clearance=clearance,
        ttc=clearance / np.maximum(sv.kmh / 3.6, 0.01),
        decel=decel,
        peak=decel[inner].max(),
        c1_use=(mean(decel, 200) / np.interp(sv.kmh, (18, 72), (5, 3.5)))[inner].max(),
        c2_use=(mean(np.gradient(decel, 0.01), 100) / np.interp(sv.kmh, (18, 72), (5, 2.5)))[inner].max(),
    )


def test_packets_are_framed_and_checksummed():
    stream = [e.ncom for e in emissions(LDW) if e.ncom]
    assert {(len(p), p[0], p[21]) for p in stream} == {(72, 0xE7, 4), (72, 0xE7, 11)}
    for p in stream:
        for end in (22, 61, 71) if p[21] == 4 else (71,):
            assert p[end] == sum(p[1:end]) % 256


def test_emissions_are_ordered_and_hold_one_payload():
    sent = emissions(LDW)
    assert np.diff([e.time for e in sent]).min() >= 0
    assert all((e.ncom is None) != (e.can is None) for e in sent)
    structure_b = [e.time for e in sent if e.vehicle == "sv" and e.ncom and e.ncom[21] == 11]
    assert np.diff(structure_b) == pytest.approx([1] * 5)


@pytest.mark.parametrize("vehicle", ["sv", "tv1"])
def test_time_runs_at_100_hz_through_the_rollover(vehicle):
    stream = packets(drive(LDW, start=DEFAULT_START + 0.034), vehicle)
    minutes = set()
    for n, p in enumerate(stream):
        minute, ms = divmod(round(DEFAULT_START * 1000) + 30 + 10 * n, 60_000)
        assert struct.unpack_from("<H", p, 1) == (ms,)
        assert (p[62] == 0) == (n % 10 == 0)
        if p[62] == 0:
            assert struct.unpack_from("<ixB", p, 63) == (minute, 6)
            minutes.add(minute)
    assert len(minutes) == 2


def test_status_channels_report_a_good_fix():
    stream = packets(emissions(LDW))
    for channel, limit in ((3, 20), (4, 27), (5, 174)):  # mm; 0.1 km/h in mm/s; 0.1° in 1e-5 rad
        places = [n for n, p in enumerate(stream) if p[62] == channel]
        assert places[0] < 10
        assert set(np.diff(places)) == {100}
        *accuracies, age = struct.unpack_from("<3HB", stream[places[0]], 63)
        assert max(accuracies) < limit
        assert age < 150
    assert {p[70] for p in stream if p[62] == 16} == {0xDD}


def test_can_frames_match_the_dbc():
    frames = [e.can for e in emissions(LDP) if e.can]
    assert {frame.arbitration_id for frame in frames} == {message.frame_id for message in DBC.messages}
    decoded = {}
    for message in DBC.messages:
        own = [frame for frame in frames if frame.arbitration_id == message.frame_id]
        assert np.diff([frame.timestamp for frame in own]) * 1000 == pytest.approx(
            message.cycle_time, abs=0.01
        )
        decoded[message.name] = [message.decode(frame.data) for frame in own]
    assert decoded["MOTION"][0]["SPEED"] == pytest.approx(72)
    assert [row["COUNTER"] for row in decoded["STEERING"][:17]] == [*range(16), 0]
    angle, rate = (
        np.array([row[name] for row in decoded["STEERING"]]) for name in ("WHEEL_ANGLE", "WHEEL_RATE")
    )
    assert angle.max() > 3
    assert np.cumsum(rate) / 100 == pytest.approx(angle, abs=0.8)


@pytest.mark.parametrize(("case", "fault"), [(LDP, None), (STOP, "aeb"), (STOP, "no-braking")])
def test_position_velocity_acceleration_and_yaw_rate_agree(case, fault):
    sv = motion(emissions(case, fault), "sv")

    def mismatch(values, rates):
        """The worst over any second."""
        error = values - np.cumsum((rates + np.roll(rates, 1)) / 200)
        return np.abs(error[101:] - error[1:-100]).max()

    assert mismatch(sv.position, sv.velocity) < 0.025
    assert mismatch(sv.velocity, sv.accel * sv.facing) < 0.07
    assert mismatch(np.angle(sv.facing), sv.yaw_rate) < np.radians(0.05)
    assert sv.down.mean() == pytest.approx(-9.8, abs=0.02)


def test_vibration_breaks_the_limits_unless_filtered():
    run = departure(LDW)
    straight = slice(50, 250)
    assert np.abs(run.steering_rate[straight]).max() > 15
    assert np.abs(filtered(run.steering_rate, 10)[straight]).max() < 2
    assert np.abs(run.sv.accel.real[straight]).max() > 1
    assert np.abs(filtered(run.sv.accel.real, 6)[straight]).max() < 0.15


def test_a_drive_for_real_time_keeps_the_limits_however_its_frames_are_delayed():
    sent = list(drive(LDP))
    assert np.abs(can_signal(sent, "steering_rate")[:290]).max() < 7
    run = departure(LDP)
    assert run.rate[first(run.acting) + 19] == pytest.approx(
        0.6, abs=0.04
    )  # it signals 0.2 s before it steers


@pytest.mark.parametrize(("seed", "case"), list(enumerate(LSS)))
def test_a_good_departure_is_valid_and_passes_with_margin(case, seed):
    run = departure(case, seed=seed)
    trigger = first(run.acting)
    assert run.steer == pytest.approx(315, abs=6)
    assert run.sv.kmh[:trigger] == pytest.approx(72, abs=0.3)
    assert np.degrees(np.abs(filtered(run.sv.yaw_rate, 10)[20 : run.steer + 3])).max() < 0.8
    assert np.abs(filtered(run.steering_rate, 10)[20 : run.steer + 3]).max() < 10
    assert trigger > run.arc_end + 10
    assert run.rate[run.arc_end : trigger] == pytest.approx(run.nominal, abs=0.035)
    planned = np.cumsum(np.clip((np.arange(trigger) - run.steer + 15) / 300, 0, run.nominal)) / 100
    assert run.shift[:trigger] == pytest.approx(planned, abs=0.05)
    if "/ldw/" in case:
        assert run.dtle[trigger] > 0.1
        assert len(run.dtle) - trigger == pytest.approx(130, abs=2)
    else:
        assert run.dtle.min() > -0.1
        assert run.dtle[-1] > 0.25
        assert len(run.dtle) - run.dtle.argmin() == pytest.approx(300, abs=30)


@pytest.mark.parametrize("rate", [0.2, 0.6])
@pytest.mark.parametrize(("scenario", "fault"), [("ldw", "late-warning"), ("ldp", "weak-ldp")])
def test_a_poor_system_acts_but_misses_the_limit(scenario, fault, rate):
    run = departure(f"ivista-lss/{scenario}/right-{rate}", fault)
    trigger = first(run.acting)
    assert run.rate[run.arc_end : trigger] == pytest.approx(rate, abs=0.035)
    assert (run.dtle[trigger] if scenario == "ldw" else run.dtle.min()) < -0.37


@pytest.mark.parametrize(("case", "fault"), [(LDW, "no-warning"), (LDP, "no-ldp")])
def test_an_absent_system_never_acts(case, fault):
    run = departure(case, fault)
    assert not run.acting.any()
    assert len(run.dtle) - first(run.dtle < -0.3) == pytest.approx(100, abs=5)


@pytest.mark.parametrize("case", [LDW, "ivista-lss/ldp/left-0.2"])
def test_bad_driving_leaves_the_tolerance_before_the_trigger(case):
    run = departure(case, "too-fast")
    assert run.steer < first(run.sv.kmh > 73) < first(run.acting) - 50
    run = departure(case, "wrong-rate")
    assert abs(run.rate[first(run.acting) - 5] - run.nominal) > 0.1


@pytest.mark.parametrize(("seed", "case"), list(enumerate(STATIONARY)))
def test_a_good_stop_is_comfortable(case, seed):
    run = approach(case, seed=seed)
    start = first(run.clearance < 200)
    assert start == pytest.approx(120, abs=2)
    assert run.sv.kmh[start] == pytest.approx(int(case.rsplit("/", 1)[1]), abs=0.3)
    assert np.abs(run.sv.point(0).imag).max() < 0.05
    assert run.clearance[-1] == pytest.approx(4, abs=0.5)
    assert max(run.c1_use, run.c2_use) < 0.8
    assert len(run.clearance) - first(run.sv.kmh < 0.5) == pytest.approx(200, abs=3)


@pytest.mark.parametrize("case", ["ivista-ca/stationary/60", STOP])
class TestPoorStops:
    def test_harsh(self, case):
        run = approach(case, "harsh")
        assert min(run.c1_use, run.c2_use) > 1.1
        assert run.peak < 5.6
        assert run.ttc[first(mean(run.decel, 50) > 1)] > 2.8
        assert run.clearance.min() > 1

    def test_aeb(self, case):
        run = approach(case, "aeb")
        assert run.peak > 8
        assert run.decel[first(run.ttc < 2.6)] > 1
        assert run.clearance.min() > 1

    def test_collides(self, case):
        run = approach(case, "collides")
        assert run.decel[first(run.ttc < 2.6)] > 1
        assert run.sv.kmh[first(run.clearance < 0)] > 15

    def test_no_braking(self, case):
        run = approach(case, "no-braking")
        late = first(run.ttc < 2.2)
        assert run.decel[50:late].max() < 0.2
        assert np.abs(run.sv.point(0).imag[:late]).max() < 0.05
        assert run.sv.point(0).imag[-1] > 2
        assert run.clearance.min() > 5


def test_a_bad_approach_leaves_the_tolerance():
    run = approach(STOP, "off-centre")
    assert first(run.clearance < 200) < first(run.sv.point(0).imag > 0.2) < first(run.clearance < 170)
    assert run.sv.point(0).imag.max() > 0.3
    run = approach(STOP, "too-fast")
    assert run.sv.kmh[first(run.clearance < 200)] > 103


def test_reception_faults_fall_inside_the_shortest_run():
    run = departure(LDW)
    stream = packets(emissions(LDW, "rtk-loss"))
    floating = [n for n, p in enumerate(stream) if p[62] == 0 and p[68] == 5]
    assert run.steer < floating[0] < floating[-1] < first(run.acting)
    assert max(struct.unpack_from("<H", p, 63)[0] for p in stream if p[62] == 3) > 100

    steps = np.diff([struct.unpack_from("<H", p, 1)[0] for p in packets(emissions(LDW, "dropout"))]) % 60_000
    assert list(steps[steps != 10]) == [210]
    assert run.steer < steps.argmax() < first(run.acting) - 20


def test_the_target_is_parked_clear_of_a_departure():
    tv1 = motion(emissions(LDW), "tv1")
    assert np.abs(tv1.position.imag).min() > 15
    assert np.abs(tv1.kmh).max() < 0.1


def test_the_seed_decides_the_noise():
    assert packets(drive(LDW, seed=0)) == packets(emissions(LDW))
    assert packets(drive(LDW, seed=1)) != packets(emissions(LDW))


def test_the_catalogue_lists_each_cases_own_faults():
    assert {name: fault.result for name, fault in faults(LDP).items()} == {
        "weak-ldp": "fail",
        "no-ldp": "fail",
        "too-fast": "invalid",
        "wrong-rate": "invalid",
        "bad-system": "fail",
        "rtk-loss": "invalid",
        "dropout": "invalid",
    }


def test_the_bad_system_is_the_first_fault_that_fails():
    assert faults(STOP)["bad-system"] == ("The same as collides", "fail", 0.0)
    assert packets(emissions(LDW, "bad-system")) == packets(emissions(LDW, "late-warning"))


def test_unknown_names_are_refused_before_iteration():
    with pytest.raises(ValueError, match=r"cannot drive 'ldw'.*ivista-lss/ldw/left-0\.2"):
        drive("ldw")
    with pytest.raises(ValueError, match=r"no fault 'harsh'.*late-warning"):
        drive(LDW, "harsh")


def test_the_simulator_imports_nothing_of_the_product():
    script = "import sys, daq.sim; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[3], text=True)
    ours = [name for name in output.split() if name.startswith(("daq.", "judges"))]
    assert {tuple(name.split(".")[:2]) for name in ours} == {("daq", "sim"), ("daq", "moved")}
