"""A contact after the verdict, from the packets to the log, its exports and the campaign."""

from functools import cache

import pytest
from pytest import approx

from daq.api import open_log
from daq.campaign import load_campaign
from daq.campaign.book import Book
from daq.campaign.entries import Source
from daq.review.files.find_runs import judge_runs
from judges.catalogue import CASES
from judges.evaluate import judge
from judges.rules.watch import Watch
from tests.daq.review.days import damaged, write_log
from tests.judges.campaign.made import verdict as made
from tests.judges.motion import along, braking, cut, one_after_another, rig, travel
from tests.support import journeys
from tests.support.cli import output, verdicts
from tests.support.drives import Played, seconds_in, sim_rig, ticks
from tests.support.journeys import CASE, START, STOPS_AT, commanded, contact_time, sent

STANDS = 17.0  # s, which is longer than samples are kept
CONTACT = contact_time(STANDS)
OTHER = "ivista-ca/stationary/80"

rolls_on = cache(lambda: sent(journeys.stop_and_roll(STANDS)))


@pytest.fixture
def rig_path(tmp_path):
    return sim_rig(tmp_path)


def numbered(played):
    return [(verdict["run"], verdict["revision"], verdict["result"]) for verdict in played.all("verdict")]


def test_the_verdict_is_prompt_and_the_contact_revises_it(rig_path):
    played, given, held, watched = Played(rig_path, [], live=True, close=False), [], [], set()
    for record in commanded(rolls_on()):
        seen = len(played.messages)
        played.pipeline.feed(record)
        given += [seconds_in(record) for topic, _ in played.messages[seen:] if topic == "verdict"]
        if STOPS_AT + 15 < seconds_in(record) < CONTACT:
            held.append(len(played.pipeline.acquisition.store.positions["sv"]))
            watched.add(played.pipeline.state["watching"])
    first, second = played.all("verdict")
    assert numbered(played) == [(1, 0, "pass"), (1, 1, "fail")] and second["id"] == "/v1.1"
    assert (first["score"] > 0, second["score"], second["metrics"]["impact_speed"]) == (
        True,
        0,
        approx(1, 0.01),
    )
    assert second["events"]["t_contact"] - START == approx(CONTACT, abs=0.01)
    assert given[0] < STOPS_AT + 1.35 and given[1] < CONTACT + 1.4
    # Of over 3,300 samples, the referee keeps what it looks back on, and the watch needs fewer.
    assert max(held) < 2200 and watched == {1} and played.pipeline.state["watching"] is None
    assert Played(rig_path, commanded(rolls_on())).all("verdict") == [first, second]


@pytest.mark.parametrize(
    ("name", "fields"),
    [("abort", {}), ("disarm", {}), ("repeat", {}), ("arm", {"case": "ivista-lss/ldw/left-0.5"})],
)
def test_the_watch_outlasts_a_command(rig_path, name, fields):
    records = commanded(sent(journeys.stop_and_roll()), (STOPS_AT + 2, name, fields))
    played = Played(rig_path, records, close=False)
    assert numbered(played) == [(1, 0, "pass"), (1, 1, "fail")] and played.all("verdict")[1]["case"] == CASE


@pytest.mark.parametrize(("beyond", "result"), [(-0.2, "pass"), (0.05, "fail")])
@pytest.mark.parametrize("ending", ["the data ends", "the position stops"])
def test_the_watch_has_a_last_reading(rig_path, ending, beyond, result):
    records = commanded(sent(journeys.stop_and_roll(beyond=beyond)))
    silence = ticks(records[-1], 3) if ending == "the position stops" else []
    played = Played(rig_path, records + silence, close=not silence)
    assert played.results[-1] == result and played.pipeline.state["watching"] is None


def test_rolling_into_the_place_of_a_silent_target_withdraws_the_pass(rig_path, tmp_path):
    records = commanded(sent(journeys.stop_and_roll()))
    heard = [r for r in records if r.source != "tv1.position" or seconds_in(r) < STOPS_AT + 2.5]
    played = Played(rig_path, heard, live=True)
    assert numbered(played) == [(1, 0, "pass"), (1, 1, "incomplete")]
    assert Played(rig_path, heard).all("verdict") == played.all("verdict")
    withdrawn = played.all("verdict")[1]
    assert withdrawn["score"] is None and "not ruled out" in withdrawn["reason"]

    Book.create(path := tmp_path / "van.campaign", "Van", "", [CASE])
    for verdict in played.all("verdict"):
        Book(path).add(Source(file="a.mcap", id="a"), verdict, live=True)
    assert [attempt.verdict["result"] for attempt in load_campaign(path).attempts] == ["incomplete"]


