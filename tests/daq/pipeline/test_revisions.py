"""A relay and a daemon without sockets, so that an outage can be placed exactly."""

import math
from dataclasses import replace

import pytest

from daq.acquire.acquisition import Acquisition
from daq.acquire.relay.sender import Sender
from daq.acquire.sources.relay import Losses
from daq.base.records import Record
from daq.pipeline.pipeline import command_record
from daq.rig.load import load_rig
from tests.support import journeys
from tests.support.cli import broken
from tests.support.drives import Played, records, seconds_in, sim_rig, ticks

CASE = "ivista-ca/stationary/100"


@pytest.fixture
def rig(tmp_path):
    path = sim_rig(tmp_path)
    path.write_text(
        path.read_text().replace("[storage]", 'relay = { url = "udp://127.0.0.1:3100" }\n[storage]')
    )
    return path


def through_relay(rig, fault, outage=(0, 0), filled=True, drive=None, filled_at=math.inf):
    """The daemon's records. What the outage took comes a second after the drive, or else at `filled_at`."""
    target, sent, kept, lost = Acquisition(replace(load_rig(rig), home="tv1")), [], [], []
    sender = Sender("tv1", None, sent.append)
    for record in drive or records(CASE, fault):
        if record.source != "tv1.position":
            kept.append(record)
            continue
        target.take(record)
        sender.add(target.fresh)
        while sent:
            (lost if outage[0] <= seconds_in(record) < outage[1] else kept).append(
                Record("tv1.relay", record.arrived, sent.pop(0))
            )
    kept += ticks(kept[-1], 1)
    place = sum(seconds_in(record) < filled_at for record in kept)
    kept[place:place] = [record._replace(arrived=kept[place - 1].arrived) for record in lost if filled]
    return kept + ticks(kept[-1], 2)


@pytest.mark.parametrize(
    ("fault", "outage"),
    [
        (None, (5, 5.3)),
        (None, (0.5, 9)),
        ("collides", (2, 4.5)),
        ("no-braking", (4, 5.5)),
        ("off-centre", (0.5, 2)),
    ],
)
def test_a_filled_gap_gives_the_verdict_of_a_clean_link(rig, fault, outage):
    (clean,) = Played(rig, through_relay(rig, fault)).all("verdict")
    first, *revised = Played(rig, through_relay(rig, fault, outage)).all("verdict")
    assert (first["result"], first["revision"]) == ("invalid", 0) and "data_gap" in broken(first)
    if fault == "off-centre":  # invalid anyway
        assert revised == []
        return
    (second,) = revised
    assert (second["run"], second["revision"]) == (1, 1) and second["notes"][0].startswith("Revised")
    assert all(second[key] == clean[key] for key in ("result", "score", "events", "metrics", "checks"))


@pytest.mark.parametrize(
    ("after_the_stop", "results"), [(2, ["invalid", "pass", "fail"]), (9, ["invalid", "fail"])]
)
def test_a_run_that_a_relay_mends_is_watched_too(rig, after_the_stop, results):
    """The SV rolls on, and touches the target 6.5 s after its stop."""
    drive = journeys.commanded(journeys.sent(journeys.stop_and_roll(4, beyond=4)))
    sent = through_relay(rig, None, (5, 5.3), drive=drive, filled_at=journeys.STOPS_AT + after_the_stop)
    given = Played(rig, sent).all("verdict")
    assert [(v["run"], v["revision"], v["result"]) for v in given] == [
        (1, *each) for each in enumerate(results)
    ]
    assert "t_contact" in given[-1]["events"]


def test_a_gap_that_stays_open_is_never_revised(rig):
    assert Played(rig, through_relay(rig, None, (5, 5.3), filled=False)).results == ["invalid"]


def test_losses_are_asked_for_until_they_come():
    losses = Losses(100)
    for number in (100, 101, 105, 103):
        losses.saw(number)
    assert losses.to_ask(10.0) == [102, 104] and losses.to_ask(10.5) == []
    losses.saw(102)
    assert losses.to_ask(10.7) == [104]
    assert sum(len(losses.to_ask(11.0 + second + 0.5)) for second in range(50)) == 18  # twenty times in all


def test_a_wild_sequence_number_asks_for_a_bounded_amount():
    losses = Losses(0)
    losses.saw(2**32 - 1)
    assert losses.to_ask(1.0) == list(range(2**32 - 60_001, 2**32 - 59_901))


def test_an_aborted_run_is_not_revived_by_late_data(rig):
    sent = through_relay(rig, None, (3, 4))
    place = next(index for index, record in enumerate(sent) if seconds_in(record) > 5)
    sent.insert(place, command_record(sent[place].arrived, "abort"))
    assert Played(rig, sent).results == ["invalid"]
