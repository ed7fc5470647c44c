import re
import textwrap
from dataclasses import replace

import pytest

from daq import sim
from daq.acquire.acquisition import Acquisition
from daq.log.writer import LogWriter
from daq.pipeline.pipeline import command_record
from daq.rig.load import load_rig
from judges.evaluate import judge
from tests.support import rigs
from tests.support.cli import broken, output, refusal, verdicts
from tests.support.drives import Played, host_ns, records, sim_rig
from tests.support.paths import ROOT

STATIONARY, LDW = "ivista-ca/stationary/100", "ivista-lss/ldw/left-0.5"


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    """The rig's text, and the frames of some drives."""
    path, frames = sim_rig(tmp_path_factory.mktemp("rig")), {}
    for case, fault in ((STATIONARY, "too-fast"), (STATIONARY, "off-centre"), (LDW, None)):
        acquisition = Acquisition(load_rig(path))
        for record in records(case, fault):
            acquisition.take(record)
        frames[fault] = acquisition.frames()
    return path, frames


@pytest.mark.parametrize(
    ("base", "fault", "changes", "result"),
    [
        (STATIONARY, "too-fast", "", "invalid"),  # at 104 km/h
        (STATIONARY, "too-fast", "row = { speed = 103 }", "pass"),
        (STATIONARY, "too-fast", "settings = { speed_tolerance = 4.5 }", "pass"),
        (STATIONARY, "too-fast", "limits = { sv_speed = { high = 104.5 } }", "pass"),
        (STATIONARY, "too-fast", "limits = { sv_speed = { high = 103.5 } }", "invalid"),
        (STATIONARY, "off-centre", "limits = { sv_lateral = [-0.4, 0.4] }", "pass"),  # by 0.35 m
        (STATIONARY, "off-centre", "limits = { sv_lateral = [-0.3, 0.3] }", "invalid"),
        (STATIONARY, "off-centre", 'limits = { sv_lateral = "off" }', "pass"),
        (LDW, None, "settings = { ldw_limit = 0.1 }", "pass"),  # it warns at 0.15 m
        (LDW, None, "settings = { ldw_limit = 0.2 }", "fail"),
        (LDW, None, 'row = { side = "right" }', "invalid"),
    ],
)
def test_a_variant_changes_what_it_names(driven, base, fault, changes, result):
    path, frames = driven
    rig = load_rig(
        rigs.write(
            path.parent, path.read_text(), f'[variants."a/b/c"]\nbase = "{base}"\n{changes}', name="v.toml"
        )
    )
    verdict = judge(rig.file.cases["a/b/c"], frames[fault], rig.setup).as_json()
    assert (verdict["case"], verdict["result"], verdict["custom"], verdict["score"]) == (
        "a/b/c",
        result,
        True,
        None,
    )
    assert verdict["notes"][0].startswith(f"Custom case, not the protocol's: {base}")
    assert not judge(rig.file.cases[base], frames[fault], rig.setup).custom


def test_a_variant_from_its_own_file_runs_live_and_is_in_the_log(tmp_path):
    rig, lab = sim_rig(tmp_path), tmp_path / "lab.toml"
    lab.write_bytes(
        (ROOT / "config/variants/example.toml").read_text().replace("0.3", "0.5").encode("utf-16")
    )
    rig.write_text('variants = "lab.toml"\n' + rig.read_text().replace("\nsteering_rate =", "\n#"))
    assert re.search(
        r"lab/stationary/70 +Stationary target at 70 .*\(custom\)", output("cases", "lab", "--rig", rig)
    )
    assert re.search(
        r"no_aeb +at most 7 m/s2 .*custom, for RP", output("cases", "lab/stationary/70", "--rig", rig)
    )
    sent = [
        command_record(host_ns(sim.DEFAULT_START), "arm", case="lab/ldw/left-0.5"),
        *records(LDW, arm=False),
    ]
    (live,) = Played(rig, sent).all("verdict")
    writer = LogWriter(load_rig(rig))
    for record in sent:
        writer.record(record)
    writer.close()
    lab.unlink()
    assert (live["result"], broken(live), live["settings"]["ldw_limit"]) == ("pass", set(), 0)
    assert verdicts(writer.path) == [live] and "PASS (custom)" in output(
        "judge", writer.path, "--case", "lab/ldw/left-0.5"
    )


@pytest.mark.parametrize(
    ("id", "base", "changes", "message"),
    [
        (LDW, LDW, "", "not a protocol's own"),
        ("lab/#", LDW, "", "LAB/SCENARIO/VARIANT"),
        ("a/b/c", "ivista-lss/ldw/left-0.55", "", "base: unknown case"),
        (
            "a/b/c",
            LDW,
            "row = { speed = 80 }",
            "row.speed: ivista-lss/ldw/left-0.5 has side = 'left', rate = 0.5",
        ),
        ("a/b/c", LDW, 'row = { rate = "fast" }', "row.rate: should be of the kind of 0.5"),
        ("a/b/c", LDW, 'row = { side = "up" }', "one of left, right"),
        ("a/b/c", LDW, "row = { rate = 30 }", "cannot be laid out"),
        ("a/b/c", LDW, "row = { rate = nan }", "should be a number"),
        ("a/b/c", LDW, "settings = { stop_within = 9 }", "the settings of ivista-lss are"),
        ("a/b/c", LDW, "settings = { max_gap = -1 }", "settings.max_gap: Input should be greater"),
        ("a/b/c", LDW, "limits = { speed = [1, 2] }", "can change are"),
        ("a/b/c", LDW, 'limits = { data_gap = "off" }', "can change are"),
        ("a/b/c", LDW, "limits = { warning_in_time = { low = 0 } }", "through a setting"),
        ("a/b/c", LDW, "limits = { sv_speed = [75, 70] }", "is above the high one"),
        ("a/b/c", LDW, "limits = { departure_side = [0, 1] }", "no such limit"),
        ("a/b/c", STATIONARY, "limits = { no_aeb = { low = 1 } }", "no such limit"),
        ("a/b/c", STATIONARY, "limits = { brakes_in_time = { low = 0 } }", "also ends the run"),
        ("a/b/c", STATIONARY, "limit = {}", "did you mean limits?"),
    ],
)
def test_what_would_not_work_is_refused(tmp_path, id, base, changes, message):
    rig = rigs.write(tmp_path, rigs.SV, f'[variants."{id}"]\nbase = "{base}"\n{changes}')
    assert message in refusal("cases", "--rig", rig)


def test_the_protocol_in_the_manual_judges(driven):
    path, frames = driven
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs/reference/variants.md").read_text(), re.DOTALL)[1]
    exec(textwrap.dedent(code), module := {})
    setup, drive = load_rig(path).setup, frames["too-fast"]
    at_100_m = (
        drive.columns["sv.speed"][(drive.columns["tv1.x"] - drive.columns["sv.x"] < 104.5).argmax()] * 3.6
    )
    cases = [replace(module["CASES"][1], row={"speed": at_100_m + off}) for off in (0, 2)]
    assert [judge(case, drive, setup).result for case in cases] == ["pass", "invalid"]
