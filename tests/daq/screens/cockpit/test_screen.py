"""The screen at moments of simulated drives, as the real pipeline reports them."""

import copy
import re
from xml.etree import ElementTree

import pytest
from rich.cells import cell_len

from daq.screens.cockpit.big import FONT, lettering
from daq.screens.cockpit.canvas import Canvas
from daq.screens.cockpit.controls import VIEWS, Controls
from daq.screens.cockpit.gauges import gauges
from daq.screens.cockpit.plan import draw_plan
from daq.screens.cockpit.screen import draw
from daq.screens.cockpit.situation import Bell, situation
from daq.screens.cockpit.state import State
from daq.screens.cockpit.terminal import Key
from daq.screens.lines import Narrator
from daq.words import LANGUAGES, words
from tools.pictures import played, svg

EN = words("en")
CAMPAIGN = {
    "name": "van",
    "progress": {"cases": 9, "done": 2},
    "score": 1.5,
    "maximum": 8,
    "next": "ivista-ca/slow/90",
    "following": True,
}


class Drive:
    """The first moment of each kind, and when the bell rang."""

    def __init__(self, case, fault):
        self.moments, self.rings, self._bell = {}, [], Bell()
        played((case, fault), until=self._look)

    def _look(self, state, now):
        shown = situation(state, now, EN)
        if self._bell.due(shown, state, now):
            self.rings.append(shown.kind)
        if shown.kind not in self.moments:
            self.moments[shown.kind] = copy.deepcopy(state), now
        return shown.kind == "verdict" and state.progress(now)["checks"]

    def at(self, kind, **status):
        state, now = copy.deepcopy(self.moments[kind])
        state.take("status", state.status(now) | status, now)
        return state, now


@pytest.fixture(scope="module")
def too_fast():
    return Drive("ivista-lss/ldw/right-0.6", "too-fast")


@pytest.fixture(scope="module")
def unbraked():
    return Drive("ivista-ca/stationary/100", "no-braking")


def screen(state, now, view="driver", language="en", size=(80, 24), keys=""):
    controls = Controls(state, lambda *_, **__: None, language, view)
    for key in keys:
        controls.press(Key("character", key), now)
    return "\n".join(draw(state, controls, now, *size).lines())


def shows_big(word, text):
    drawn = (lettering(word, width, height) for width in (34, 78) for height in range(3, 20))
    return any(rows and all(row in text for row in rows) for rows in drawn)


def moved(state, now, **channels):
    live = state.live(now)
    state.take("live", live | {"sv": live["sv"] | channels}, now)
    return state, now


def test_the_banner_and_the_bell_follow_the_run(too_fast, unbraked):
    assert list(too_fast.moments)[-4:] == ["ready", "running", "broken", "verdict"]
    assert too_fast.rings == ["ready", "broken", "verdict"]
    assert unbraked.rings == ["ready", "cue", "verdict"]
    for kind, word in (("ready", "READY"), ("running", "RUNNING"), ("broken", "INVALID")):
        assert shows_big(word, screen(*too_fast.at(kind)))
    assert shows_big("就绪", screen(*too_fast.at("ready"), language="zh"))
    assert not shows_big("READY", screen(*too_fast.at("running")))


@pytest.mark.parametrize("case", ["ivista-ca/braking/4", "tiaa-fsra/cut-in-low/40"])
def test_the_manoeuvre_that_starts_a_run_is_no_fault(case):
    kinds = []

    def until_running(state, now):
        kinds.append(situation(state, now, EN).kind)
        return kinds[-1] == "running"

    played((case, None), until=until_running)
    assert set(kinds[kinds.index("ready") :]) == {"ready", "hold", "running"}


def test_the_verdict_says_what_to_change(too_fast):
    state, now = too_fast.at("verdict")
    text = screen(state, now)
    assert shows_big("INVALID", text) and re.search(r"1\.\d km/h too fast at \d\.\d s", text)
    assert "MARGINAL" not in text and "REVISED" not in text
    state.take("verdict", state.last_run.verdict | {"revision": 1, "marginal": ["sv_speed"]}, now)
    assert "[MARGINAL]  [REVISED]" in screen(state, now) and len(state.runs) == 1


def test_a_verdict_from_before_attaching_is_no_news(too_fast):
    old, now = too_fast.at("verdict")
    state = State()
    state.connect()
    state.take("status", old.status(now), now)
    state.take("verdict", old.last_run.verdict, now)
    shown = situation(state, now, EN)
    assert shown.kind == "not_ready" and not Bell().due(shown, state, now)
    assert "Run 1  INVALID" in screen(state, now)


