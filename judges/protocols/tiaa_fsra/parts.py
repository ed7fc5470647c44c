"""What several FSRA scenarios word alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from judges.protocols.common import (
    UNDER_WAY,
    accel_limit,
    centred,
    decel_limit,
    driven_through,
    jerk_limit,
    keeps_speed,
    no_contact,
    on_a_straight,
    set_speed,
)
from judges.protocols.following import DECEL, SETTLE, Encounter
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, Finding, at_most, lacking, within
from judges.rules.events import (
    END,
    Event,
    Window,
    at,
    drops_to,
    falls_through,
    first_of,
    happened,
    last_of,
    reaches,
)
from judges.rules.metrics import Metric, highest
from judges.rules.quality import data_quality, speed_drift
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.settings import Settings
from judges.units import kmh

GAP = sv.to(tv1)
AT_200_M = falls_through(GAP.clearance, 200, when=UNDER_WAY)
AWAITS_200_M = "the clearance has to fall through 200 m"
OTHERWISE = "the run ended otherwise"

_SWERVED = 1.0  # m off the lane's centre
_SWERVE_TIME = 3.0  # s that it takes to get there, at most


@dataclass(frozen=True)
class Goal:
    """What the system has to bring about. The run ends once it has, or can no longer."""

    decided: Event
    criteria: Sequence[Check]
    validity: Sequence[Check] = ()
    events: Mapping[str, Event] = field(default_factory=dict)


class Meeting(Encounter):
    """The SV comes up behind tv1. The text lets the driver end a run that heads for a collision."""

    def __init__(self, settings: Settings, start: Event) -> None:
        super().__init__(tv1, start)
        self.settings, self.run = settings, start >> END
        swerves = reaches(abs(sv.lane_offset), _SWERVED, start)
        self.t_evades = first_of(
            swerves.provided((GAP.ttc <= settings.tiaa_fsra.takeover_ttc) | (GAP.clearance < 0)),
            self.t_passed.unless(swerves),  # straight past a target that is still cutting in
        )
        self.t_given_up = first_of(last_of(swerves, self.t_beside), self.t_lost)
        self.t_crash = first_of(self.t_contact, self.t_evades)
        self.on_course = start >> last_of(start, self.t_evades - _SWERVE_TIME)

    def straight_ahead(self) -> tuple[Check, Check]:
        return (
            centred("sv_lateral", sv, self.settings, self.on_course),
            on_a_straight(self.settings, self.run),
        )

    def target_centred(self) -> Check:
        return centred("target_lateral", tv1, self.settings, self.before_contact)

    def avoids_collision(self, clause: str) -> tuple[Check, Check]:
        return (
            no_contact(tv1, self.start, clause),
            never("no_evasion", self.t_evades, clause, "the SV got past the target instead of slowing"),
        )

    def near_target(self, moment: Event) -> Check:
        return near_target(self.settings, "near_target", at(moment)).unless(self.t_crash, OTHERWISE)

    def stops(self, clause: str) -> Goal:
        """Down to a standstill, without a collision and without AEB."""
        no_aeb = at_most("no_aeb", DECEL, self.settings.aeb_decel, during=self.run, clause=clause)
        return Goal(
            first_of(self.t_stop, self.t_crash),
            criteria=(*self.avoids_collision(clause), no_aeb),
            validity=(self.near_target(END),),
            events={"t_evades": self.t_evades},
        )

    def settles(self, tolerance: float, clause: str, after: Event | None = None) -> Goal:
        """Slows down to steady following, within a tolerance in km/h."""
        seconds, limit = self.settings.following_time, self.settings.tiaa_fsra.settling_time
        follows = self.follows(tolerance, seconds, after)
        slowed = drops_to(GAP.closing_speed, kmh(tolerance), self.start)
        does_not = first_of(self.t_stays, slowed + limit)
        return Goal(
            first_of(follows, does_not, self.t_crash),
            criteria=(
                *self.avoids_collision(clause),
                within("follows_target", GAP.closing_speed, 0, kmh(tolerance), during=at(END), clause=clause)
                .broken_by(does_not, "no steady following, closing speed")
                .only_after(first_of(follows, does_not), OTHERWISE)
                .worded(f"within {tolerance:g} km/h of the target for {seconds:g} s"),
            ),
            validity=(self.near_target(follows | slowed),),
            events={"t_follows": follows, "t_evades": self.t_evades},
        )


def never(id: str, event: Event, clause: str, otherwise: str) -> Check:
    def assess(run: Run) -> Finding:
        if END(run) is None:
            return lacking("the run did not get that far")
        came = happened(run, event, by=run.until)
        return Finding(False, time=event(run), note=otherwise) if came else Finding(True)

    return Check(id, clause, assess, wording=f"broken if: {otherwise}")


def near_target(settings: Settings, id: str, during: Window) -> Check:
    """An SV that is further back does not answer to the target."""
    metres, seconds = settings.tiaa_fsra.stop_within, settings.following_gap
    reach = (sv.speed * seconds).combine(metres, np.maximum)
    return at_most(id, GAP.clearance, reach, during=during, clause=PROJECT_DEFAULT).worded(
        f"a clearance of at most {metres:g} m, or {seconds:g} s if that is more"
    )


def cruises(settings: Settings, speed: float, start: Event) -> tuple[Check, Check]:
    """The SV is at its set speed when the run starts, and never above it."""
    return keeps_speed("start_speed", sv, settings, speed, at(start)), set_speed(
        settings, speed, start >> END
    )


def target_drives(speed: float, during: Window, table: str, id: str = "target_speed") -> Check:
    """Every table gives a moving target 2 km/h either way."""
    return within(id, tv1.speed, kmh(speed), kmh(2), during=during, clause=table)


def scenario(
    settings: Settings,
    meeting: Encounter,
    goal: Goal,
    *,
    clause: str,
    awaits: str,
    validity: Sequence[Check],
    events: Mapping[str, Event] | None = None,
    given_up: Event | None = None,
    metrics: Mapping[str, Metric] | None = None,
    lookback: float = 0.0,
) -> Scenario:
    """Adds what holds in every run: the envelopes of 5.1 and the data of 6.1.3. `clause` says how it ends."""
    T0, RUN = meeting.start, meeting.start >> END
    return Scenario(
        actors=(sv, tv1),
        start=T0,
        awaits=awaits,
        events={**(events or {}), **meeting.events, **goal.events},
        end=first_of(goal.decided, given_up or meeting.t_given_up),
        quality=(
            *data_quality((sv, tv1), during=RUN, max_gap=settings.max_gap, clause="6.1.3"),
            speed_drift(sv, during=first_of(T0 + 2, END) >> END),
        ),
        validity=(*validity, *goal.validity, driven_through(goal.decided, clause)),
        criteria=(
            *goal.criteria,
            accel_limit(-DECEL, settings, T0, "5.1.1"),
            decel_limit(DECEL, settings, T0, "5.1.2"),
            jerk_limit(DECEL, settings, T0, "5.1.2"),
        ),
        metrics={
            "min_range": meeting.least(GAP.separation),
            "peak_accel": highest(-DECEL, RUN),
            "peak_decel": highest(DECEL, RUN),
            **(meeting.metrics if metrics is None else metrics),
        },
        settle=SETTLE,
        lookback=lookback,
    )
