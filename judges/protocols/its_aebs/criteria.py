"""Clause 7: when the system warns and brakes, and what is asked of that."""

from judges.protocols.its_aebs.parts import GAP
from judges.rules.actors import sv, tv1
from judges.rules.checks import Check, at_most, between, leads
from judges.rules.deceleration import GRAB_SPEED, deceleration_of
from judges.rules.events import END, Event, at, first_of, first_time, in_run, last_of, reaches, traced_back
from judges.rules.hindsight import when_broken
from judges.rules.meeting import ttc_or_never
from judges.rules.signals import (
    Signal,
    as_signal,
    curve,
    higher_of,
    highest_since,
    level_at,
    lowest_since,
    moving_mean,
    since,
    trailing_mean,
    where,
)
from judges.rules.states import held_for
from judges.rules.switches import Switch
from judges.settings import Settings
from judges.units import UNITS

WARNING_TTC = 4.4  # s; 7 a
BRAKING_TTC = 3.0  # s; 7 b
LEAST_DECEL = 0.4 * UNITS["g"].factor  # 7 c
LEADS = {1: 1.4, 2: 0.8}  # s, by level of warning; 7 d

WARNINGS = {level: Switch(f"sv.warning_{level}") for level in LEADS}
EITHER_SIGNAL = WARNINGS[1].raw + WARNINGS[2].raw  # unknown wherever one of them is
TTC = moving_mean(ttc_or_never(tv1), 0.1)  # no single sample of a speed decides

_BRAKES_APPLIED = 0.3  # m/s²
_FALLS_BACK = 1.0  # s of not closing, after which harder braking is no longer for the target
_DIP, _DIP_LASTS = 0.5, 1.0  # m/s² that a dip in the road may add, and s in which that averages out
# What each m/s² rms of noise in a derived deceleration may hide, as measured with a VBOX's noise.
_DECEL_DOUBT = 0.3  # m/s² of a long stop
_SHORT_STOP_DOUBT = 2.0  # m/s² of one from 10 km/h, which the smoothing of that noise flattens
_TIME_DOUBT = {4.0: 0.45, 5.5: 0.08}  # s of t_aeb, by the deceleration that the braking reaches
_NO_BRAKING = "there was no emergency braking"


class Response:
    """What the system does from `t0` on. These events may lie beyond the end of the run."""

    def __init__(self, settings: Settings, t0: Event) -> None:
        self._t0 = t0
        self.decel = decel = deceleration_of(sv, settings.its_aebs.cutoff)
        self.t_warnings = {level: warning.is_on(t0) for level, warning in WARNINGS.items()}
        self.t_warns = first_of(*self.t_warnings.values())

        # Slowing down gently, long before a warning is allowed, is the driver's doing.
        T_SLOWS = first_time((decel.momentary >= settings.braked_decel) & (GAP.ttc <= WARNING_TTC), t0)
        # The level has to have been held by the time that the brakes begin to grab, or the danger is over.
        danger_over = since(T_SLOWS) & held_for(GAP.closing_speed <= 0, _FALLS_BACK)
        margin = LEAST_DECEL * settings.threshold_time
        braking = where(~(decel.grabbing(t0, margin) | danger_over), decel.held, 0)
        self.t_aeb = reaches(self._reaches_0_4_g(braking).margin, 0, t0)
        self._time_doubt = curve(level_at(highest_since(braking.or_else(0), t0), END), _TIME_DOUBT).or_else(0)

        # A dip in the road must not lift a weak brake over the limit. A stop from 10 km/h is too short
        # to average it out.
        at_speed = sv.speed > GRAB_SPEED + margin
        sustained = higher_of(braking - _DIP, trailing_mean(braking, _DIP_LASTS))
        self._hard_enough = decel.unless_too_noisy(
            self._reaches_0_4_g(where(at_speed, sustained, braking)),
            where(at_speed, as_signal(_DECEL_DOUBT), _SHORT_STOP_DOUBT),
        )

        T_APPLIED = traced_back(first_of(T_SLOWS, self.t_aeb), decel.momentary, _BRAKES_APPLIED)
        self.t_brakes = last_of(t0, T_APPLIED)
        self.t_acts = first_of(self.t_warns, self.t_brakes)

        self._warns_in_time = self._not_before("no_early_warning", self.t_warns, WARNING_TTC, "7 a")
        self._brakes_in_time = self._not_before("no_early_braking", self.t_aeb, BRAKING_TTC, "7 b")
        self._t_warns_early = self.t_warns.provided(~self._warns_in_time.kept)
        self.t_early = first_of(self._t_warns_early, self.t_aeb.provided(~self._brakes_in_time.kept))

        self._leads = [self._lead(level) for level in LEADS]
        # The emergency braking, in a run that breaks 7 d, and in one that had some warning before it.
        self.t_unwarned = self.t_aeb.only_if(first_of(*map(when_broken, self._leads)))
        self.t_warned = self.t_aeb.only_if(self.t_warns.unless(self.t_aeb))

    def _reaches_0_4_g(self, decel: Signal) -> Check:
        RUN = self._t0 >> END
        return between("emergency_decel", decel, LEAST_DECEL, None, point="highest", during=RUN, clause="7 c")

    def _not_before(self, id: str, event: Event, ttc: float, clause: str) -> Check:
        """By the lowest TTC so far, since braking itself raises the TTC."""
        lowest = level_at(lowest_since(TTC, self._t0).or_else(TTC), event)
        return at_most(id, lowest, ttc, during=at(event), clause=clause)

    def _lead(self, level: int) -> Check:
        lead, T_WARNING = LEADS[level], in_run(self.t_warnings[level])
        check = leads(f"warning_{level}_lead", T_WARNING, lead, before=self.t_aeb, clause="7 d")
        return (
            self.decel.unless_too_noisy(check, self._time_doubt)
            .only_after(self.t_aeb, _NO_BRAKING)
            .given(WARNINGS[level].raw, during=self._t0 >> self.t_aeb)
            .worded(f"at least {lead:g} s before t_aeb")
        )

    def criteria(self, t_ends: Event) -> tuple[Check, ...]:
        """7 a to d. Until the run `t_ends`, emergency braking may still come."""
        T_KNOWN = first_of(self.t_aeb, t_ends)
        hard_enough = self._hard_enough.only_after(T_KNOWN, "the run did not get that far")
        return (
            hard_enough.worded("0.4 g (3.923 m/s2) or more, held"),
            self._warns_in_time.only_after(self.t_warns, "there was no warning")
            .given(EITHER_SIGNAL, during=self._t0 >> self.t_aeb)
            .replaced_by(self._warns_in_time, when=self._t_warns_early)
            .worded(f"TTC at most {WARNING_TTC:g} s when a warning starts"),
            self.decel.unless_too_noisy(self._brakes_in_time, self._time_doubt)
            .only_after(self.t_aeb, _NO_BRAKING)
            .worded(f"TTC down to {BRAKING_TTC:g} s by t_aeb"),
            *self._leads,
        )