@pytest.mark.parametrize(
    ("speed", "hint", "line"),
    [
        (73.0, "✓ OK", "Hold it there"),
        (73.1, "▼ SLOWER", "0.1 km/h too fast"),
        (71.0, "✓ OK", "Hold it there"),
        (70.9, "▲ FASTER", "0.1 km/h too slow"),
    ],
)
def test_speed_is_fresh_from_live(too_fast, speed, hint, line):
    text = screen(*moved(*too_fast.at("ready"), speed=speed / 3.6))
    assert re.search(f"Speed +{hint}", text) and line in text and shows_big(f"{speed:.1f}", text)


@pytest.mark.parametrize(("offset", "hint"), [(0.09, "✓ OK"), (0.11, "GO RIGHT ▶"), (-0.11, "◀ GO LEFT")])
def test_so_is_the_lateral_position(too_fast, offset, hint):
    assert re.search(f"Path error +{hint}", screen(*moved(*too_fast.at("ready"), lane_offset=offset)))


def test_the_departure_rate_is_towards_the_side_of_the_case(too_fast):
    nearer_left = moved(*too_fast.at("ready"), departure_rate=-0.3, dtle_left=0.8, dtle_right=0.9)
    rate = gauges(*nearer_left)[2]
    assert (rate.value, rate.band) == (0.3, (0.55, 0.65))


@pytest.mark.parametrize(
    ("name", "change", "line"),
    [
        ("sv.position", {"fix": "no RTK"}, "sv has no RTK fix"),
        ("sv.position", {"accuracy": 0.031}, "sv is accurate only to 0.031 m"),
        ("sv.position", {"accuracy": 0.03}, "Hold it there"),
        ("sv.position", {"rate": 20}, "sv sends only 20 samples a second"),
        ("sv.can0", {"age": 1.1}, "No data from sv.can0"),
        ("sv.can0", {"silent_signals": ["ldw"]}, "No data from sv.ldw"),
        ("sv.can0", {"silent_signals": ["speed_limit"]}, "Hold it there"),
        ("tv1.position", {"age": None}, "Hold it there"),  # LDW has no target
    ],
)
def test_ready_needs_the_sources_of_the_case(too_fast, name, change, line):
    state, now = too_fast.at("ready")
    state.status(now)["sources"][name] |= change
    assert situation(state, now, EN).line == line


def test_a_failing_disk_or_a_lost_target_is_not_ready(unbraked):
    state, now = unbraked.at("ready", disk={"free": None, "error": "full"})
    assert "The disk is failing" in screen(state, now) and "DISK FAILING" in screen(state, now, "engineer")
    state, now = unbraked.at("ready")
    state.live(now)["tv1"]["x"] = None
    assert situation(state, now, EN)[:3] == ("not_ready", "NOT READY", "No data from tv1")


def test_the_cue_covers_everything(unbraked):
    for view, keys in (("driver", ""), ("engineer", "?"), ("engineer", "c")):
        assert shows_big("STEER", screen(*unbraked.at("cue"), view, keys=keys))


def test_the_driver_is_never_told_to_fight_the_system_or_to_steer_back_at_a_target(unbraked):
    assert "FASTER" not in screen(*moved(*unbraked.at("running"), speed=10))
    state, now = moved(*unbraked.at("running"), lane_offset=1.0)
    assert "GO RIGHT" in screen(state, now)
    state.live(now)["tv1"]["ttc"] = 3.9
    assert "GO RIGHT" not in screen(state, now)


def test_the_engineer_sees_checks_events_equipment_and_campaign(too_fast):
    more = {"campaign": CAMPAIGN, "disk": {"free": 12.3e9, "error": ""}, "broker": {"connected": False}}
    state, now = too_fast.at("verdict", alarms=["no adapter"], **more)
    text = screen(state, now, "engineer")
    assert re.search(r"✗ SV speed +74\.\d\d +-1\.\d\d km/h", text) and re.search(r"t_ldw +\d\.\d\d s", text)
    assert re.search(r"sv.position +100 /s +age 0.0\d s +0 dropped +RTK", text)
    for part in ("Broker NOT CONNECTED", "12.3 GB free", "ALARM  no adapter", "Next: ivista-ca/slow/90"):
        assert part in text
    names = [EN.check(check["id"]) for check in state.last_run.verdict["checks"]]
    assert all(name in screen(state, now, "engineer", size=(160, 48)) for name in names)
    controls = Controls(state, None, "en", "engineer")
    for _ in range(2):
        text += "".join(draw(state, controls, now, 80, 24).lines())
        controls.press(Key("page_down"), now)
    assert "Track curvature" in text


