import hashlib
import json
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from daq.deliver.report import evidence, output
from daq.deliver.report.chart import Chart
from daq.deliver.report.tables import METRIC_UNITS
from daq.deliver.report.wording import wording
from judges.campaign.scope import PROGRAMMES
from judges.catalogue import CASES
from judges.settings import Settings
from tests.daq.deliver.report.reading import MARKUP, morning, read, report
from tests.daq.review.days import LDW, START, command, damaged, drive, in_order, write_log
from tests.support import cli
from tests.support.drives import sim_rig
from tests.support.paths import SHARED

EXAMPLES = SHARED / "examples"


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return morning(tmp_path_factory)[0]


@pytest.fixture(scope="module")
def page(log, tmp_path_factory):
    return report(tmp_path_factory.mktemp("page"), log)


def example(folder, trace):
    (known,) = (row for row in json.loads((EXAMPLES / "expected.json").read_text()) if row["trace"] == trace)
    return known, report(folder, EXAMPLES / trace, "--rig", EXAMPLES / known["rig"], "--case", known["case"])


def one_run(folder, *commands, rig=lambda text: text, **more):
    path, rig_path = folder / "one.mcap", sim_rig(folder)
    rig_path.write_text(rig(rig_path.read_text()))
    commands = commands or [command(-0.1, "arm", case=LDW)]
    write_log(path, rig_path, in_order(drive(LDW, 0), commands), **more)
    return path


@pytest.mark.shared
def test_a_longitudinal_run_has_the_known_figures_and_the_envelopes(tmp_path):
    known, page = example(tmp_path, "stationary-over-c1.csv")
    assert page.headline == "Pass, score 2" and not page.marks
    for name, expected in known["metrics"].items():
        assert float(page.rows("metrics")[name][1]) == pytest.approx(
            expected["value"], abs=expected["within"]
        )
    checks = page.rows("checks")
    assert [id for id, row in checks.items() if row[-1] == "BROKEN"] == known["broken"]
    assert checks["no_contact"][3] == "> 0" and checks["no_aeb"][2:4] == ["RP table 3 note 1", "≤ 6"]

    charts = page.charts("envelopes")
    for name, fast in (("decel_limit", 3.5), ("jerk_limit", 2.5)):  # CA-RP A.1 and A.2
        ((speed, limit),) = charts[f"{name}-by-speed"].lines("limit")
        assert np.interp([0, 18, 45, 72, 80], speed, limit) == pytest.approx(
            [5, 5, (5 + fast) / 2, fast, fast], abs=0.03
        )
    speed, worst = charts["decel_limit-by-speed"].dot
    c1, value, margin = (float(cell.strip("≤ ")) for cell in checks["decel_limit"][3:6])
    assert (c1, value) == pytest.approx((5 - 1.5 * (speed - 18) / 54, worst), abs=0.02)
    assert margin == pytest.approx(c1 - value, abs=2e-4) and margin < 0
    ((_, decel),) = page.charts("tolerances")["no_aeb"].lines("trace sv")
    assert decel.max() == pytest.approx(known["metrics"]["peak_decel"]["value"], abs=0.06)
    ((_, speed),) = page.charts("tolerances")["sv_speed"].lines("trace sv")
    assert speed.max() == pytest.approx(80, abs=0.5)
    ((target, _), *_) = page.charts("plan")["plan"].lines("body tv1")
    assert (target.min(), target.max()) == pytest.approx((200, 204), abs=0.5)  # t0 is at 200 m, CA 5.2.2


@pytest.mark.shared
def test_a_lateral_run_has_its_bands_in_their_windows(tmp_path):
    known, page = example(tmp_path, "ldw-in-time.csv")
    times = {name: event["value"] for name, event in known["events"].items()}
    assert {name: float(page.rows("events")[name][-1]) for name in times} == pytest.approx(times, abs=0.05)
    assert page.rows("checks")["sv_speed"][2:4] == ["5.3.1 a", "71 to 73"] and not page.charts("envelopes")
    charts = page.charts("tolerances")
    for check, limits, until in (("sv_speed", (71, 73), "t_ldw"), ("yaw_rate", (-1, 1), "t_steer")):
        for (time, line), limit in zip(charts[check].lines("limit"), limits, strict=True):
            assert line == pytest.approx(limit, abs=0.01)
            assert (time[0], time[-1]) == pytest.approx((0, times[until] - times["t0"]), abs=0.06)
    marks = [time[0] for time, _ in charts["sv_speed"].lines("event")]
    assert marks[:3] == pytest.approx([time - times["t0"] for time in times.values()], abs=0.06)
    lines = [line.mean() for _, line in page.charts("plan")["plan"].lines("lane")]
    assert lines == pytest.approx([-3.75 / 2, 3.75 / 2], abs=0.02)
    assert "not from IVISTA" in page.text("notes") and page.rows("readings")["ldw_limit"][1] == "-0.3"


