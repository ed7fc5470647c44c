"""tools/sweep.py, on a small part of the catalogue."""

from click.testing import CliRunner

from daq import sim
from tools import sweep


def swept(*arguments):
    result = CliRunner().invoke(sweep.main, [*arguments, "--jobs", "2"], catch_exceptions=False)
    return result.exit_code, result.stdout.splitlines()


def test_a_part_is_driven_with_a_good_and_a_bad_system():
    status, (summary,) = swept("its-aebs/wall/80-r5")
    assert status == 0 and summary.startswith("2 cases, 4 drives, 0 not as intended")


def test_an_unintended_verdict_is_printed_and_fails_the_sweep(monkeypatch):
    simulate = sim.simulate
    monkeypatch.setattr(sim, "simulate", lambda case, _, seed: simulate(case, "one-warning", seed=seed))
    status, (line, summary) = swept("its-aebs/wall/80-r550")
    assert line == "its-aebs/wall/80-r550 --seed 0: fail (warning_2_lead), not pass"
    assert status == 1 and "1 not as intended" in summary


def test_a_prefix_that_fits_nothing_is_refused():
    assert swept("its-aebs/tram") == (2, [])
