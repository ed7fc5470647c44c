"""What all AEBS scenarios share: the start, the SV's part, and how the verdict is put together."""

from collections.abc import Mapping, Sequence

from judges.protocols.common import ON_THE_LANE, driven_through, on_a_straight
from judges.protocols.its_aebs.criteria import BRAKING_TTC as BRAKING_TTC
from judges.protocols.its_aebs.criteria import EITHER_SIGNAL, Response
from judges.protocols.its_aebs.criteria import LEADS as LEADS
from judges.protocols.its_aebs.criteria import LEAST_DECEL as LEAST_DECEL
from judges.protocols.its_aebs.criteria import WARNING_TTC as WARNING_TTC
from judges.protocols.its_aebs.endings import Endings
from judges.protocols.its_aebs.parts import GAP, has_radius
from judges.rules.actors import Actor, sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, never, within
from judges.rules.contact import impact, no_contact
from judges.rules.events import (
    BEGIN,
    END,
    NOW,
    Event,
    drops_to,
    falls_through,
    first_of,
    in_run,
    last_of,
    once_cut_short,
)
from judges.rules.hindsight import Hindsight, when_broken
from judges.rules.metrics import Metric, difference, either, highest, last_known, lowest, value_at
from judges.rules.quality import data_quality, speed_drift
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal, as_signal, since, trailing_mean, where
from judges.rules.staging import at_speed
from judges.rules.takeover import BRAKE_PEDAL, foot_off, system_brakes
from judges.settings import Settings
from judges.units import kmh

EMERGENCY = 4.0  # m/s², as 3.1.9 rounds the 0.4 g of 7 c; the judge goes by LEAST_DECEL

_FILTER_MARGIN = 0.3  # s
_SPEED = trailing_mean(sv.axis_speed, 0.2)  # no single sample voids a run, nor a sensor inside a turn
_LATE_START = 0.3  # m; a little more than one frame at the highest closing speed


def closes_to(distance: float, gap: Signal = GAP.clearance) -> Event:
    """The text has the recording begin at this distance, so the data may hold nothing before it."""
    just_inside = (gap <= distance) & (gap >= distance - _LATE_START) & (GAP.closing_speed > kmh(1))
    # On a loop the gap also falls, to below zero, when the target gets half a lap ahead.
    return BEGIN.provided(ON_THE_LANE & just_inside) | falls_through(
        gap, distance, when=ON_THE_LANE & (gap > 0)
    )


def awaiting(distance: float) -> str:
    return f"the clearance has to fall through {distance:g} m, with the SV under way in its lane"