@pytest.mark.parametrize("bend", [1, -1])
def test_the_plan_bends_with_the_lane(too_fast, bend):
    state, now = moved(*too_fast.at("ready"), x=0.0, y=0.0, yaw=0.0)
    layout = state.latest("layout", now)
    layout["track"]["centre"] = [[x, bend * x * x / 200] for x in range(-60, 100, 4)]  # a radius of 100 m
    canvas = Canvas(80, 16)
    draw_plan(canvas.whole, state, now, EN)

    def height(x):
        rows = [y for y, row in enumerate(canvas.characters) if "\u2800" < row[x] <= "\u28ff"]
        return -sum(rows) / len(rows)

    assert bend * (height(2) + height(77) - 2 * height(40)) > 4


def test_old_numbers_are_withdrawn_and_a_lost_daemon_is_named(too_fast):
    state, now = too_fast.at("ready")
    assert "no data" not in screen(state, now + 0.9) and screen(state, now + 1.1).count("no data") == 3
    assert situation(state, now + 1.1, EN).kind == "not_ready"
    for view in VIEWS:
        assert "No answer" not in screen(state, now + 2.9, view)
        assert shows_big("DAEMON", screen(state, now + 3.1, view))


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_replay_is_named_on_every_screen(too_fast, language):
    assert "REPLAY" not in screen(*too_fast.at("ready"), language=language)
    state, now = too_fast.at("ready", replay=True)
    for view, keys in (("driver", ""), ("engineer", ""), ("driver", "?")):
        assert screen(state, now, view, language, keys=keys).splitlines()[0].count("REPLAY") >= 5


def test_markup_and_escapes_stay_text(too_fast):
    state, now = too_fast.at("ready", car="[red]<x>[/]", alarms=["\x1b[2J[/oops]"])
    state.take("event", {"kind": "command", "name": "note", "run": 1, "text": "湿\x1b]0;x\a{0}"}, now)
    text = screen(state, now, "engineer", size=(160, 48))
    assert "[red]<x>[/]" in text and "?[2J[/oops]" in text and "湿?]0;x?{0}" in text and "\x1b" not in text
    picture = ElementTree.fromstring(svg(draw(state, Controls(state, None, "en", "driver"), now, 80, 24)))
    assert "[red]<x>[/]" in "".join(picture.itertext())


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("view", VIEWS)
def test_every_line_fills_the_terminal_exactly(too_fast, language, view):
    state, now = too_fast.at("verdict", car="一号车" * 30, campaign=CAMPAIGN, alarms=["故障" * 99] * 9)
    sizes = [(1, 1), (2, 9), (9, 2), (21, 6), (41, 13), (71, 14), (80, 24), (81, 25), (120, 36), (203, 61)]
    for size in sizes:
        for keys in ("", "?", "c行人", "m", "n" + "潮湿" * 60):
            lines = screen(state, now, view, language, size, keys).split("\n")
            assert [cell_len(line) for line in lines] == [size[0]] * size[1]


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_words_fit_80_columns(too_fast, language):
    say = words(language)
    for word in (*say.tables["banner"].values(), *map(str.upper, say.tables["result"].values())):
        assert set(word) <= FONT.keys() and len(lettering(word, 78, 7)) >= 5
    for keys in ("", "?"):
        assert "…" not in screen(*too_fast.at("ready"), language=language, keys=keys).partition("\n")[2]


def test_plain_lines_give_the_next_case_once_and_name_a_replay():
    narrator, status = Narrator(), {"log": "a.mcap", "alarms": [], "campaign": CAMPAIGN}
    assert narrator.lines("status", status)[1] == "campaign: 2 of 9 cases done, next: ivista-ca/slow/90"
    assert narrator.lines("status", status) == []
    event = {"kind": "command", "name": "arm", "case": "x", "replay": True}
    assert narrator.lines("event", event) == ["REPLAY  armed: x"]


@pytest.mark.parametrize(("language", "failed"), [("en", "FAIL"), ("zh", "不通过")])
def test_a_later_contact_takes_the_banner_from_a_pass_that_was_still_watched(unbraked, language, failed):
    state, now = unbraked.at("verdict", watching=1)
    say, verdict = words(language), state.last_run.verdict | {"events": {"t0": 2.0, "t_end": 9.0}}
    state.take("verdict", verdict | {"result": "pass"}, now - 60)
    state.take("status", state.status(now), now)
    assert say.name("tag", "watched") in screen(state, now, language=language)
    bell = Bell()
    bell.due(situation(state, now, say), state, now)

    late = {"revision": 1, "events": verdict["events"] | {"t_contact": 70.0}}
    state.take("verdict", verdict | late, now - 9)
    text = screen(state, now, language=language)
    assert shows_big(failed, text) and say.name("under", "late_contact") in text
    assert say.name("tag", "watched") not in text and bell.due(situation(state, now, say), state, now)


@pytest.mark.parametrize("language", LANGUAGES)
def test_after_an_abort_the_banner_says_what_it_waits_for(too_fast, language):
    state, now = too_fast.at("not_ready", after_abort=True)
    assert words(language).name("obstacle", "after_abort") in screen(state, now, language=language)
