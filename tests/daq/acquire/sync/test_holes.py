"""A hole in one channel changes no result, or reaches the judge as a hole."""

import numpy as np
import pytest

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording, Table
from daq.decode.ncom.packets import NcomDecoder
from daq.decode.ncom.triggers import TRIGGER_INFO
from daq.decode.samples import Fix, SignalInfo
from daq.rig.load import load_rig
from judges.filters import lowpass
from judges.frames import Series
from tests.daq.acquire.sync.test_frames import TIME, straight, unknown
from tests.support import rigs
from tests.support.paths import SHARED


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return load_rig(rigs.write(tmp_path_factory.mktemp("rig"), rigs.TRACK, rigs.SV, rigs.TV1))


def holed(values, rows):
    values = np.array(values, dtype=float)
    values[rows] = np.nan
    return values


def filled(frames, name):
    return frames.time[frames.bridged.get(name, [])].round(3).tolist()


def filtered_decel(rig, accel, lost, where):
    """Of a vehicle that lost those rows of its acceleration, or all of those samples."""
    time = np.arange(len(accel)) / 100
    own = straight(time, accel=holed(accel, lost))
    if "samples" in where:
        own = Table(np.delete(time, lost), {name: np.delete(v, lost) for name, v in own.columns.items()})
    vehicle = where.split()[0]
    frames = synchronise(Recording({"sv": straight(time)} | {vehicle: own}), rig)
    return frames.time, lowpass(frames.time, -frames.columns[f"{vehicle}.accel"], 6)


WHERE = ["sv channel", "sv samples", "tv1 channel", "tv1 samples"]


@pytest.mark.parametrize("where", WHERE)
@pytest.mark.parametrize("hertz", [13, 20, 27, 41])
@pytest.mark.parametrize("lost", [1, 2, 4])
def test_vibration_does_not_leak_through_a_hole(rig, where, hertz, lost):
    """A straight line across these holes would add up to 0.7 m/s², and 0.4 g is 3.92."""
    accel = (
        -3.8 + 1.5 * np.sin(2 * np.pi * hertz * TIME) + np.random.default_rng(0).normal(0, 0.03, len(TIME))
    )
    rows = np.add.outer(np.arange(100, 900, 57), np.arange(lost)).ravel()
    assert filtered_decel(rig, accel, rows, where)[1][50:-50] == pytest.approx(3.8, abs=0.08)


@pytest.mark.shared
@pytest.mark.parametrize("lost", [1, 2, 4])
def test_real_vibration_leaks_less_than_half_as_much_as_through_a_line(rig, lost):
    samples = NcomDecoder().feed((SHARED / "data/ncom/loop-b.ncom").read_bytes())
    accel = np.array([sample.accel for sample in samples if isinstance(sample, Fix)])
    rows = np.add.outer(np.arange(200, len(accel) - 200, 70), np.arange(lost)).ravel()
    time, ours = filtered_decel(rig, accel, rows, "sv channel")
    line = np.interp(time, np.delete(time, rows), np.delete(accel, rows))
    leak, leak_of_a_line = (
        (decel + lowpass(time, accel, 6))[rows] for decel in (ours, -lowpass(time, line, 6))
    )
    assert leak.std() < leak_of_a_line.std() / 2 and np.abs(leak).max() < 0.2


@pytest.mark.parametrize("channel", ["speed", "yaw", "accel", "lateral_accel", "yaw_rate", "rtk"])
def test_a_short_hole_is_marked_as_bridged_and_a_long_one_stays(rig, channel):
    values = holed(
        np.full(len(TIME), 20.0 if channel == "speed" else 1.0), [*range(300, 304), *range(500, 505)]
    )
    frames = synchronise(Recording({"sv": Table(TIME, straight(TIME).columns | {channel: values})}), rig)
    assert filled(frames, f"sv.{channel}") == [3.0, 3.01, 3.02, 3.03]
    assert unknown(frames, f"sv.{channel}") == [5.0, 5.01, 5.02, 5.03, 5.04]
    assert filled(frames.between(3.02, 4), f"sv.{channel}") == [3.02, 3.03]
    assert not frames.between(4, 9).bridged


def test_what_is_derived_from_a_bridged_channel_is_bridged(rig):
    table = straight(TIME)
    table.columns["speed"][300] = np.nan
    assert filled(synchronise(Recording({"sv": table}), rig), "sv.accel") == [3.0]


def test_interpolation_between_consecutive_samples_is_not_bridging(rig):
    steering = {"sv.steering_rate": Series(TIME[::10], TIME[::10])}
    recording = Recording({"sv": straight(TIME), "tv1": straight(TIME + 0.004)}, steering)
    recording.info["sv.steering_rate"] = SignalInfo("deg/s")
    assert not synchronise(recording, rig).bridged
    recording.positions["tv1"] = straight(np.delete(TIME + 0.004, 300))
    assert filled(synchronise(recording, rig), "tv1.speed") == [3.0, 3.01]


def test_a_lost_report_of_the_fix_is_as_bad_as_the_worse_neighbour(rig):
    rtk = np.where(np.arange(len(TIME)) % 100, np.nan, TIME < 5)
    rtk[400] = np.nan
    fix = synchronise(Recording({"sv": straight(TIME, rtk=rtk)}), rig).columns["sv.rtk"]
    assert (fix[:400] == 1).all() and (fix[400:] == 0).all()


def signal(rig, hertz, lost, on_from=np.inf, info=SignalInfo()):  # noqa: B008
    """The samples from 5 s on are lost."""
    time = np.delete(np.arange(10 * hertz + 1) / hertz, range(5 * hertz, 5 * hertz + lost))
    series = Series(time, (time >= on_from).astype(float))
    return synchronise(Recording({"sv": straight(TIME)}, {"sv.it": series}, {"sv.it": info}), rig)


@pytest.mark.parametrize("unit", ["", "deg/s"])
@pytest.mark.parametrize(("hertz", "most_lost"), [(100, 4), (50, 2), (20, 1), (10, 1), (5, 0)])
def test_a_signal_is_unknown_where_a_whole_pulse_could_hide(rig, unit, hertz, most_lost):
    for info in (SignalInfo(unit), SignalInfo(unit, 3.5 / hertz, may_bunch=True, by_cycle=True)):
        bridged, holed = (signal(rig, hertz, lost, info=info) for lost in (most_lost, most_lost + 1))
        assert not unknown(bridged, "sv.it") and (5.0 in filled(bridged, "sv.it")) == bool(most_lost)
        assert round(5 + (most_lost + 1) / hertz - 0.01, 2) in unknown(holed, "sv.it")


def test_a_change_in_a_bridged_hole_is_timed_only_to_that_hole(rig):
    assert signal(rig, 10, 1, on_from=5).time_resolution == {"sv.it": 0.2}
    assert not signal(rig, 10, 1, on_from=7).time_resolution


def test_a_switch_is_unknown_from_when_a_sample_was_due_in_a_long_hole_with_a_change(rig):
    for info in (SignalInfo(), SignalInfo(timeout=2)):
        assert unknown(signal(rig, 10, 3, on_from=5.1, info=info), "sv.it") == TIME[500:530].round(3).tolist()


def test_a_stated_timeout_and_a_trigger_input_may_be_silent(rig):
    assert not unknown(signal(rig, 10, 15, info=SignalInfo(timeout=2)), "sv.it")
    assert not unknown(signal(rig, 2, 3, on_from=5, info=TRIGGER_INFO), "sv.it")
