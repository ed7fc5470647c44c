"""Frames are packed here from the tables of the OxTS manual."""

import math
import random
import struct
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from daq.base.errors import InputError
from daq.base.records import CanFrame, pack_can
from daq.decode.oxts_can.decoder import OxtsCanDecoder
from daq.rig.can import OxtsCanEntry
from daq.rig.model import Rig
from tests.support.paths import SHARED

START = 1_400_000_000_000  # ms
DATE = ["Year", "Century", "Month", "Day", "HSecond", "Second", "Minute", "Hour"]
LAYOUTS = {
    0x600: [(f"Time{part}", "8@1+", 1, "") for part in DATE],
    0x601: [("PosLat", "32@1-", 1e-7, "degrees"), ("PosLon", "32@1-", 1e-7, "deg")],
    0x603: [("VelNorth", "16@1-", 0.01, "m/s"), ("VelEast", "16@1-", 0.01, "m/s")],
    0x604: [("VelForward", "16@1-", 0.036, "km/h"), ("VelLateral", "16@1-", 0.01, "m/s")],
    0x606: [("AccelForward", "16@1-", 0.01, "m/s²"), ("AccelLateral", "16@1-", 0.01, "m/s²")],
    0x607: [("AngleHeading", "16@1+", 0.01, "deg")],
    0x609: [(f"AngRate{axis}", "16@1-", 0.01, "deg/s") for axis in ("Forward", "Lateral", "Down")],
    0x630: [("MilliTime", "48@1-", 1, "")],
}


def dbc(without=(), shift=0):
    lines = ['VERSION ""']
    for id in sorted(LAYOUTS.keys() - set(without)):
        lines.append(f"BO_ {id + shift} M{id}: 8 RT")
        for i, (name, kind, scale, unit) in enumerate(LAYOUTS[id]):
            lines.append(f' SG_ {name} : {i * int(kind[:-3])}|{kind} ({scale},0) [0|0] "{unit}" RT')
    return "\n".join([*lines, ""])


def decoder(text=None, **keys):
    entry = OxtsCanEntry(format="oxts-can", interface="virtual", channel="x", dbc="rt.dbc", **keys)
    return OxtsCanDecoder(Rig(attachments={"rt.dbc": (text or dbc()).encode()}), "sv", entry)


