"""The hunter itself: that its truth is true, that it owes nothing to the judges, and that it tells finds."""

import ast
import json
import math
import subprocess
import sys
from pathlib import Path

import hunt
import numpy as np
import pytest
from click.testing import CliRunner
from hunter import product, trial
from hunter.answer import Answer, near
from hunter.families import SCENARIOS
from hunter.mishaps import DESCRIPTIONS
from hunter.motion import Body, Motion, separation
from hunter.recipe import Recipe
from hunter.road import Road
from hunter.series import KMH, integral, speed_change, timeline

PACKAGE = Path(product.__file__).parent


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers(*prefixes):
    files = PACKAGE.rglob("*.py")
    return {path.name for path in files if any(f"{name}.".startswith(prefixes) for name in imported(path))}


def test_the_right_answers_share_nothing_with_the_product():
    assert importers("judges.", "daq.") == {"product.py"}
    assert importers("hunter.product.", "hunter.trial.") == {"trial.py"}


def test_every_scenario_is_driven_and_every_mishap_can_happen():
    scenarios = trial.by_scenario()
    assert set(scenarios) == set(SCENARIOS)
    ends = [case for cases in scenarios.values() for case in (cases[0], cases[-1])]
    assert set().union(*map(trial.possible, ends)) == set(DESCRIPTIONS)


def test_a_quarter_circle_ends_where_it_should():
    road = Road.bend(100.0, 1e-6, 25 * math.pi, 1 / 50)
    (place,), (heading,) = road.locate(np.array([100 + 25 * math.pi]), np.array([2.0]))
    assert (place.real, place.imag, heading) == pytest.approx((148, 50, math.pi / 2), abs=1e-3)


def test_a_stop_takes_the_distance_of_the_textbook():
    time = timeline(10)
    done, end = speed_change(time, 1.0, 20.0, 5.0, 0.4, 0.4)
    assert end == pytest.approx(5.4)
    assert integral(20 * (1 - done))[-1] == pytest.approx(20 * 1.2 + 20**2 / (2 * 5), abs=0.01)


@pytest.mark.parametrize(
    ("station", "offset", "angle", "gap"),
    [(5.0, 0, 0, 1.0), (3.9, 0, 0, -0.1), (0, 2.3, 0, 0.3), (3.5, 0, math.pi / 2, 0.5)],
)
def test_the_gap_between_outlines(station, offset, angle, gap):
    body, one = Body.target(4, 2), np.ones(1)
    here, there = (
        Motion(body, 0 * one, 0 * one, 0 * one),
        Motion(body, station * one, offset * one, angle * one),
    )
    assert separation(Road(), here, there)[0] == pytest.approx(gap)


def test_the_answer_is_open_only_within_the_accuracy_of_a_limit():
    assert [near(error, 0.2, 0.03) for error in (0.16, -0.18, 0.22, -0.24)] == [True, None, None, False]


@pytest.mark.parametrize(
    ("valid", "clear", "file_end", "allowed"),
    [
        (True, True, 30, "pass"),
        (True, False, 30, "fail"),
        (True, None, 30, "fail pass"),
        (False, True, 30, "fail incomplete invalid"),
        (True, True, 9, "incomplete invalid"),
        (
            True,
            False,
            15,
            "fail incomplete invalid pass",
        ),  # it had stopped, and the contact is not in the file
    ],
)
def test_allowed_results(valid, clear, file_end, allowed):
    answer = Answer({"speed": valid}, {"no contact": clear}, may_end=10, decided=20)
    assert answer.allowed(file_end) == set(allowed.split())


def test_a_mishap_leaves_the_rest_of_the_drive_as_it_was():
    plain, more = (
        trial.recorded(Recipe.parse(f"its-aebs/car-slow/80-full:7:drift+noise{added}"))[1]
        for added in ("", "+blip")
    )
    changed = {key for key, values in plain.columns.items() if not np.array_equal(values, more.columns[key])}
    assert changed == {"sv.warning_1", "sv.warning_2"}


def test_the_unit_is_off_centre_and_its_channels_agree():
    _, trace = trial.recorded(Recipe.parse("its-aebs/car-stationary/40-r100:3:wander"))
    x, y, speed = (trace.columns[f"sv.{channel}"] for channel in ("x", "y", "speed"))
    assert abs(trace.rig["vehicles"]["sv"]["reference"]["y"]) > 0.1
    assert speed[0] == pytest.approx(40 * KMH, abs=0.5 * KMH)
    assert np.hypot(np.diff(x), np.diff(y)).sum() == pytest.approx(integral(speed)[-1], abs=0.05)


@pytest.mark.parametrize(
    ("mishaps", "result", "find"),
    [
        ("", "pass", None),
        ("", "invalid", "good drive not passed"),
        ("late-braking", "fail", None),
        ("late-braking", "pass", "false pass"),
        ("late-braking", "invalid", "hidden failure"),
        ("late-braking", "incomplete", "hidden failure"),
        ("other-speed", "pass", "false pass"),
    ],
)
def test_a_wrong_verdict_is_found_and_shrunk(monkeypatch, mishaps, result, find):
    monkeypatch.setattr(product, "verdict", lambda trace, live: product.Said(result, "as told"))
    plain = f"its-aebs/wall/80:1:{mishaps}".rstrip(":")
    found = trial.examine(Recipe.parse(f"its-aebs/wall/80:1:wander+noise+{mishaps}".rstrip("+")))
    assert found.find == find
    assert not find or str(trial.shrink(found).recipe) == plain


def test_a_verdict_that_differs_live_and_a_crash_are_finds(monkeypatch):
    recipe = Recipe.parse("its-aebs/wall/80:1@live")
    monkeypatch.setattr(product, "verdict", lambda trace, live: product.Said("fail" if live else "pass", ""))
    assert trial.examine(recipe).find == "broken invariance"
    monkeypatch.setattr(product, "verdict", lambda trace, live: 1 / 0)
    assert trial.examine(recipe).find == "crash"
    assert CliRunner().invoke(hunt.main, ["--recipe", str(recipe)]).exit_code == 1


def test_the_written_files_get_the_same_verdict_from_the_command(tmp_path):
    recipe = "its-aebs/wall/80-r250:1:noise+wander+late-braking@moved"
    said = CliRunner().invoke(hunt.main, ["--recipe", recipe, "--write", str(tmp_path)])
    assert said.exit_code == 0, said.output
    _, *arguments = said.output.splitlines()[-1].split()
    judged = subprocess.run(
        [sys.executable, "-m", "daq", *arguments, "--json"], capture_output=True, check=True
    )
    verdict = json.loads(judged.stdout)
    assert verdict["result"] == "fail"
    assert f"moved: fail ({verdict['reason'][:20]}" in said.output


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ("its-aebs/wall/80", "is not CASE:SEED"),
        ("its-aebs/wall/81:1", "there is no case"),
        ("its-aebs/wall/80:1:hail", "there is no mishap"),
        ("its-aebs/wall/80:1:runs-wide", "cannot have runs-wide"),
        ("its-aebs/wall/80:1@upside-down", "the variation is one of"),
    ],
)
def test_a_bad_recipe_is_refused_with_its_cause(recipe, cause):
    said = CliRunner().invoke(hunt.main, ["--recipe", recipe])
    assert said.exit_code == 2
    assert cause in said.output
