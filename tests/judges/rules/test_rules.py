"""Signals, events and checks on a few samples, one a second."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from judges.frames import Frames
from judges.rules import checks, events, signals
from judges.rules.events import BEGIN, END, Event
from judges.rules.run import Run
from tests.judges.motion import rig

NAN = np.nan
A, B = signals.channel("sv.a"), signals.channel("sv.b")
NEVER = Event(lambda _: None)


def run_of(a, b=None, *, end=NEVER, final=True):
    columns = {"sv.a": np.array(a, float), "sv.b": np.array(b or a, float)}
    return Run(Frames(np.arange(len(a), dtype=float), columns), rig(), end, final=final)


def test_conditions_have_three_values():
    run = run_of([0, 0, 0, 1, 1, NAN], [0, 1, NAN, 1, NAN, NAN])
    assert_array_equal((A & B)(run), [0, 0, 0, 1, NAN, NAN])
    assert_array_equal((A | B)(run), [0, 1, NAN, 1, 1, NAN])
    assert_array_equal((A < B)(run), [0, 1, NAN, 0, NAN, NAN])
    assert_array_equal(B.unknown()(run), [0, 0, 1, 0, 1, 1])


def test_chained_comparison_is_refused():
    with pytest.raises(TypeError, match="chained"):
        _ = 0 < A < 1


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (signals.moving_mean(A, 2), [1, 2, 4, 6, 7]),
        (signals.trailing_mean(A, 2), [0, 1, 2, 4, 6]),
        (signals.block_mean(A, 2, BEGIN), [2, 2, 6, 6, 8]),
        (signals.rate_of(A, ""), [2, 2, 2, 2, 2]),
        (signals.integral(A), [0, 1, 4, 9, 16]),
        (signals.change_over(A, 1.5), [0, 2, 3, 3, 3]),
        (signals.highest_since(-A, BEGIN + 1), [NAN, -2, -2, -2, -2]),
        (signals.curve(A, {2: 10, 6: 20}), [10, 10, 15, 20, 20]),
    ],
)
def test_signals_of_a_ramp(signal, expected):
    assert_allclose(signal(run_of([0, 2, 4, 6, 8])), expected)


def test_values_that_look_ahead_are_unknown_while_live():
    assert_allclose(signals.moving_mean(A, 2)(run_of([0, 2, 4, 6, 8], final=False)), [1, 2, 4, NAN, NAN])


@pytest.mark.parametrize(
    ("event", "time"),
    [
        (events.rises_through(A, 1), 1.5),
        (events.rises_through(A, 1, when=A > 3), 3.25),
        (events.falls_through(A, 1), 0.5),
        (events.reaches(A, 1, BEGIN), 0),
        (events.held(A > 3, 2, BEGIN), 6),
        (events.held(A > 3, 3, BEGIN), None),
        (events.switches_on("sv.a", BEGIN), 2),
        (events.lowest_point(A, BEGIN, 3), 3),
        (events.traced_back(BEGIN + 5, A, 1), 3.25),
        (events.first_of(NEVER, BEGIN + 2, BEGIN + 1), 1),
        (events.last_of(BEGIN + 2, BEGIN + 1), 2),
        (events.last_of(BEGIN, NEVER), None),
        (BEGIN + 7, None),
        ((BEGIN + 2).unless(BEGIN + 1), None),
        ((BEGIN + 2).unless(BEGIN + 3), 2),
        ((BEGIN + 1).provided(A > 1), None),
    ],
)
def test_events(event, time):
    assert event(run_of([2, 0, 2, 0, 4, 4, 4])) == time


@pytest.mark.parametrize(
    ("values", "ok", "missing", "time"),
    [
        ([0, 1, 0], True, False, 1),
        ([0, 2, 3], False, False, 2),
        ([0, NAN, 1], None, True, 2),
        ([2, NAN, 0], False, False, 0),
        ([NAN] * 3, None, True, None),
    ],
)
def test_check_reports_its_worst_point_and_needs_every_sample(values, ok, missing, time):
    found = checks.at_most("a", A, 1, during=BEGIN >> END, clause="").assess(run_of(values))
    assert (found.ok, found.missing, found.time) == (ok, missing, time)


@pytest.mark.parametrize("window", [NEVER >> END, BEGIN + 2 >> BEGIN + 1, BEGIN + 3 >> BEGIN + 4])
def test_window_that_never_opens_is_no_evidence(window):
    found = checks.at_most("a", A, 1, during=window, clause="").assess(run_of([0] * 5, end=BEGIN + 2))
    assert (found.ok, found.missing) == (None, True)


@pytest.mark.parametrize(
    ("event", "before", "ok"),
    [(BEGIN, BEGIN + 1.4, True), (BEGIN, BEGIN + 1.39, False), (NEVER, BEGIN, False), (BEGIN, NEVER, None)],
)
def test_lead(event, before, ok):
    assert checks.leads("lead", event, 1.4, before=before, clause="").assess(run_of([0] * 3)).ok is ok
