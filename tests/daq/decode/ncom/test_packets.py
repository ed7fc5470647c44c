import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.decode.ncom.packets import NcomDecoder
from tests.support.ncom import MINUTE, START, accuracy_channel, packet, stream, time_channel


def decode(packets):
    return NcomDecoder().feed(b"".join(packets))


def offsets(packets):
    return [round(fix.time - START, 3) for fix in decode(packets)]


def test_axes_become_iso_and_level():
    # Heading east and drifting south (to the right), turning right, accelerating forward and to the right.
    (fix,) = decode(
        [
            packet(
                0,
                time_channel(MINUTE),
                angles=(90, 0, 0),
                velocity=(-1, 20, 0),
                accel=(2, 3, -9.81),
                rates=(0, 0, 0.1),
            )
        ]
    )
    assert (fix.speed, fix.lateral_speed) == pytest.approx((20, -1), abs=1e-4)
    assert (fix.accel, fix.lateral_accel, fix.yaw_rate) == pytest.approx((2, -3, -0.1))


def test_tilt_does_not_leak_gravity():
    pitch, roll = math.radians(4), math.radians(-3)
    at_rest = [
        9.81 * part
        for part in (math.sin(pitch), -math.cos(pitch) * math.sin(roll), -math.cos(pitch) * math.cos(roll))
    ]
    (fix,) = decode([packet(0, time_channel(MINUTE), angles=(-100, 4, -3), accel=at_rest)])
    assert (fix.accel, fix.lateral_accel) == pytest.approx((0, 0), abs=1e-4)
    assert math.degrees(fix.heading) == pytest.approx(260, abs=1e-4)


def test_invalid_marker_is_no_value():
    (fix,) = decode([packet(0, time_channel(MINUTE), angles=(None, 0, 0))])
    assert math.isnan(fix.heading) and math.isnan(fix.speed) and fix.accel == 0


def test_packets_before_the_first_minute_are_stamped_afterwards():
    assert offsets([packet(59_980), packet(59_990)]) == []
    assert offsets([packet(59_980), packet(59_990), packet(0, time_channel(MINUTE + 1))]) == [
        59.98,
        59.99,
        60,
    ]


@pytest.mark.parametrize(
    ("ms", "expected"),
    [
        ([59_990, 0, 10], [59.99, 60, 60.01]),
        ([0, 59_990, 10], [60, 59.99, 60.01]),  # swapped across the rollover
        ([59_990, 2_500], [59.99, 62.5]),  # a dropout over the minute's first 2 s
        ([19_980], [79.98]),
        ([19_990], []),  # too long a silence to tell the minute
    ],
)
def test_minute_rollover(ms, expected):
    assert offsets([packet(59_980, time_channel(MINUTE)), *map(packet, ms)])[1:] == expected


@pytest.mark.parametrize("status", [0, 1, 2, 5, 6, 7, 10, 11, 20, 22, 99])
def test_only_locking_and_locked_give_samples(status):
    odd = packet(10, (1, bytes(8)), status=status)
    assert offsets([packet(0, time_channel(MINUTE)), odd, packet(20)]) == [0, 0.02]


def test_locking_is_marked():
    assert [fix.locked for fix in decode([packet(0, time_channel(MINUTE), status=3), packet(10)])] == [0, 1]


def test_structure_b_is_neither_time_nor_damage():
    body = b"\xe7" + bytes(range(20)) + b"\x0b" + bytes(40) + b"\x00" + b"\x77" * 8
    decoder = NcomDecoder()
    fixes = decoder.feed(packet(0, time_channel(MINUTE)) + body + bytes([sum(body[1:]) % 256]) + packet(10))
    assert [fix.time for fix in fixes] == [START, START + 0.01] and decoder.dropped == 0


@pytest.mark.parametrize(("mode", "rtk"), [(6, 1), (16, 1), (24, 1), (29, 1), (5, 0), (3, 0), (0, 0)])
def test_rtk_integer_modes(mode, rtk):
    assert decode([packet(0, time_channel(MINUTE, mode))])[0].rtk == rtk


def test_accuracy_is_the_worse_axis_while_it_is_young():
    first = packet(0, time_channel(MINUTE))
    assert decode([first, packet(10, accuracy_channel(12, 31, age=149))])[1].accuracy == 0.031
    assert math.isnan(
        decode([first, packet(10, accuracy_channel()), packet(20, accuracy_channel(age=150))])[2].accuracy
    )


def test_quality_expires():
    fixes = decode(
        [
            packet(0, time_channel(MINUTE)),
            packet(10, accuracy_channel()),
            *map(packet, (2500, 2510, 5010, 5020)),
        ]
    )
    assert [math.isnan(fix.rtk) for fix in fixes[2:]] == [False, True, True, True]
    assert [math.isnan(fix.accuracy) for fix in fixes[2:]] == [False, False, False, True]


def moving(seconds):
    return {"latitude": 30 + seconds * 1e-4, "velocity": (11, 0, 0)}


@given(st.lists(st.integers(0, 72 * 30), max_size=40))
def test_any_split_gives_the_same_samples(cuts):
    data = b"".join(stream(30, fields=moving))
    decoder, edges = NcomDecoder(), [0, *sorted(cuts), len(data)]
    pieces = [fix for start, end in pairwise(edges) for fix in decoder.feed(data[start:end])]
    assert repr(pieces) == repr(decode([data])) and len(pieces) == 30


@given(st.dictionaries(st.integers(1, 38), st.tuples(st.integers(0, 71), st.binary(max_size=90)), max_size=8))
def test_damage_loses_only_the_damaged_packets_and_invents_none(damage):
    packets = stream(41, fields=moving)
    clean = {fix.time: fix.latitude for fix in decode(packets)}
    for index, (cut, junk) in damage.items():
        packets[index] = packets[index][:cut] + junk
    decoder = NcomDecoder()
    found = {fix.time: fix.latitude for fix in decoder.feed(b"".join(packets))}
    assert found.items() <= clean.items()
    assert {START + index / 100 for index in range(41) if index not in damage} <= found.keys()
    assert decoder.dropped == sum(map(len, packets)) - 72 * len(found)