def cycle(n, period=10):
    """Each value tells the cycle's number."""
    t = datetime(1980, 1, 6) + timedelta(milliseconds=START + n * period)
    return {
        0x600: bytes([t.year % 100, 20, t.month, t.day, t.microsecond // 10_000, t.second, t.minute, t.hour]),
        0x601: struct.pack("<ii", 300_000_000 + n, -1_060_000_000),
        0x603: struct.pack("<hhhH", 50, 2000 + n, 0, 2000),
        0x604: struct.pack("<hh", 2000 + n, -50),
        0x606: struct.pack("<hhhh", -n, 30, -981, 0),
        0x607: struct.pack("<Hhh", 9000 + n, 0, 0),
        0x609: struct.pack("<hhh", 0, 0, 100 + n),
        0x630: (START + n * period).to_bytes(6, "little") + b"\xee",
    }


def stream(count, order=tuple(LAYOUTS), period=10, pace=1.0, change=lambda n: {}):
    return [
        CanFrame(50 + n * period / 1000 * pace + i * period * 25e-6, id, 0, data)
        for n in range(count)
        for i, id in enumerate(order)
        if (data := (cycle(n, period) | change(n))[id]) is not None
    ]


def fixes(decoder, frames):
    return [fix for frame in frames for fix in decoder.feed(pack_can(frame))] + decoder.flush()


def number(fix, period=10):
    """The one cycle that all of a fix's values come from."""
    told = [
        (fix.time * 1000 - START) / period,
        math.degrees(fix.latitude) * 1e7 - 300_000_000,
        math.degrees(fix.heading) * 100 - 9000,
        fix.speed * 100 - 2000,
        -fix.accel * 100,
        -math.degrees(fix.yaw_rate) * 100 - 100,
    ]
    assert told[0] == pytest.approx(round(told[0]), abs=0.01)
    (n,) = {round(value) for value in told if not math.isnan(value)}
    return n


def check_first(fix):
    assert fix.time == 1_400_000_000
    assert [math.degrees(angle) for angle in fix[1:4]] == pytest.approx([30, -106, 90])
    assert (fix.speed, fix.lateral_speed, fix.accel, fix.lateral_accel) == pytest.approx((20, 0.5, 0, -0.3))
    assert fix.yaw_rate == pytest.approx(math.radians(-1))


@pytest.mark.parametrize("without", [(), (0x603,), (0x604,)])
def test_a_cycle_gives_its_fix_at_once_in_iso_axes(without):
    (fix,) = decoder(dbc(without)).feed(b"".join(map(pack_can, stream(1))))
    check_first(fix)


@pytest.mark.shared
def test_the_default_dbc():
    text = (SHARED / "data" / "oxts-can" / "oxts-rt-default.dbc").read_text()
    frames = stream(1, [*LAYOUTS, 0x602], change=lambda n: {0x602: struct.pack("<i", 250_500)})
    (fix,) = fixes(decoder(text), frames)
    check_first(fix)
    assert fix.altitude == pytest.approx(250.5)


def test_other_identifiers_and_names():
    unit = decoder(dbc(shift=0x100).replace("PosLat", "Breite"), names={"PosLat": "Breite"})
    check_first(*fixes(unit, [frame._replace(id=frame.id + 0x100) for frame in stream(1)]))


def test_what_is_missing_or_wrong_is_named():
    with pytest.raises(InputError, match=r"vehicles.sv.position: rt.dbc has no signal PosLat; .*names ="):
        decoder(dbc([0x601]))
    with pytest.raises(InputError, match="no signal MilliTime, nor all of TimeCentury"):
        decoder(dbc([0x600, 0x630]))
    with pytest.raises(InputError, match="no signal Height"):
        decoder(names={"Altitude": "Height"})
    with pytest.raises(InputError, match="cannot be PosLat"):
        decoder(names={"PosLat": "VelNorth"})
    with pytest.raises(InputError, match="not a status channel"):
        decoder(status_id=0x600)
    with pytest.raises(ValidationError, match="did you mean PosLat"):
        decoder(names={"PosLatt": "X"})


@given(st.permutations(list(LAYOUTS)), st.sampled_from([4, 10, 20]), st.integers(0, 7), st.integers())
def test_lost_frames_never_mix_cycles(order, period, start, seed):
    frames, chance = stream(20, order, period), random.Random(seed)
    kept = [frame for frame in frames[start:] if chance.random() < 0.8]
    numbers = [number(fix, period) for fix in fixes(decoder(dbc([0x600])), kept)]
    assert numbers == sorted(set(numbers))
    if period <= 10:
        assert [number(fix, period) for fix in fixes(decoder(), frames)] == list(range(20))


def test_the_order_may_change_with_each_cycle():
    chance, frames = random.Random(1), stream(40)
    shuffled = [frame for n in range(40) for frame in chance.sample(frames[8 * n : 8 * n + 8], 8)]
    restamped = [frame._replace(stamp=slot.stamp) for frame, slot in zip(shuffled, frames, strict=True)]
    assert [number(fix) for fix in fixes(decoder(), restamped)] == list(range(40))


@given(st.permutations(list(LAYOUTS)), st.integers(80, 120), st.integers(2, 30), st.integers(80, 150))
def test_a_stalled_host_never_mixes_cycles(order, first, count, lost):
    frames = stream(24, order)
    late = frames[first + count].stamp
    frames[first : first + count] = [frame._replace(stamp=late) for frame in frames[first : first + count]]
    del frames[lost]
    numbers = [number(fix) for fix in fixes(decoder(), frames)]
    assert numbers == sorted(set(numbers)) and len(numbers) >= 17


def test_a_cycle_without_time_or_position_is_counted():
    damage = {
        3: {0x630: None},
        5: {0x601: b"\0"},
        6: {0x601: struct.pack("<ii", -(2**31), 0)},
        7: {0x607: None},
    }
    unit = decoder()
    got = fixes(unit, stream(9, change=lambda n: damage.get(n, {})))
    assert [number(fix) for fix in got] == [0, 1, 2, 4, 7, 8]
    assert unit.dropped == 3 * 55 - 7 - 7 and math.isnan(got[4].heading)


def test_the_most_negative_value_is_none():
    (fix,) = fixes(decoder(), stream(1, change=lambda n: {0x606: struct.pack("<hh", -32768, -32767)}))
    assert math.isnan(fix.accel) and fix.lateral_accel == pytest.approx(327.67)


def test_date_time_serves_up_to_100_hz():
    assert [number(fix) for fix in fixes(decoder(dbc([0x630])), stream(9))] == [3, 4, 5, 6, 7, 8]
    assert fixes(decoder(dbc([0x630])), stream(50, period=4)) == []


@pytest.mark.parametrize("base", [0x500, 0x400])
def test_status_channels_give_quality_until_they_expire(base):
    status = [
        CanFrame(49.99, base, 0, struct.pack("<iBBBB", 23_333_333, 14, 6, 6, 6)),
        CanFrame(49.99, base + 3, 0, struct.pack("<HHHBx", 12, 17, 40, 0)),
    ]
    got = fixes(decoder(status_id=base), status + stream(300, period=20))
    assert (got[0].rtk, got[0].accuracy) == (1, 0.017)
    assert math.isnan(got[-1].rtk) and math.isnan(got[-1].accuracy)


def test_locked_needs_a_heading_and_real_time():
    assert [fix.locked for fix in fixes(decoder(), stream(100))] == [0] * 75 + [1] * 25
    assert {fix.locked for fix in fixes(decoder(), stream(200, pace=0.9))} == {0}
    assert {fix.locked for fix in fixes(decoder(), stream(100, change=lambda n: {0x607: b"\xff\xff"}))} == {0}


@given(
    st.lists(
        st.tuples(
            st.floats(50, 50.01) | st.floats(),
            st.sampled_from([*LAYOUTS, 0x500, 0x503]),
            st.integers(0, 4),
            st.binary(max_size=8),
        )
    ),
    st.integers(0, 30),
)
def test_noise_is_survived(frames, cut):
    unit, data = decoder(), b"".join(pack_can(CanFrame(*frame)) for frame in frames)
    for fix in unit.feed(data[: len(data) - cut]) + unit.flush():
        assert fix.locked == 0 and abs(fix.latitude) <= math.pi / 2
    assert [number(fix) for fix in fixes(unit, stream(3))] == [0, 1, 2]
