"""Read a scenario on frames and decide the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from judges.frames import INSTANT, Frames
from judges.rules.checks import DIGITS, Check, reported
from judges.rules.events import END
from judges.rules.run import Run
from judges.rules.scenario import Case, Scenario
from judges.setup import SV, Setup
from judges.uncertainty import with_uncertainty
from judges.verdict import Kind, Outcome, Result, Verdict


def judge(case: Case, frames: Frames, setup: Setup, cut_short: str = "the data ends") -> Verdict:
    """The verdict on the first run in the frames. `cut_short` says why, should they stop before it ends."""
    setup = case.adjusted(setup)
    scenario = case.scenario(setup.settings)
    if not len(frames):
        return _undecided(case, scenario, setup)
    return verdict_on(case, scenario, Run(frames, setup, scenario.end, final=True), cut_short)


def _undecided(case: Case, scenario: Scenario, setup: Setup) -> Verdict:
    return Verdict(
        case.id,
        "incomplete",
        "there is no position of the subject vehicle",
        conforming=not setup.development,
        custom=case.base is not None,
        notes=tuple(scenario.notes),
        settings=setup.settings.of(case.protocol),
    )


def settled(scenario: Scenario, run: Run) -> Run:
    """Without the frames that come after it has settled, since they must not change the verdict."""
    if run.end is None or run.now <= run.end + scenario.settle + INSTANT:
        return run
    return Run(run.frames.between(-np.inf, run.end + scenario.settle), run.setup, scenario.end, final=True)


def verdict_on(case: Case, scenario: Scenario, run: Run, cut_short: str) -> Verdict:
    run = settled(scenario, run)
    outcomes = tuple(with_uncertainty(outcome, scenario, run) for outcome in assess(scenario, run))
    events = event_times(scenario, run)
    result, reason = _decide(scenario, run, outcomes, cut_short)
    values = {name: metric(run) for name, metric in scenario.metrics.items()}
    return replace(
        _undecided(case, scenario, run.setup),
        result=result,
        reason=reason,
        score=_score(scenario, result, outcomes),
        events=events,
        metrics={
            name: v
            for name, value in values.items()
            if value is not None and (v := reported(value)) is not None
        },
        checks=outcomes,
        clock_uncertainty={name: round(value, 6) for name, value in run.frames.clock_uncertainty.items()},
        notes=tuple(_notes(scenario, run)),
    )


def assess(scenario: Scenario, run: Run) -> tuple[Outcome, ...]:
    groups: tuple[tuple[Kind, Sequence[Check]], ...] = (
        ("advisory" if run.setup.development else "validity", scenario.quality),
        ("validity", scenario.validity),
        ("criterion", scenario.criteria),
        ("comfort", scenario.comfort),
    )
    return tuple(Outcome(check, kind, check.assess(run)) for kind, checks in groups for check in checks)


def event_times(scenario: Scenario, run: Run) -> dict[str, float]:
    named = {"t0": scenario.start, **scenario.events, "t_end": scenario.end}
    return {
        name: round(time, DIGITS)
        for name, event in named.items()
        if (time := event(run)) is not None and (time <= run.until + INSTANT or name in scenario.late_events)
    }


def _decide(scenario: Scenario, run: Run, outcomes: Sequence[Outcome], cut_short: str) -> tuple[Result, str]:
    t0 = scenario.start(run)

    def broken(kind: Kind) -> list[Outcome]:
        return [outcome for outcome in outcomes if outcome.kind == kind and outcome.finding.ok is False]

    def explain(found: Sequence[Outcome]) -> str:
        return "; ".join(dict.fromkeys(outcome.explain(t0) for outcome in found[:2]))

    if invalid := broken("validity"):
        return "invalid", explain(invalid)
    if t0 is None:
        return "incomplete", f"the run never started: {_obstacle(scenario, run)}"
    if run.end is None:
        return "incomplete", f"the run did not reach its end: {cut_short}"
    if missing := [outcome for outcome in outcomes if outcome.finding.missing and outcome.kind != "advisory"]:
        return "incomplete", explain(missing)
    if failed := broken("criterion"):
        return "fail", explain(failed)
    if lost := broken("comfort"):
        return "pass", f"points lost on {explain(lost)}"
    return "pass", "every check holds"


def _obstacle(scenario: Scenario, run: Run) -> str:
    for actor in scenario.actors:
        if np.isnan(run.frames.get(f"{actor.name}.x")).all():
            return f"no position of {actor.name}"
    return scenario.awaits if run.setup.track else f"{scenario.awaits}; the rig has no [track]"


def _score(scenario: Scenario, result: Result, outcomes: Sequence[Outcome]) -> float | None:
    if scenario.score is None or result not in ("pass", "fail"):
        return None
    findings = {outcome.check.id: outcome.finding for outcome in outcomes}
    return round(float(scenario.score(findings, result == "pass")), DIGITS)


def _notes(scenario: Scenario, run: Run) -> Iterator[str]:
    yield from scenario.notes
    yield from run.frames.notes
    yield from run.notes
    names = {actor.name for actor in scenario.actors}
    if derived := sorted(name for name in run.frames.derived if name.partition(".")[0] in names):
        yield f"Derived, not measured: {', '.join(derived)}."
    if run.end is not None and run.now < run.end + scenario.settle - 0.1:
        yield "The data stops soon after the end, so filters and means there have less than their span."
    if (track := run.setup.track) and not track.closed and (rows := (scenario.start >> END).rows(run)):
        station = run.scene.body(SV).station[rows]
        if (station < 0).any() or (station > track.length).any():
            yield "The run goes beyond an end of the track, where the lane is only assumed to go straight on."
    if run.setup.development:
        yield "Development rig: data quality was not enforced, and the run does not conform to the protocol."
