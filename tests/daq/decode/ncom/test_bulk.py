"""The decoder for whole files against the one for streams, which is tested against the format."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.decode.ncom.bulk import decode_all
from daq.decode.ncom.packets import NcomDecoder
from tests.support.ncom import MINUTE, accuracy_channel, packet, time_channel

CHANNELS = st.one_of(
    st.builds(time_channel, st.sampled_from([MINUTE, MINUTE + 1, 5]), st.sampled_from([6, 5, 255])),
    st.builds(accuracy_channel, st.integers(0, 99), st.integers(0, 99), st.sampled_from([0, 149, 150])),
    st.just((4, struct.pack("<HHHBx", 20, 30, 0, 1))),
    st.just((1, bytes(8))),
)
PACKETS = st.builds(
    packet,
    st.sampled_from([0, 10, 2500, 2510, 5020, 21_000, 40_000, 59_990, 60_000]),
    CHANNELS,
    status=st.sampled_from([4, 4, 4, 4, 3, 2, 10, 11, 0, 22]),
    latitude=st.sampled_from([30.0, -45.5, 91.0]),
    velocity=st.tuples(*[st.floats(-50, 50)] * 3),
    rates=st.tuples(*[st.floats(-1, 1)] * 3),
    angles=st.tuples(st.none() | st.floats(-180, 180), st.floats(-9, 9), st.floats(-9, 9)),
)


def assert_alike(data):
    decoder = NcomDecoder()
    expected, (fixes, dropped) = decoder.feed(data), decode_all(data)
    np.testing.assert_allclose(fixes.T, np.array(expected).reshape(-1, len(fixes)), rtol=0, atol=1e-9)
    assert 0 <= dropped - decoder.dropped < 72  # the stream decoder still waits for the rest of a last packet


@given(
    st.lists(
        PACKETS | PACKETS | PACKETS.map(lambda whole: whole[:40]) | st.binary(max_size=9),
        min_size=8,
        max_size=30,
    )
)
def test_any_mixture_decodes_alike(pieces):
    assert_alike(b"".join(pieces))


@pytest.mark.parametrize("before", [0, 249, 250, 9000])
def test_only_so_many_packets_wait_for_their_minute(before):
    data = b"".join(packet(index % 6000 * 10) for index in range(before))
    assert_alike(data)
    assert_alike(data + packet(before % 6000 * 10, time_channel(MINUTE)))