class Emergency:
    """The SV's approach to tv1 from `t0` on.

    A target that `crosses` may be passed once it has gone by. One that comes `head_on` may still hit the SV
    once that stands (6.2.1.3).
    """

    def __init__(
        self, settings: Settings, t0: Event, *, crosses: bool = False, head_on: bool = False
    ) -> None:
        self._settings, self._head_on = settings, head_on
        self.t0, self.run = t0, t0 >> END
        self._system = system = Response(settings, t0)
        self._endings = endings = Endings(settings, t0, system.t_aeb, crosses=crosses, head_on=head_on)
        self.t_aeb, self.t_contact = in_run(system.t_aeb), endings.t_contact
        self.t_passes = endings.named["t_passes"]
        self.t_impact = last_of(t0, impact(tv1, t0))
        self.t_untouched, self.untouched = first_of(self.t_impact, END), t0 >> self.t_impact

        self.t_may_warn = drops_to(GAP.ttc, WARNING_TTC, t0)
        self.t_near = first_of(self.t_may_warn, END)
        self._t_overdue = drops_to(GAP.ttc, settings.its_aebs.escape_ttc, t0)
        self._t_acts_or_overdue = first_of(system.t_acts, self._t_overdue)
        # The last moment that shows where the SV was bound, had the system done nothing.
        self.t_free = first_of(last_of(self._t_acts_or_overdue, self.t_near), system.t_brakes, END)
        # The driver answers for the SV's line until the system brakes, or should have.
        T_BRAKES = system_brakes(system.decel, first_of(self.t_may_warn, system.t_brakes))
        self._t_handed_over = first_of(T_BRAKES, self._t_overdue)
        self.t_on_line = first_of(self._t_handed_over, END)

        # Going round the target fails the run if the collision was near. Before that, it gives the run up.
        self._t_goes_round = endings.goes_round(self._t_handed_over)
        T_DANGER = first_of(system.t_aeb, self._t_overdue).unless(self._t_goes_round)
        self._t_evades = self._t_goes_round.only_if(T_DANGER)
        self._t_has_failed = first_of(system.t_early, self._t_evades)

    def unless_cut_off(self, check: Check, due: Event) -> Check:
        """A check on the target's part, which a run that fails by acting early may not live to see."""
        T_CUT_OFF = self._system.t_early.only_without(in_run(due))
        return check.unless(T_CUT_OFF, "the system acted before the target was due")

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
        t_hazard: Event | None = None,
    ) -> Scenario:
        """The road is a straight, a curve of `radius`, or what `road` checks. `clause` ends the run.

        `t_hazard` is when the target gives the system a reason to slow down, if it does not from the start.
        """
        settings, system, endings, T0, RUN = self._settings, self._system, self._endings, self.t0, self.run
        T_DONE = first_of(*endings.named.values())
        T_ENDS = first_of(T_DONE, endings.t_turns_away)
        T_DECIDED = first_of(T_DONE.unless(self._t_goes_round), self.t_contact, self._t_has_failed)

        failed = Hindsight(self._t_has_failed, "the run had failed by then")
        crashed = Hindsight(self._t_handed_over.only_if(in_run(self.t_contact)), "the SV hit the target")

        def while_it_matters(*checks: Check) -> list[Check]:
            return [failed.excusing(crashed.excusing_gaps(check)) for check in checks]

        if radius:
            lane = [self.unless_cut_off(has_radius(settings, radius, self.t_near >> END), self.t_may_warn)]
        else:
            lane = while_it_matters(*(road or [on_a_straight(settings, RUN)]))
        return Scenario(
            actors=actors,
            start=T0,
            awaits=awaits,
            events={
                **(events or {}),
                **{f"t_warning_{level}": event for level, event in system.t_warnings.items()},
                "t_acts": system.t_acts,
                "t_aeb": system.t_aeb,
                **endings.named,
            },
            end=T_ENDS | once_cut_short(NOW.only_if(self._t_has_failed)),
            quality=while_it_matters(
                *data_quality(measured, during=RUN, max_gap=settings.max_gap, clause=PROJECT_DEFAULT),
                speed_drift(sv, during=first_of(T0 + 2, END) >> END).unless(
                    self.t_contact, "the SV hit the target, however it braked"
                ),
            ),
            validity=(
                *while_it_matters(*self._driving(speed, t_hazard or T0)),
                *lane,
                *while_it_matters(*validity),
                driven_through(T_DECIDED, clause),
            ),
            criteria=(
                no_contact(tv1, T0, "7 e"),
                never("no_evasion", self._t_evades, "7 e", "the SV went round the target instead of slowing"),
                *system.criteria(T_ENDS),
            ),
            metrics=self._metrics(),
            settle=settings.stop_time + _FILTER_MARGIN,
            optional=frozenset({BRAKE_PEDAL.name}),
            watched=not self._head_on,
        )

    def _driving(self, speed: float, t_hazard: Event) -> tuple[Check, ...]:
        """The driver's part: the table's speed, the lane's centre, and no braking (5.4)."""
        settings, DRIVEN = self._settings, self.t0 >> self._t_handed_over
        slack = settings.speed_tolerance
        # Braking that comes too late to prevent a failure is no rescue.
        T_TOO_LATE = first_of(
            self._t_acts_or_overdue.only_if(in_run(self.t_contact)), self._system.t_unwarned
        )
        return (
            within(
                "sv_speed",
                _SPEED,
                kmh(speed),
                kmh(slack),
                point="highest",
                during=DRIVEN,
                clause=PROJECT_DEFAULT,
            ).worded(f"{speed - slack:g} to {speed + slack:g} km/h at its highest"),
            at_speed("start_speed", speed, self.t0, settings),
            self._speed_held(speed, last_of(self.t_may_warn, t_hazard)),
            within(
                "sv_lateral",
                sv.tracking_offset,
                0,
                settings.lateral_tolerance,
                during=DRIVEN,
                clause=PROJECT_DEFAULT,
            ).worded(f"within {settings.lateral_tolerance:g} m, until the system brakes or is overdue"),
            foot_off(BRAKE_PEDAL, self.t0 >> T_TOO_LATE, "5.4"),
        )

    def _speed_held(self, speed: float, t_may_slow: Event) -> Check:
        """Slowing down with no warning makes it a slower case, so it must lead to no pass.

        From `t_may_slow` on, a system may brake lightly before it warns. Braking for which the run fails
        anyway is left to the criteria.
        """
        system, least = self._system, speed - self._settings.speed_tolerance
        lightly_braked = min(least, speed * (1 - self._settings.its_aebs.unwarned_slowing))
        limit = where(since(t_may_slow), as_signal(kmh(lightly_braked)), kmh(least))
        T_SUCCEEDS = in_run(system.t_warned).unless(system.t_early).only_without(in_run(self.t_contact))
        UNWARNED = self.t0 >> first_of(
            system.t_warns, system.t_brakes.only_without(T_SUCCEEDS), self._t_overdue
        )
        check = at_least("sv_speed_held", _SPEED, limit, during=UNWARNED, clause=PROJECT_DEFAULT)
        # Only the warning signals tell whose doing a loss of speed was.
        return check.replaced_by(check.given(EITHER_SIGNAL, during=UNWARNED), when=when_broken(check)).worded(
            f"at least {least:g} km/h until a warning; {lightly_braked:g} once the system may act"
        )

    def _metrics(self) -> dict[str, Metric]:
        system, T_CONTACT, T_STOP = self._system, in_run(self.t_contact), in_run(self._endings.t_stop)
        # At the standstill speed a vehicle has some centimetres still to go.
        rolls_out = 0.0 if self._head_on else self._settings.stop_time
        slowest = either(
            last_known(sv.speed, T_CONTACT), value_at(sv.speed * 0, T_STOP), lowest(sv.speed, self.run)
        )
        return {
            **{
                f"ttc_at_warning_{level}": value_at(GAP.ttc, in_run(event))
                for level, event in system.t_warnings.items()
            },
            "ttc_at_aeb": value_at(GAP.ttc, self.t_aeb),
            "peak_decel": highest(system.decel.signal, self.run),
            "min_clearance": either(
                last_known(GAP.clearance, T_CONTACT),
                lowest(GAP.clearance, (self.t0.only_if(T_STOP) >> END).extended(rolls_out)),
                lowest(GAP.clearance, self.run),
            ),
            "min_ttc": lowest(GAP.ttc, self.run),
            "speed_reduction": difference(value_at(sv.speed, in_run(system.t_acts) | self.t0), slowest),
            "impact_speed": last_known(GAP.closing_speed, T_CONTACT),
        }
