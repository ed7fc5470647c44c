"""The runs with known verdicts, made by code that shares nothing with ours."""

import json

import pytest

from tests.support.cli import broken, output, verdicts
from tests.support.paths import SHARED

pytestmark = pytest.mark.shared

EXAMPLES = SHARED / "examples"
TRACES = """ldw-in-time ldw-late ldw-too-fast ldw-wrong-rate ldp-holds ldp-overshoots stationary-smooth
stationary-over-c1 stationary-over-c2 stationary-aeb stationary-contact stationary-no-braking
slow-follows slow-target-lost slow-cut-short slow-target-too-fast
fsra-braking-smooth fsra-braking-jerky""".split()  # noqa: SIM905


def expected(name):
    return next(
        row for row in json.loads((EXAMPLES / "expected.json").read_text()) if row["trace"] == f"{name}.csv"
    )


def judged(row, trace=None):
    (verdict,) = verdicts(
        trace or EXAMPLES / row["trace"], "--rig", EXAMPLES / row["rig"], "--case", row["case"]
    )
    return verdict


def without(name, folder, *channels):
    rows = [line.split(",") for line in (EXAMPLES / f"{name}.csv").read_text().splitlines()]
    kept = [i for i, heading in enumerate(rows[0]) if not heading.split(" ")[0].endswith(channels)]
    (folder / "less.csv").write_text("\n".join(",".join(row[i] for i in kept) for row in rows))
    return folder / "less.csv"


@pytest.mark.parametrize("name", TRACES)
def test_expected_verdict(name):
    row = expected(name)
    verdict = judged(row)
    assert (verdict["result"], verdict["score"]) == (row["result"], row.get("score"))
    assert (
        broken(verdict) == set(row["broken"])
        if row["result"] == "pass"
        else broken(verdict) >= set(row["broken"])
    )
    for group in ("events", "metrics"):
        for key, wanted in row.get(group, {}).items():
            assert verdict[group][key] == pytest.approx(wanted["value"], abs=wanted["within"]), key


@pytest.mark.parametrize(
    ("name", "lost", "score"),
    [("fsra-braking-smooth", set(), 1.5), ("fsra-braking-jerky", {"jerk_limit"}, 1)],
)
def test_fsra_braking_runs_are_ca_runs_too(name, lost, score):
    row = expected(name)
    verdict = judged(row | {"case": "ivista-ca/braking/3"})
    assert (verdict["result"], broken(verdict), verdict["score"]) == ("pass", lost, score)
    for key, wanted in row.get("metrics", {}).items():
        assert verdict["metrics"][key] == pytest.approx(wanted["value"], abs=wanted["within"]), key


@pytest.mark.parametrize("name", TRACES)
def test_the_output_of_measure_judges_alike(name, tmp_path):
    row = expected(name)
    (tmp_path / "again.csv").write_text(
        output("measure", EXAMPLES / row["trace"], "--rig", EXAMPLES / row["rig"])
    )
    assert judged(row, tmp_path / "again.csv") == judged(row)


@pytest.mark.parametrize("name", TRACES)
@pytest.mark.parametrize(
    "absent",
    [
        (".accel", ".lateral_accel", ".yaw_rate"),
        (".lateral_speed",),
        (".yaw", ".lateral_speed", ".yaw_rate", "accel"),
    ],
)
def test_absent_motion_channels_are_derived(name, absent, tmp_path):
    row = expected(name)
    verdict = judged(row, without(name, tmp_path, *absent))
    assert (verdict["result"], verdict["score"]) == (row["result"], row.get("score")), verdict["reason"]
    assert any(note.startswith("Derived") for note in verdict["notes"])


@pytest.mark.parametrize(
    ("name", "channel"),
    [
        ("ldw-in-time", ".ldw"),
        ("ldw-in-time", ".steering_rate"),
        ("ldp-holds", "sv.speed"),
        ("stationary-smooth", "tv1.speed"),
    ],
)
def test_missing_evidence_is_incomplete(name, channel, tmp_path):
    verdict = judged(expected(name), without(name, tmp_path, channel))
    assert verdict["result"] == "incomplete" and channel in verdict["reason"]
