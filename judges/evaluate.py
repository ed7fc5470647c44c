"""Read a scenario on frames and decide the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from judges.frames import INSTANT, Frames
from judges.rules.checks import DIGITS, Check, Finding, lacking, reported
from judges.rules.events import END
from judges.rules.run import Run
from judges.rules.scenario import Case, Scenario
from judges.rules.watch import LateContact, Watch, weightiest
from judges.setup import SV, Setup
from judges.uncertainty import with_uncertainty
from judges.verdict import Kind, Outcome, Result, Verdict

_ZERO_AT_CONTACT = ("min_clearance", "min_range", "min_ttc")  # metrics


def judge(case: Case, frames: Frames, setup: Setup, cut_short: str = "the data ends") -> Verdict:
    """The verdict on the first run in the frames, revised by any contact that follows its end.

    `cut_short` says why, should the frames stop before the run ends.
    """
    setup = case.adjusted(setup)
    scenario = case.scenario(setup.settings)
    if not len(frames):
        return _undecided(case, scenario, setup)
    verdict = verdict_on(case, scenario, scenario.read(frames, setup, final=True), cut_short)
    late = weightiest(watch.follow(frames, final=True) for watch in watches_after(verdict, scenario, setup))
    return with_late_contact(verdict, scenario, late) if late else verdict


def watches_after(verdict: Verdict, scenario: Scenario, setup: Setup) -> list[Watch]:
    """One for each target that the SV was not to touch, if the run has ended and could still turn to fail."""
    end = verdict.events.get("t_end")
    if end is None or not scenario.watched or verdict.result in ("fail", "invalid"):
        return []
    return [Watch(kept.target, end, setup) for check in scenario.criteria if (kept := check.keeps_clear)]


def with_late_contact(verdict: Verdict, scenario: Scenario, late: LateContact) -> Verdict:
    """The verdict as it stands after a contact that came, or may have come, when the run had ended."""
    delay = late.time - verdict.events["t_end"]
    if late.certain:
        finding = Finding(False, 0.0, (0.0, None), "m", late.time, 0.0, note="contact after the end, range")
        note = (
            f"The SV touched {late.target} {delay:.1f} s after the end of the run, "
            "before the vehicles had parted or the driver was seen to take over."
        )
        verdict = _with_figures_of(late, verdict)
    else:
        finding = lacking("contact after the end is not ruled out")
        note = (
            f"The SV reached the last known place of {late.target} {delay:.1f} s after the end of the run, "
            "while the range between them was unknown."
        )

    def revised(outcome: Outcome) -> Outcome:
        kept = outcome.check.keeps_clear
        if kept is None or kept.target != late.target:
            return outcome
        return Outcome(outcome.check, outcome.kind, finding)

    outcomes = tuple(map(revised, verdict.checks))
    result, reason = _result_of(outcomes, verdict.events["t0"])
    return replace(
        verdict,
        result=result,
        reason=reason,
        score=_score(scenario, result, outcomes),
        checks=outcomes,
        notes=(note, *verdict.notes),
    )


def _with_figures_of(contact: LateContact, verdict: Verdict) -> Verdict:
    metrics = verdict.metrics | {name: 0.0 for name in _ZERO_AT_CONTACT if name in verdict.metrics}
    if contact.closing_speed is not None and (speed := reported(contact.closing_speed)) is not None:
        metrics["impact_speed"] = speed
    return replace(
        verdict, events=verdict.events | {"t_contact": round(contact.time, DIGITS)}, metrics=metrics
    )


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
    return scenario.read(run.frames.between(-np.inf, run.end + scenario.settle), run.setup, final=True)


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
    result, reason = _result_of(outcomes, t0)
    if result == "invalid":
        return result, reason
    if t0 is None:
        return "incomplete", f"the run never started: {_obstacle(scenario, run)}"
    if run.end is None:
        return "incomplete", f"the run did not reach its end: {cut_short}"
    return result, reason


def _result_of(outcomes: Sequence[Outcome], t0: float | None) -> tuple[Result, str]:
    """A run that is shown to be valid fails by one broken criterion, whatever evidence the others lack."""

    def broken(kind: Kind) -> list[Outcome]:
        return [outcome for outcome in outcomes if outcome.kind == kind and outcome.finding.ok is False]

    def explain(found: Sequence[Outcome]) -> str:
        return "; ".join(dict.fromkeys(outcome.explain(t0) for outcome in found[:2]))

    missing = [outcome for outcome in outcomes if outcome.finding.missing and outcome.kind != "advisory"]
    if invalid := broken("validity"):
        return "invalid", explain(invalid)
    if (failed := broken("criterion")) and not any(outcome.kind == "validity" for outcome in missing):
        return "fail", explain(failed)
    if missing:
        return "incomplete", explain(missing)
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