@pytest.mark.shared
def test_a_curve_is_drawn_with_its_radius(tmp_path):
    known, page = example(tmp_path, "aebs-curve.csv")
    for x, y in page.charts("plan")["plan"].lines("lane"):
        a, b, c = np.linalg.lstsq(np.column_stack((2 * x, 2 * y, x * 0 + 1))[-100:], (x**2 + y**2)[-100:])[0]
        assert np.sqrt(c + a**2 + b**2) == pytest.approx(int(known["case"].rpartition("-r")[2]), abs=3)


def test_a_log_is_identified_and_each_run_has_its_marks(log, page):
    listed, first, second = (page.part(number) for number in range(3))
    assert [row[3] for row in listed.rows("runs").values()] == ["Void (was: Pass)", "Fail"]
    assert (list(first.marks), list(second.marks)) == (["void", "rehearsal"], ["rehearsal"])
    facts = {name: row[1] for name, row in second.rows("identification").items()}
    assert facts["file_sha256"] == hashlib.sha256(log.read_bytes()).hexdigest()
    assert facts["rig_sha256"] == hashlib.sha256(log.with_name("rig.toml").read_bytes()).hexdigest()
    t0 = float(second.rows("events")["t0"][-1])  # GPS time began in 1980, and is 18 s ahead of UTC
    assert facts["driven"][:19] == f"{datetime.fromtimestamp(t0 + 315964800 - 18, UTC):%Y-%m-%d %H:%M:%S}"
    assert second.rows("quality")["data_gap"][3] == "≤ 0.05" and "Approved by" in second.text("signatures")
    assert 'content: "VOID · REHEARSAL"' in page.element.xpath("string(//style)")  # on each printed page


def test_markup_stays_text_and_nothing_is_loaded(page):
    assert MARKUP in page.part(1).marks["void"] and MARKUP in page.part(1).text("crew_notes")
    assert not page.element.xpath(
        "//script | //img | //link | //iframe | //object | //image | //use | //base"
    )
    assert not page.element.xpath("//@src | //@href | //@style | //@*[starts-with(name(), 'on')]")
    (style,) = page.element.xpath("//style/text()")
    assert not re.search(r"url\(|@import|alert", style)


@pytest.mark.parametrize(
    ("edit", "mark", "headline"),
    [
        ({"result": "fail"}, "disagrees", "Not confirmed (stored: Fail)"),
        ({"metrics": {"departure_rate": 0.55}}, "differs", "Pass"),
        ({"evidence_stored": False}, "evidence", "Not confirmed (stored: Pass)"),
        ({"revision": 1}, "revised", "Pass"),
    ],
)
def test_a_stored_verdict_that_is_in_doubt_says_so(tmp_path, edit, mark, headline):
    page = report(tmp_path, one_run(tmp_path, edit=lambda verdict: verdict | edit))
    assert (page.headline, page.marks.keys()) == (headline, {mark, "rehearsal"})
    assert ("is stored as" in page.text("differences")) == (mark in ("disagrees", "differs"))


def test_a_stretch_that_reads_otherwise_is_no_doubt_if_the_whole_log_reproduces(log, tmp_path, monkeypatch):
    monkeypatch.setattr(evidence, "LOOKBACK", 0.5)  # too short for the steady time before t0
    assert list(report(tmp_path, log, "--run", 2).marks) == ["rehearsal"]


def test_a_damaged_run_is_no_pass(tmp_path):
    page = report(tmp_path, damaged(one_run(tmp_path), tmp_path / "bad.mcap", START + 4))
    assert page.headline == "Incomplete" and "damaged" in page.marks["evidence"]


