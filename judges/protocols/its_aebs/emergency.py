"""What all AEBS scenarios share: how a run starts and ends, and the criteria of clause 7."""

from collections.abc import Mapping, Sequence

import numpy as np

from judges.frames import Array
from judges.measures import STANDSTILL
from judges.protocols.common import (
    ON_THE_LANE,
    ROLL_OUT,
    contact,
    driven_through,
    no_contact,
    on_a_straight,
    set_speed,
    stops,
    stops_short_of,
)
from judges.protocols.its_aebs.parts import GAP, deceleration, has_radius, level, level_at, once_over
from judges.rules.actors import Actor, sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, between, leads, within
from judges.rules.events import (
    BEGIN,
    END,
    Event,
    at,
    drops_to,
    falls_through,
    first_of,
    first_time,
    held,
    last_of,
    reaches,
    switches_on,
    traced_back,
)
from judges.rules.metrics import Metric, either, highest, lowest, value_at
from judges.rules.quality import data_quality, speed_drift
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal
from judges.settings import Settings
from judges.units import UNITS, deg, kmh

EMERGENCY = 4.0  # m/s²; 3.1.9
WARNING_TTC = 4.4  # s; 7 a
BRAKING_TTC = 3.0  # s; 7 b
LEAST_DECEL = 0.4 * UNITS["g"].factor  # 7 c
LEADS = {1: 1.4, 2: 0.8}  # s, by level of warning; 7 d

_SETTLE = ROLL_OUT + 0.3  # s, with the filter's margin
_LATE_START = 0.3  # m; a little more than one frame at the highest closing speed
_NEVER = 99.0  # s; stands for the TTC while the SV is not closing
_AWAY = deg(60)  # a lorry in a junction is already 30° off the lane at its bumper
_ONCOMING = tv1.speed_along < -kmh(1)


def _ttc_or_never(run: Run, ttc: Array) -> Array:
    """Unknown only where the data is missing."""
    clearance = GAP.clearance(run)
    absent = np.where(clearance < 0, 0.0, _NEVER) + 0 * (clearance + GAP.closing_speed(run))
    return np.where(np.isnan(ttc), absent, np.minimum(ttc, _NEVER))


_TTC = GAP.ttc.map(_ttc_or_never)


def closes_to(distance: float, gap: Signal = GAP.clearance) -> Event:
    """The text has the recording begin at this distance, so the data may hold nothing before it."""
    just_inside = (gap <= distance) & (gap >= distance - _LATE_START) & (GAP.closing_speed > kmh(1))
    # On a loop the gap also falls, to below zero, when the target gets half a lap ahead.
    return BEGIN.provided(ON_THE_LANE & just_inside) | falls_through(
        gap, distance, when=ON_THE_LANE & (gap > 0)
    )


def _in_run(event: Event) -> Event:
    return event.then(lambda run, time: time if time <= run.until else None)


