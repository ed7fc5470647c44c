"""t0 and the validity conditions a to e, which 5.2, 5.3.1 and 5.4 word alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from judges.frames import INSTANT, sample_period
from judges.protocols.common import on_a_straight
from judges.protocols.ivista_lss.departure import PATH_TOLERANCE, STEERING_RATE, YAW_RATE, Departure, lacks
from judges.protocols.ivista_lss.parts import explained_as
from judges.rules.actors import Actor, sv
from judges.rules.checks import DIGITS, Check, Finding, happens, holds, lacking, within
from judges.rules.events import BEGIN, END, Event, Window, at, first_held, first_of, last_of
from judges.rules.metrics import Metric, either, mean, value_at
from judges.rules.quality import data_quality
from judges.rules.run import Run
from judges.rules.signals import channel
from judges.settings import Settings
from judges.units import deg, kmh

STEADY = 2.0  # s, 3.9
SPEED_TOLERANCE = kmh(1)  # item a
YAW_LIMIT = deg(1)  # item d


class Driving:
    """The conditions hold until the `trigger`; `until` is that, or what stands in when it never comes.

    `of_target` gives a target's own conditions for a window. They too must hold before there is a t0.
    """

    def __init__(
        self,
        settings: Settings,
        path: Departure,
        clause: str,
        trigger: Event,
        until: Event,
        of_target: Callable[[Window], Sequence[Check]] = lambda _: (),
    ) -> None:
        self._settings, self._path, self._clause = settings, path, clause
        T_STEER = path.t_steer
        self._approach = last_of(T_STEER - STEADY, BEGIN) >> T_STEER
        self.t0 = Event(lambda run: first_held(run.time, run.once(self._steady), STEADY))
        # Without a t0, the 2 s before t_steer show which tolerance kept it from coming.
        FROM = self._from = self.t0 | self._approach.start
        # t_steer lies inside the arc, so item d cannot be met there if the arc alone yaws faster.
        too_tight = (path.speed + SPEED_TOLERANCE) / path.radius > YAW_LIMIT
        self._allowance = settings.ivista_lss.arc_allowance if too_tight else 0.0
        T_STRAIGHT = T_STEER - self._allowance
        DRIVE, DRIFT = FROM >> until, path.t_arc_end >> until
        STRAIGHT = first_of(FROM, T_STRAIGHT) >> T_STRAIGHT

        a = within("sv_speed", sv.speed, path.speed, SPEED_TOLERANCE, during=DRIVE, clause=f"{clause} a")
        b = within("departure_rate", path.rate, path.planned_rate, 0.05, during=DRIFT, clause=f"{clause} b")
        c = within("path_error", path.path_error, 0, PATH_TOLERANCE, during=DRIVE, clause=f"{clause} c")
        d = within("yaw_rate", YAW_RATE, 0, YAW_LIMIT, during=STRAIGHT, clause=f"{clause} d")
        e = within("steering_rate", STEERING_RATE, 0, deg(15), during=STRAIGHT, clause=f"{clause} e")

        target = of_target(DRIVE)
        self._throughout, self._before_arc = (a, c, *target), (d, e)
        b = b.unless(trigger.unless(path.t_arc_end), "the system acted before the end of the arc")
        b = b.worded(f"{path.planned_rate - 0.05:g} to {path.planned_rate + 0.05:g} m/s, after the arc")
        if self._allowance:
            spared = f"but for the last {self._allowance:g} s"
            d, e = d.worded(f"-1 to 1 deg/s, {spared}"), e.worded(f"-15 to 15 deg/s, {spared}")
        self.validity = (
            holds(
                "departure_side", path.rate > 0, during=at(T_STEER), clause=clause, otherwise="the wrong side"
            ),
            *explained_as(self.t0 >> trigger, a),
            *explained_as(path.t_arc_end >> trigger, b),
            *explained_as(self.t0 >> trigger, c, *target),
            *explained_as(self.t0 >> T_STEER, d, e),
            Check("steady_start", "3.9", self._steady_time, sv.motion, window=self._approach),
            *explained_as(self.t0 >> END, on_a_straight(settings, FROM >> END)),
        )
        self.metrics: dict[str, Metric] = {
            "departure_rate": either(mean(path.rate, DRIFT), value_at(path.rate, trigger)),
            "dtle_at_trigger": value_at(path.dtle, trigger),
        }

    @property
    def notes(self) -> tuple[str, ...]:
        note = (
            f"The {self._path.radius:g} m arc needs over 1 deg/s, so items d and e of {self._clause} "
            f"are checked only until {self._allowance:g} s before t_steer."
        )
        return (note,) if self._allowance else ()

    def quality(self, *actors: Actor) -> tuple[Check, ...]:
        checks = data_quality(actors, during=self._from >> END, max_gap=self._settings.max_gap, clause="4.2")
        return explained_as(self.t0 >> END, *checks)

    def driven_through(self, outcome: Event, by: Event = END) -> Check:
        return happens(
            "driven_through",
            outcome,
            by=by,
            clause=self._clause,
            otherwise="given up before the system acted",
        )

    def off_beforehand(self, name: str, clause: str) -> Check:
        """A signal that is stuck on, or comes and goes by itself, says nothing about the departure."""
        id = f"{name.partition('.')[2]}_off"
        return holds(
            id, ~channel(name), during=self._approach, clause=clause, otherwise="on before the departure"
        )

    def intervention_known(self, until: Event, clause: str) -> Check:
        """Where the rig has the intervention's signal, it is off beforehand and has no gap."""
        path = self._path
        check = self.off_beforehand(path.trigger, clause).given(path.signal, during=path.t_steer >> until)
        return check.waived(lacks(path.trigger), f"no {path.trigger}; the intervention is inferred")

    def _steady(self, run: Run) -> NDArray[np.bool_]:
        """3.9: the frames before t_steer that follow the last broken tolerance, and have their evidence."""
        steer = self._path.t_steer(run)
        last = (run.now if steer is None else steer) + INSTANT
        broken, steady = np.zeros(len(run.time), dtype=bool), run.time <= last
        for checks, until in ((self._throughout, last), (self._before_arc, last - self._allowance)):
            for margins in (run.once(check.tolerance.margins) for check in checks if check.tolerance):
                # A signal that the rig lacks altogether is reported by its own check, and hides no run.
                if not np.isnan(margins).all():
                    broken |= (run.time <= until) & (margins < 0)
                    steady &= (run.time > until) | (margins >= 0)
        steady &= (run.time > run.time[broken].max(initial=-np.inf)) & ~np.isnan(self._path.path_error(run))
        if not run.setup.development:
            longest = max(run.setup.settings.max_gap, 1.5 * sample_period(run.time))
            steady &= np.diff(run.time, prepend=run.time[0]) <= longest + INSTANT
        return steady

    def _steady_time(self, run: Run) -> Finding:
        steer, t0, limit = self._path.t_steer(run), self.t0(run), (STEADY, None)
        if t0 is not None:
            seconds = STEADY + (run.now if steer is None else steer) - t0
        elif steer is not None:
            before = run.time <= steer + INSTANT
            unsteady = run.time[before & ~run.once(self._steady)].max(initial=-np.inf)
            stretch = run.time[before & (run.time > unsteady)]
            seconds = float(np.ptp(stretch)) if len(stretch) else 0.0
        else:
            return replace(lacking("the run did not get that far"), limit=limit, unit="s")
        value = round(seconds, DIGITS)
        if t0 is None:
            return Finding(False, value, limit, "s", steer, value - STEADY, note="steady before t_steer for")
        return Finding(True, value, limit, "s", t0, value - STEADY)