def test_an_aborted_run_is_shown_as_far_as_it_came(tmp_path):
    page = report(tmp_path, one_run(tmp_path, command(-0.1, "arm", case=LDW), command(4, "disarm")))
    assert (page.headline, list(page.marks)) == ("Incomplete", ["rehearsal"])
    assert "sv_speed" in page.charts("tolerances")


def test_non_conforming_custom_and_entered_are_marked(tmp_path):
    def rig(text):
        variant = f'\n[variants."lab/ldw/own"]\nbase = "{LDW}"\ntitle = "<b>Own</b>"\n'
        variant += "settings = { ldw_limit = -0.2 }\nlimits = { sv_speed = [70, 75] }\n"
        return "development = true\n" + text.replace("\nldw = ", "\nother = ") + variant

    commands = command(-0.1, "arm", case="lab/ldw/own"), command(5.5, "mark", name="ldw")
    page = report(tmp_path, one_run(tmp_path, *commands, rig=rig))
    assert page.marks.keys() - {"marginal"} == {"non-conforming", "rehearsal", "custom", "entered"}
    assert page.element.xpath("string(//h1)") == "<b>Own</b>" and "sv.ldw" in page.marks["entered"]
    assert page.rows("readings")["ldw_limit"][1] == "-0.2 (the default is -0.3)"
    limits = [line[0] for _, line in page.charts("tolerances")["sv_speed"].lines("limit")]
    assert limits == pytest.approx([70, 75], abs=0.02)


def test_another_case_is_marked_and_does_not_undo_a_void(log, tmp_path):
    page = report(tmp_path, log, "--case", "ivista-lss/ldw/left-0.2", "--run", 1, language="zh")
    assert page.headline == "已作废（原判定：无效）" and LDW in page.marks["anew"]  # noqa: RUF001


def test_nothing_is_replaced_unasked_or_left_half_written(log, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (target := tmp_path / "morning-2.html").write_text("signed")
    assert "morning-2.html: exists; --force" in cli.refusal("report", log, "--run", 2)

    def disk_full(path, *_):
        path.write_text("<html>")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(output, "write_page", disk_full)
        assert "No space left" in cli.refusal("report", log, "--run", 2, "--force")
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "signed"
    assert (
        cli.output("report", log, "--run", 2, "--force", "--lang", "en") == f"The report is {target.name}\n"
    )
    assert read(target).headline == "Fail"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--run", 3), "there is no run 3"),
        (("-o", "a.pdf"), "ends in .html or .xlsx"),
        (("-o", "a.xlsx"), "only a campaign"),
        (("-o", "nowhere/a.html"), "there is no folder"),
    ],
)
def test_bad_input_is_refused(log, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in cli.refusal("report", log, *arguments) and not list(tmp_path.iterdir())


def test_a_line_keeps_its_peaks_and_its_gaps():
    chart, x, y = Chart("", "", "", (0, 1), (0, 1)), np.linspace(0, 1, 30_000), np.full(30_000, 0.5)
    y[7001], y[7002], y[20_000:20_100] = 1, 0, np.nan
    chart.line(x, y, "")
    ((_, path),) = chart.paths
    heights = {float(height) for height in re.findall(r",([\d.]+)", path)}
    assert heights == {0, chart.frame[1] / 2, chart.frame[1]} and path.count("M") == 2 and len(path) < 500


def test_both_languages_have_words_for_everything():
    en, zh = wording("en"), wording("zh")
    for table in ("report", "mark", "mark_text", "mark_short", "state", "entries", "sheet", "setting"):
        fields = [
            {key: set(re.findall(r"{\w+}", text)) for key, text in say.tables[table].items()}
            for say in (en, zh)
        ]
        assert fields[0] == fields[1]
    for name, programme in PROGRAMMES.items():
        assert Settings().of(name).keys() <= en.tables["setting"].keys()
        assert {item.id for item in programme.checklist} <= zh.tables["checklist"].keys()
        assert all(zh.phrase(group.title) != group.title for group in programme.groups)
    for case in {case.id.rpartition("/")[0]: case for case in CASES.values()}.values():
        scenario = case.scenario(Settings())
        assert all(zh.phrase(note) != note for note in scenario.notes)
        assert all(re.fullmatch("|".join(METRIC_UNITS), name) for name in scenario.metrics)