def test_a_target_that_is_heard_again_turns_the_doubt_into_a_failure(rig_path):
    records, back = commanded(sent(journeys.stop_and_roll(beyond=4.0))), contact_time(3.0) + 3
    heard = [r for r in records if r.source != "tv1.position" or not STOPS_AT + 2.5 < seconds_in(r) < back]
    played = Played(rig_path, heard, live=True)
    assert numbered(played) == [(1, 0, "pass"), (1, 1, "incomplete"), (1, 2, "fail")]
    assert not any("was unknown" in note for note in played.all("verdict")[2]["notes"])


def test_the_next_runs_contact_is_its_own(rig_path):
    """Both stop and drive off 40 m apart, so they never part. At the lead's next stop the SV is too late."""
    speed = 70 / 3.6
    first = braking(8, speed, 3, 0.3, 0.3) + [(time, -accel) for time, accel in braking(18, speed, 3)]
    lead = travel(speed, first + braking(35, speed, 3, 0.3, 0.3), 40 + journeys.vehicles()["tv1"].length)
    frames = journeys.scene(45, travel(speed, first + braking(36, speed, 1.5, 0.3, 0.3)), along(lead))
    played = Played(rig_path, commanded(sent(frames), case="ivista-ca/braking/3"))
    assert (
        numbered(played) == [(1, 0, "pass"), (2, 0, "fail")]
        and "t_contact" in played.all("verdict")[1]["events"]
    )


def test_a_watch_that_breaks_down_leaves_no_pass(rig_path, monkeypatch):
    records = commanded(sent(journeys.stop(5)))
    played = Played(rig_path, [r for r in records if seconds_in(r) < STOPS_AT + 2], close=False)
    monkeypatch.setattr(Watch, "follow", lambda *_, **__: 1 / 0)
    for record in records:
        if seconds_in(record) >= STOPS_AT + 2:
            played.pipeline.feed(record)
    assert numbered(played) == [(1, 0, "pass"), (1, 1, "incomplete")]
    assert played.pipeline.judging.fault.startswith("judging failed")


def test_a_recording_gives_each_run_as_it_stands():
    frames = one_after_another(journeys.stop_and_roll(), journeys.stop())
    setup = rig(vehicles=journeys.vehicles())
    first, second = judge_runs(CASES[CASE], frames, setup)
    assert (first.result, second.result) == ("fail", "pass")
    assert first.as_json() == judge(CASES[CASE], cut(frames, end=contact_time(3) + 2), setup).as_json()


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """A stop that rolls on into the target after another case was armed, and then a good run."""
    folder = tmp_path_factory.mktemp("late")
    commands = (STOPS_AT + 5, "arm", {"case": OTHER}), (CONTACT + 1.9, "arm", {"case": CASE})
    records = commanded(rolls_on() + sent(journeys.stop(), CONTACT + 2.1), *commands)
    live = write_log(path := folder / "day.mcap", sim_rig(folder), records)
    assert [verdict["result"] for verdict in live] == ["pass", "fail", "pass"]
    return path, live


def test_the_log_verifies_and_judge_gives_only_what_stands(day):
    path, live = day
    assert verdicts(path) == live[1:]
    assert "intact; verdicts reproduced: 3" in output("verify", path)


def test_frames_and_exports_reach_to_the_contact(day, tmp_path):
    run = open_log(day[0]).runs[0]
    assert run.verdict["result"] == judge(CASES[CASE], run.frames(), run.rig.setup).result == "fail"
    output("export", day[0], "-o", tmp_path, "--run", 1, "--after", 0, "--format", "mcap,csv")
    (log,), (trace,) = tmp_path.glob("**/*.mcap"), tmp_path.glob("**/channels.csv")
    assert [verdict["result"] for verdict in verdicts(log)] == ["fail"]
    (verdict,) = verdicts(trace, "--rig", trace.with_name("rig.toml"), "--case", CASE)
    assert verdict["events"]["t_contact"] == approx(run.verdict["events"]["t_contact"], abs=0.01)
    output("verify", log)


def test_damage_that_takes_the_contact_brings_no_pass_back(day, tmp_path):
    path = damaged(day[0], tmp_path / "day.mcap", START + CONTACT - 1, START + CONTACT + 1.95)
    assert verdicts(path)[0]["result"] == "incomplete"


@pytest.mark.parametrize("by_hand", [False, True])
def test_the_contact_stands_in_a_campaign_whatever_the_engineer_revised_meanwhile(tmp_path, by_hand):
    Book.create(path := tmp_path / "van.campaign", "Van", "", [CASE])
    book, log = Book(path), Source(file="a.mcap", id="a")
    passed = made(CASE, "pass", 1.0, run=1, revision=0, events={"t_end": 9.0})
    book.add(log, passed, live=True)
    if by_hand:
        book.observed(book.standing(1), log, passed, [])
    failed = made(CASE, "fail", 0.0, run=1, revision=1, events={"t_end": 9.0, "t_contact": 20.0})
    assert [book.add(log, failed, live=True)[1] for _ in range(2)] == ["revised", "known"]
    assert [attempt.verdict["result"] for attempt in load_campaign(path).attempts] == ["fail"]
