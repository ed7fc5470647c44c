"""A lab's own variant of a case: another speed, tolerance, limit or setting for the same scenario."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from judges.catalogue import CASES
from judges.evaluate import assess
from judges.explain import empty_run
from judges.rules.checks import Check, Limits
from judges.rules.scenario import Case, Scenario
from judges.settings import Settings
from judges.setup import Setup

OFF: Limits = (-math.inf, math.inf)


def variant(
    id: str,
    base: Case,
    *,
    title: str | None = None,
    row: Mapping[str, Any],
    settings: Mapping[str, Any],
    limits: Mapping[str, Limits],
) -> Case:
    """Limits are in the unit that the check reports; None keeps that side. Raises ValueError."""
    for name, value in row.items():
        plain = {key: old for key, old in base.row.items() if isinstance(old, int | float | str)}
        if name not in plain:
            raise ValueError(f"row.{name}: {base.id} has {_listed(f'{k} = {v!r}' for k, v in plain.items())}")
        if isinstance(value, str) != isinstance(plain[name], str):
            raise ValueError(f"row.{name}: should be of the kind of {plain[name]!r}")
        words = {case.row.get(name) for case in CASES.values() if case.declare is base.declare}
        if isinstance(value, str) and value not in words:
            raise ValueError(f"row.{name}: should be one of {_listed(sorted(map(str, words)))}")
    changes = [f"{name} = {value}" for name, value in (*row.items(), *settings.items())]
    changes += [f"{name} {'off' if limit == OFF else 'has another limit'}" for name, limit in limits.items()]
    note = f"Custom case, not the protocol's: {base.id} with {_listed(changes)}."
    case = replace(
        base,
        id=id,
        title=title or f"Variant of {base.id}",
        declare=partial(_declare, base, limits, note),
        row={**base.row, **row},
        points=None,
        set_up=f"As for {base.id}, but with {_listed(changes)}. {base.set_up}",
        base=base.id,
        settings=settings,
        limits=limits,
    )
    _try_out(case, limits)
    return case


def _listed(items: Iterable[str]) -> str:
    return ", ".join(items) or "nothing to change"


def _declare(
    base: Case, limits: Mapping[str, Limits], note: str, settings: Settings, /, **row: Any
) -> Scenario:
    def changed(checks: Sequence[Check]) -> list[Check]:
        return [_changed(check, limits[check.id]) if check.id in limits else check for check in checks]

    scenario = base.declare(settings, **row)
    return replace(
        scenario,
        validity=changed(scenario.validity),
        criteria=changed(scenario.criteria),
        comfort=changed(scenario.comfort),
        score=None,  # the points belong to the protocol's own cases
        notes=(note, *scenario.notes),
    )


def _changed(check: Check, limits: Limits) -> Check:
    check = replace(check, clause=f"custom, for {check.clause}", wording="")
    return check.waived(lambda _: True, "off in this variant").worded("off") if limits == OFF else check


def _try_out(case: Case, limits: Mapping[str, Limits]) -> None:
    """Refuse what would be ignored in silence, or would crash on the track."""
    setup = case.adjusted(Setup())
    try:
        scenario = case.scenario(setup.settings)
        outcomes = {outcome.check.id: outcome for outcome in assess(scenario, empty_run(scenario, setup))}
    except (ArithmeticError, LookupError, ValueError):
        raise ValueError("row: this scenario cannot be laid out with these values") from None
    for id in (check.id for check in scenario.quality):
        del outcomes[id]
    for id, wanted in limits.items():
        if id not in outcomes:
            raise ValueError(f"limits.{id}: the checks that a variant can change are {_listed(outcomes)}")
        outcome = outcomes[id]
        if outcome.check.fixed:
            raise ValueError(
                f"limits.{id}: this limit also ends the run; change it through a setting, if it has one"
            )
        if wanted == OFF:
            if outcome.kind == "criterion":
                raise ValueError(f"limits.{id}: a criterion cannot be off")
            continue
        low, high = outcome.finding.limit
        if any(
            new is not None and (old is None or abs(old - new) > 1e-3)
            for old, new in zip((low, high), wanted, strict=True)
        ):
            raise ValueError(f"limits.{id}: this check has no such limit to change")
        if low is not None and high is not None and low > high:
            raise ValueError(f"limits.{id}: the low limit, {low:g}, is above the high one, {high:g}")
