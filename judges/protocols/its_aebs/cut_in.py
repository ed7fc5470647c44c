"""Targets that change into the SV's lane, going its way or against it. Speeds are in km/h."""

from typing import NamedTuple

import numpy as np

from judges.frames import span
from judges.protocols.common import ROLL_OUT
from judges.protocols.its_aebs.emergency import Emergency, awaiting, closes_to
from judges.protocols.its_aebs.parts import (
    GAP,
    level,
    level_at,
    side_of_target,
    target_lateral,
    target_size,
    target_speed_is,
)
from judges.rules.actors import tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, happens, within
from judges.rules.events import END, Event, at, drops_to, first_of, last_of
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal
from judges.settings import Settings
from judges.units import kmh

SLACK = 0.05  # m/s on the lateral speed; tables 5, 10, 12 and 16
# The lateral speed needs room to build up and to die away, so it is taken between these.
_OUT = 0.5  # m from the centre of the target's own lane
_IN = 0.75  # m from the centre of the SV's
_SHORTEST = 0.25  # s, over which a lateral speed can be told
_ENOUGH = 1.0  # s, over which it can be told well
_BUILD_UP = 0.5  # s
_RECOGNISED = 4.0  # s after its start, by which a lane change has been measured


class _Line(NamedTuple):
    start: float
    rate: float


class LaneChange:
    """The target's way over, as a straight line in time. `aside` is its distance from the lane's centre."""

    def __init__(self, test: Emergency, aside: Signal) -> None:
        self._test, self._aside = test, aside
        self._t_out = drops_to(aside - tv1.lane_width, -_OUT, test.t0)
        self.t_in = drops_to(aside, _IN, self._t_out)
        self.t_start = Event(lambda run: line.start if (line := run.once(self._fit)) else None)
        self.rate = level(lambda run: line.rate if (line := run.once(self._fit)) else None, "m/s", tv1.pose)
        # While the run is open, the first metres of the change must not be taken for a drift.
        so_far = Event(lambda run: run.now - _RECOGNISED if run.end is None else None)
        self.before = test.t0 >> last_of(test.t0, self.t_start - _BUILD_UP | so_far | test.t_untouched)

    def _fit(self, run: Run) -> _Line | None:
        test, aside = self._test, self._aside(run)
        # The target may be stopped once the run is over, but a slow SV may stand before it is well under way.
        last = self._t_out.then(
            lambda _, out: (
                None if run.end is None else min(max(run.end, out + _ENOUGH), run.end + ROLL_OUT, run.now)
            )
        )
        t0, out, until = test.t0(run), self._t_out(run), first_of(self.t_in, test.t_contact - 0.1, last)(run)
        if t0 is None or out is None or until is None or until - out < _SHORTEST:
            return None
        before = aside[span(run.time, t0, out)]
        first = run.interpolate(aside, out)
        rate = (first - run.interpolate(aside, until)) / (until - out)
        if not rate > 0 or not np.isfinite(before).any():
            return None
        return _Line(max(out - (float(np.nanmedian(before)) - first) / rate, t0), rate)


def cut_in(
    settings: Settings,
    *,
    target: str,
    direction: str,
    side: str,
    speed: float,
    target_speed: float,
    cut_in_distance: float,
    cut_in_speed: float,
    start_distance: float,
    radius: float | None = None,
) -> Scenario:
    """6.2.1.1.3, 6.2.1.3.2, 6.2.2.1.2 and 6.2.2.3.2. `cut_in_speed` is in m/s."""
    test = Emergency(settings, closes_to(start_distance))
    sign, way = side_of_target(side, test.t0), -1 if direction == "oncoming" else 1
    change = LaneChange(test, tv1.centre_offset * sign)
    slack = abs(kmh(speed - way * target_speed)) * settings.its_aebs.cut_in_tolerance
    lane = f"the centre of the {'next' if side == 'either' else side} lane, until the cut-in"

    def of_the_change(check: Check) -> Check:
        return check.only_after(change.t_start, "there was no cut-in")

    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause="6.2, last step",
        events={"t_cut_in": change.t_start},
        validity=(
            *target_size(target, test.t0),
            target_speed_is(
                settings, tv1.speed_along * way, target_speed, test.untouched, "towards the SV" * (way < 0)
            ),
            target_lateral(settings, tv1.lane_width * sign, change.before, lane),
            test.unless_cut_off(
                happens(
                    "cuts_in", change.t_start, by=END, clause="6.2, step c", otherwise="there was no cut-in"
                ),
                change.t_start,
            ).given(tv1.centre_offset, during=test.run),
            of_the_change(
                within(
                    "cut_in_distance",
                    level_at(GAP.clearance, change.t_start),
                    cut_in_distance,
                    slack,
                    during=at(change.t_start),
                    clause=PROJECT_DEFAULT,
                )
            ),
            of_the_change(
                within(
                    "cut_in_speed",
                    change.rate,
                    cut_in_speed,
                    SLACK,
                    during=at(change.t_start),
                    clause="tables 5, 10, 12, 16",
                )
            ),
            at_most(
                "target_stays",
                abs(tv1.centre_offset),
                _IN + settings.lateral_tolerance,
                during=change.t_in >> test.t_untouched,
                clause=PROJECT_DEFAULT,
            )
            .only_after(change.t_in.unless(test.t_untouched), "the run ended first")
            .worded(f"within {_IN + settings.lateral_tolerance:g} m of the lane's centre, once there"),
        ),
    )