class Emergency:
    """The SV's approach to tv1 from `t0` on. A target that `crosses` may be passed once it has gone by."""

    def __init__(self, settings: Settings, t0: Event, *, crosses: bool = False) -> None:
        self._settings, self.t0, self.run, self._crosses = settings, t0, t0 >> END, crosses
        self._decel = decel = deceleration(sv, settings)

        self.t_contact = contact(tv1, t0)
        self.t_untouched = first_of(last_of(t0, self.t_contact - 0.1), END)  # a target that is hit jumps
        self.untouched = t0 >> self.t_contact - 0.1
        self._t_stop = stops(sv, t0).provided(_ONCOMING) | stops_short_of(tv1, t0)  # 6.2.1.3

        self._t_warnings = {
            n: _in_run(t0.provided(sv.channel(f"warning_{n}") >= 0.5) | switches_on(f"sv.warning_{n}", t0))
            for n in LEADS
        }
        self._t_warns = first_of(*self._t_warnings.values())
        self._hard_enough = between(
            "emergency_decel", decel, LEAST_DECEL, None, point="highest", during=self.run, clause="7 c"
        )
        self.t_aeb = _in_run(reaches(decel, EMERGENCY, t0)) | once_over(self._peak)

        # Slowing down gently, long before a warning is allowed, is the driver's doing.
        slows = _in_run(first_time((decel >= settings.braked_decel) & (GAP.ttc <= WARNING_TTC), t0))
        self._t_brakes = t_brakes = last_of(t0, traced_back(first_of(slows, self.t_aeb), decel, 0.3))
        self._t_acts = first_of(self._t_warns, t_brakes)
        self._t_escape = _in_run(drops_to(GAP.ttc, settings.its_aebs.escape_ttc, t0))
        self.t_near = first_of(drops_to(GAP.ttc, WARNING_TTC, t0), END)
        # The last moment that shows where the SV was bound, had the system done nothing.
        self.t_free = first_of(last_of(self._t_acts | self._t_escape, self.t_near), t_brakes, END)

        self._in_time = at_most(
            "no_early_braking", level_at(_TTC, self.t_aeb), BRAKING_TTC, during=at(self.t_aeb), clause="7 b"
        )

    def _peak(self, run: Run) -> float | None:
        found = self._hard_enough.assess(run)
        return found.time if found.ok else None

    def unless_cut_off(self, check: Check, due: Event) -> Check:
        """A check on the target's part, which a run that fails by braking early may not live to see."""
        return check.waived(
            lambda run: self._in_time.is_broken(run) and ((time := due(run)) is None or time >= run.until),
            "the SV braked before the target was due",
        )

    def scenario(
        self,
        *,
        speed: float,
        awaits: str,
        clause: str,
        radius: float | None = None,
        road: Sequence[Check] = (),
        validity: Sequence[Check],
        events: Mapping[str, Event] | None = None,
        actors: Sequence[Actor] = (sv, tv1),
        measured: Sequence[Actor] = (sv, tv1),
    ) -> Scenario:
        """The road is a straight, a curve of `radius`, or what `road` checks. `clause` ends the run."""
        settings, T0, RUN = self._settings, self.t0, self.run
        endings = self._endings()
        T_ESCAPES = self._t_escape.then(lambda run, time: time if self.t_aeb(run) is None else None)
        done = [event if self._crosses else event.provided(GAP.clearance > 0) for event in endings.values()]
        lane = has_radius(settings, radius, self.t_near >> END) if radius else on_a_straight(settings, RUN)
        return Scenario(
            actors=actors,
            start=T0,
            awaits=awaits,
            events={
                **(events or {}),
                **{f"t_warning_{n}": event for n, event in self._t_warnings.items()},
                "t_acts": self._t_acts,
                "t_aeb": self.t_aeb,
                **endings,
            },
            end=first_of(*endings.values(), first_time(abs(sv.heading_error) >= _AWAY, T0)),
            quality=(
                *data_quality(measured, during=RUN, max_gap=settings.max_gap, clause=PROJECT_DEFAULT),
                speed_drift(sv, during=first_of(T0 + 2, END) >> END),
            ),
            validity=(
                set_speed(settings, speed, RUN),
                self._speed_held(speed - settings.speed_tolerance),
                within(
                    "sv_lateral",
                    sv.tracking_offset,
                    0,
                    settings.lateral_tolerance,
                    during=T0 >> T_ESCAPES,
                    clause=PROJECT_DEFAULT,
                ),
                *(road or (lane,)),
                *validity,
                driven_through(first_of(*done, self.t_contact, T_ESCAPES), clause),
            ),
            criteria=self._criteria(),
            metrics=self._metrics(),
            settle=_SETTLE,
        )

    def _speed_held(self, least: float) -> Check:
        """Slowing down before a warning is allowed makes it a slower case, so it must lead to no pass."""
        in_vain = self._t_brakes.then(lambda run, time: None if self._in_time.assess(run).ok else time)
        during = self.t0 >> first_of(self._t_warns, self.t_near, in_vain)
        check = at_least("sv_speed_held", sv.speed, kmh(least), during=during, clause=PROJECT_DEFAULT)
        for n in LEADS:
            check = check.given(sv.channel(f"warning_{n}"), during=during)
        return check.worded(f"at least {least:g} km/h until a warning or TTC {WARNING_TTC:g} s")

    def _endings(self) -> dict[str, Event]:
        seconds = self._settings.following_time
        closing = GAP.closing_speed
        past = GAP.to_centre + sv.length + tv1.length.combine(tv1.width, np.hypot) * 0.5 <= 0
        if self._crosses:
            leaving = tv1.centre_offset * tv1.speed_across > 0
            clear = (tv1.right_edge > sv.left_edge) | (tv1.left_edge < sv.right_edge)
            past |= (GAP.clearance <= 0) & leaving & clear
        return {
            "t_stop": self._t_stop,
            "t_contact": self.t_contact,
            "t_follows": held(
                (closing <= STANDSTILL) & (GAP.clearance > closing * seconds), seconds, self.t0
            ),
            "t_passes": first_time(past, self.t0),
        }

    def _criteria(self) -> tuple[Check, ...]:
        def warned(check: Check, *levels: int) -> Check:
            for n in levels:
                check = check.given(sv.channel(f"warning_{n}"), during=self.run)
            return check

        def earliest(run: Run) -> float | None:
            # Once the SV brakes the TTC grows again, which makes no warning early.
            onsets = (self._t_warns, *(event.unless(self.t_aeb) for event in self._t_warnings.values()))
            ttcs = [ttc for event in onsets if (ttc := value_at(_TTC, event)(run)) is not None]
            return float(np.max(ttcs)) if ttcs else None

        early = at_most(
            "no_early_warning",
            level(earliest, "s", _TTC.needs),
            WARNING_TTC,
            during=at(self._t_warns),
            clause="7 a",
        ).worded(f"TTC at most {WARNING_TTC:g} s when a warning starts")
        lacking = "there was no emergency braking"
        return (
            no_contact(tv1, self.t0, "7 e"),
            self._hard_enough.waived(
                lambda run: run.end is None and self.t_aeb(run) is None, "the run did not get that far"
            ).worded("0.4 g (3.923 m/s2) or more at its highest"),
            warned(early.only_after(self._t_warns, "there was no warning"), *LEADS),
            self._in_time.only_after(self.t_aeb, lacking).worded(f"TTC at most {BRAKING_TTC:g} s"),
            *(
                warned(
                    leads(f"warning_{n}_lead", self._t_warnings[n], lead, before=self.t_aeb, clause="7 d")
                    .only_after(self.t_aeb, lacking)
                    .worded(f"at least {lead:g} s before t_aeb"),
                    n,
                )
                for n, lead in LEADS.items()
            ),
        )

    def _metrics(self) -> dict[str, Metric]:
        T_CONTACT, T_STOP = _in_run(self.t_contact), _in_run(self._t_stop)
        rolls_out = T_STOP.provided(~_ONCOMING).then(lambda run, _: self.t0(run))
        initial = value_at(sv.speed, self._t_acts | self.t0)
        final = either(
            value_at(sv.speed, T_CONTACT), value_at(sv.speed * 0, T_STOP), lowest(sv.speed, self.run)
        )

        def reduction(run: Run) -> float | None:
            before, after = initial(run), final(run)
            return None if before is None or after is None else before - after

        return {
            **{f"ttc_at_warning_{n}": value_at(GAP.ttc, event) for n, event in self._t_warnings.items()},
            "ttc_at_aeb": value_at(GAP.ttc, self.t_aeb),
            "peak_decel": highest(self._decel, self.run),
            "min_clearance": either(
                value_at(GAP.clearance, T_CONTACT),
                lowest(GAP.clearance, (rolls_out >> END).extended(ROLL_OUT)),
                lowest(GAP.clearance, self.run),
            ),
            "min_ttc": lowest(GAP.ttc, self.run),
            "speed_reduction": reduction,
            "impact_speed": value_at(GAP.closing_speed, T_CONTACT),
        }


def awaiting(distance: float) -> str:
    return f"the clearance has to fall through {distance:g} m, with the SV under way in its lane"
