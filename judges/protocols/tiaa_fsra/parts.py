"""What several FSRA scenarios word alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from judges.protocols.common import (
    C1,
    SV_BRAKING,
    UNDER_WAY,
    accel_limit,
    centred,
    decel_limit,
    driven_through,
    is_a_car,
    jerk_limit,
    no_aeb,
    on_a_straight,
    set_speed,
)
from judges.protocols.following import DECEL, SETTLE, Encounter, Settling
from judges.protocols.following import OTHERWISE as OTHERWISE
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, within
from judges.rules.checks import never as never
from judges.rules.contact import no_contact
from judges.rules.events import END, NEVER, Event, Window, at, falls_through, first_of, first_time
from judges.rules.hindsight import Hindsight
from judges.rules.metrics import Metric, highest
from judges.rules.quality import data_quality
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal, all_of, higher_of
from judges.rules.staging import SLOWS_EARLY, at_speed
from judges.rules.steadiness import sustained
from judges.rules.takeover import PEDALS
from judges.settings import Settings
from judges.units import kmh

GAP = sv.to(tv1)
AT_200_M = falls_through(GAP.clearance, 200, when=UNDER_WAY)
AWAITS_200_M = "the clearance has to fall through 200 m"
_MEANS_REACH = 1.0  # s that a 2 s mean looks ahead


@dataclass(frozen=True)
class Goal:
    """What the system has to bring about. The run ends once it has, or can no longer."""

    decided: Event
    criteria: Sequence[Check]
    validity: Sequence[Check] = ()
    events: Mapping[str, Event] = field(default_factory=dict)
    missed: Event = NEVER  # a criterion is broken for good, though the run goes on


class Meeting(Encounter):
    """The SV comes up behind tv1. The text lets the driver end a run that heads for a collision."""

    def __init__(self, settings: Settings, start: Event) -> None:
        # At a high closing speed the system is overdue sooner: once 5.1.2 no longer lets it brake enough.
        overdue = higher_of(GAP.closing_speed * (0.5 / min(C1.values())), settings.tiaa_fsra.takeover_ttc)
        super().__init__(tv1, start, settings, overdue)
        self.on_course = start >> first_of(self.approach.end, self.t_before_evasion)

    def straight_ahead(self) -> tuple[Check, ...]:
        return (
            centred("sv_lateral", sv, self.settings, self.on_course),
            self.stays_on_course(),
            on_a_straight(self.settings, self.run),
        )

    def target_centred(self) -> Check:
        return centred("target_lateral", tv1, self.settings, self.run)

    def avoids_collision(self, clause: str) -> tuple[Check, Check]:
        return no_contact(tv1, self.start, clause), self.no_evasion(clause)

    def near_target(self, moment: Event) -> Check:
        return near_target(self.settings, "near_target", at(moment)).unless(self.t_crash, OTHERWISE)

    def stops(self, clause: str, *, anywhere: bool = False) -> Goal:
        """Down to a standstill, without a collision and without AEB; near the target, or `anywhere`."""
        T_STOP = self.t_stop if anywhere else self.stops_within(self.settings.tiaa_fsra.stop_within)
        return Goal(
            first_of(T_STOP, self.t_crash),
            criteria=(*self.avoids_collision(clause), no_aeb(self.settings, self.start, clause)),
            validity=(self.near_target(END),),
            events={"t_evades": self.t_evades},
        )

    def settles(self, tolerance: float, clause: str, after: Event | None = None) -> Goal:
        """Slows down to steady following, within a tolerance in km/h."""
        settings = self.settings
        settling = Settling(
            self, tolerance, following_reach(settings), settings.tiaa_fsra.settling_time, after or self.start
        )
        return Goal(
            first_of(settling.t_decided, self.t_crash),
            criteria=(*self.avoids_collision(clause), settling.follows(clause)),
            validity=(settling.comes_near().worded(_reach_in_words(settings)),),
            events={"t_follows": settling.t_follows, "t_evades": self.t_evades},
        )


def following_reach(settings: Settings) -> Signal:
    return higher_of(sv.speed * settings.following_gap, settings.tiaa_fsra.stop_within)


def _reach_in_words(settings: Settings) -> str:
    metres, seconds = settings.tiaa_fsra.stop_within, settings.following_gap
    return f"a clearance of at most {metres:g} m, or {seconds:g} s if that is more"


def near_target(settings: Settings, id: str, during: Window) -> Check:
    """An SV that is further back has not slowed because of the target."""
    check = at_most(id, GAP.clearance, following_reach(settings), during=during, clause=PROJECT_DEFAULT)
    return check.worded(_reach_in_words(settings))


def cruises(settings: Settings, speed: float, start: Event, until: Event = END) -> tuple[Check, Check]:
    """The SV is at its set speed when the run starts, and no faster after that."""
    return at_speed("start_speed", speed, start, settings), set_speed(settings, speed, start >> until)


def not_above(set_speed: float, settings: Settings, during: Window, clause: str) -> Check:
    """3.7: the set speed, in km/h, is the highest that the system may drive."""
    limit = kmh(set_speed + settings.speed_tolerance)
    return at_most("keeps_set_speed", sustained(sv.speed), limit, during=during, clause=f"{clause}, 3.7")


def target_drives(speed: float, during: Window, table: str, id: str = "target_speed") -> Check:
    """Every table gives a moving target 2 km/h either way."""
    return within(id, sustained(tv1.speed), kmh(speed), kmh(2), during=during, clause=table)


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
    lookback: float = SLOWS_EARLY,
    target_size: Sequence[Check] = (),
    unaided: str = "",
) -> Scenario:
    """Adds what holds in every run: the envelopes of 5.1 and the data of 6.1.3.

    `clause` says how the run ends, and that the driver does not interfere, unless the clause `unaided` does.
    The target is a car, unless `target_size` checks it for something else.
    """
    T0, RUN = meeting.start, meeting.start >> END
    envelopes = (
        accel_limit(-DECEL, settings, T0, "5.1.1"),
        decel_limit(DECEL, settings, T0, "5.1.2"),
        jerk_limit(SV_BRAKING.peaks, settings, T0, "5.1.2"),
    )
    # A broken requirement does not end the run, and whatever the drivers do about it voids nothing.
    T_OUTSIDE = first_time(~all_of(check.kept for check in envelopes), T0)
    failed = Hindsight(first_of(T_OUTSIDE + _MEANS_REACH, goal.missed), "the run had failed by then")
    # Far from the target, hard braking may as well be the driver's, who gives the run up.
    T_DECIDED = first_of(goal.decided, T_OUTSIDE.provided(GAP.clearance <= following_reach(settings)))

    def until_it_fails(*checks: Check) -> list[Check]:
        return [
            failed.excusing_the_rest(check) for check in meeting.unless_lost_anyway(checks, meeting.t_crash)
        ]

    quality = data_quality((sv, tv1), during=RUN, max_gap=settings.max_gap, clause="6.1.3")
    return Scenario(
        actors=(sv, tv1),
        start=T0,
        awaits=awaits,
        events={**(events or {}), **meeting.events, **goal.events},
        end=first_of(goal.decided, given_up or meeting.t_given_up),
        quality=(*until_it_fails(*quality), meeting.sound_accelerometer()),
        validity=(
            *until_it_fails(*validity, *meeting.feet_off(unaided or clause)),
            *goal.validity,
            *(target_size or (is_a_car(tv1, T0),)),
            driven_through(T_DECIDED, clause),
        ),
        criteria=(*goal.criteria, *envelopes),
        metrics={
            "min_range": meeting.least(GAP.separation),
            "peak_accel": highest(-DECEL, RUN),
            "peak_decel": highest(DECEL, RUN),
            **(meeting.metrics if metrics is None else metrics),
        },
        settle=SETTLE,
        lookback=lookback,
        optional=PEDALS,
    )
