import pytest

from daq.decode.ncom.packets import NcomDecoder
from daq.decode.samples import Fix, Reading
from daq.rig.wiring import TriggerEntry
from tests.support.ncom import MINUTE, START, edge_channel, packet, time_channel


def packets(edges, seconds=6):
    """`edges` gives the event times by channel. Each channel comes round twice a second."""
    for index in range(seconds * 100):
        channel, now = time_channel(MINUTE) if index % 10 == 0 else (1, bytes(8)), index / 100
        for slot, (number, times) in zip((3, 27), edges.items(), strict=True):
            if index % 50 == slot:
                past = [time for time in times if time <= now]
                channel = edge_channel(number, START + past[-1], len(past)) if past else edge_channel(number)
        yield packet(index * 10, channel)


def changes(sent, **entry):
    samples = NcomDecoder({"ldw": TriggerEntry(**entry)}).feed(b"".join(sent))
    readings = sorted((s.time, s.value) for s in samples if isinstance(s, Reading))
    assert readings[-1][0] > START + 5  # it goes on showing that the input is watched
    before = [None, *(value for _, value in readings)]
    return [
        (round(time - START, 6), value)
        for (time, value), last in zip(readings, before, strict=False)
        if value != last
    ]


def test_no_event_is_off_throughout():
    assert [value for _, value in changes(packets({24: [], 43: []}), edge="falling")] == [0]


def test_a_lamp_is_on_between_its_edges_to_the_microsecond():
    found = changes(packets({24: [1.234568, 4.1], 43: [2.91, 4.7]}), edge="falling")
    assert found[1:] == [(1.234568, 1), (2.91, 0), (4.1, 1), (4.7, 0)]


def test_the_second_line_and_the_rising_edge():
    assert changes(packets({79: [3.0], 80: [2.0]}), edge="rising", line=2)[1:] == [(2, 1), (3, 0)]


def test_a_chime_is_held_from_its_last_pulse():
    found = changes(packets({24: [2.0, 2.4, 2.9], 43: []}), edge="falling", hold=1.0)
    assert found[1:] == [(2, 1), (3.9, 0)]


@pytest.mark.parametrize("hold", [None, 0.05])
def test_a_detectors_short_pulse_lasts_long_enough_to_be_a_warning(hold):
    found = changes(packets({24: [2.0], 43: [2.01]}), edge="falling", hold=hold)
    assert found[1:] == [(2, 1), (2.3, 0)]


def test_an_edge_from_before_the_start_is_no_event():
    assert [value for _, value in changes(packets({24: [-9.0], 43: [-8.0]}), edge="falling")] == [0]


def test_a_packet_that_was_overtaken_brings_back_no_old_event():
    sent = list(packets({24: [1.0, 3.0], 43: [1.4, 3.4]}))
    sent.insert(410, sent[253])
    assert changes(sent, edge="falling")[1:] == [(1, 1), (1.4, 0), (3, 1), (3.4, 0)]


def test_a_trigger_packet_tells_at_once_and_is_no_sample():
    sent = [
        *list(packets({24: [], 43: []}))[:110],
        packet(1075, edge_channel(24, START + 1.075, 1), status=22),
    ]
    samples = NcomDecoder({"ldw": TriggerEntry(edge="falling")}).feed(b"".join(sent))
    assert samples[-1] == ("ldw", pytest.approx(START + 1.075, abs=1e-6), 1)
    assert sum(isinstance(sample, Fix) for sample in samples) == 110
