"""What several CA scenarios word alike."""

from collections.abc import Mapping, Sequence

from judges.protocols.common import (
    SV_BRAKING,
    averaged,
    brakes_in_time,
    decel_limit,
    driven_through,
    in_lane,
    is_a_car,
    jerk_limit,
    no_contact,
)
from judges.protocols.common import no_aeb as no_aeb
from judges.protocols.following import CUTOFF, DECEL, OTHERWISE, SETTLE, BrakingLead, Encounter, Settling
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import Actor, sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, within
from judges.rules.events import END, NEVER, Event, Window, at, first_of
from judges.rules.quality import data_quality
from judges.rules.scenario import Scenario, SteerAway
from judges.rules.signals import Signal, filtered, kept_near, rate_of
from judges.rules.staging import SLOWS_EARLY
from judges.rules.takeover import PEDALS, hands_off
from judges.settings import Settings
from judges.units import deg

LATERAL_ACCEL = filtered(sv.lateral_accel, CUTOFF)  # 4.4.2 e
_COURSE_TURNS = sv.speed * sv.yaw_rate + rate_of(sv.channel("lateral_speed"), "m/s2")
_SENSORS_DIFFER = 0.2  # m/s²: the accelerometer's 0.1, and as much again for the yaw rate and the speeds


def quality(settings: Settings, actors: Sequence[Actor], during: Window) -> tuple[Check, ...]:
    return data_quality(actors, during=during, max_gap=settings.max_gap, clause="4.2.3")


def sv_lateral(settings: Settings, during: Window, clause: str) -> tuple[Check, Check]:
    """The tolerance holds where the driver steers. A system that steers only has to keep the lane."""
    driver = settings.ivista_ca.driver_steers
    centred = within("sv_lateral", sv.axis_offset, 0, 0.2, during=during, clause=clause)
    return (
        centred.waived(lambda _: not driver, "the system steers").worded(
            "-0.2 to 0.2 m, if the driver steers"
        ),
        in_lane(during)
        .waived(lambda _: driver, "the driver steers")
        .worded("DTLE at least 0 m, if the system steers"),
    )


def system_steers(fastest: float, during: Window) -> Check:
    """5.1 b: the driver does not help with the steering. The system turns the wheel at `fastest` deg/s."""
    return hands_off(deg(fastest), during, "5.1 b")


def inside_lines(settings: Settings) -> Signal:
    """How far the outermost tyre is from having crossed a line."""
    return sv.dtle_outer if settings.ivista_ca.line_edge == "outer" else sv.dtle


def c1_and_c2(settings: Settings, start: Event) -> tuple[Check, Check]:
    return decel_limit(DECEL, settings, start, "RP A.1"), jerk_limit(
        SV_BRAKING.peaks, settings, start, "RP A.2"
    )


def smooth_braking(settings: Settings, start: Event, table: str) -> tuple[Check, ...]:
    """RP tables 3 to 5."""
    aeb = no_aeb(settings, start, f"{table} note 1")
    limits = c1_and_c2(settings, start)
    return aeb, *(check.waived(aeb.is_broken, "no comfort points with AEB") for check in limits)


def sideways(settings: Settings, start: Event) -> Signal:
    """4.4.2 e, to either side, as far as the turning of the SV's course bears it out."""
    mean, by_course = (averaged(signal, 2, settings, start) for signal in (LATERAL_ACCEL, _COURSE_TURNS))
    return abs(kept_near(mean, by_course, _SENSORS_DIFFER))


def lateral_limit(signal: Signal, limit: float, during: Window, clause: str) -> Check:
    return at_most("lateral_limit", signal, limit, during=during, clause=clause).worded(
        f"at most {limit:g} m/s2, as a 2 s mean"
    )


def behind_target(
    settings: Settings,
    meeting: Encounter,
    *,
    clause: str,
    awaits: str,
    follows: bool = False,
    lead: BrakingLead | None = None,
    steer_away: float,
    actors: Sequence[Actor] = (),
    events: Mapping[str, Event] | None = None,
    more_quality: Sequence[Check] = (),
    validity: Sequence[Check],
    no_easier: Sequence[Check] = (),
    table: str,
    also_fails: Sequence[tuple[Event, Check]] = (),
    comfort: Sequence[Check],
    points: Points,
) -> Scenario:
    """A run that ends as `clause` says: with a stop behind the target (or, with `follows`, in steady
    following), with contact, at the TTC `steer_away` with no braking, or when the driver has to step in.

    An SV that has been following a braking `lead` may stop at any distance. The checks `no_easier` see that
    the run is no easier than its case, so they do not void a failure.
    """
    T0, target = meeting.start, meeting.target
    T_STEER_AWAY, braked = brakes_in_time(target, steer_away, SV_BRAKING.held, settings, T0, table)
    T_FAILS = first_of(meeting.t_crash, T_STEER_AWAY, *(event for event, _ in also_fails))
    actors, events = (
        actors or (sv, target),
        {**(events or {}), **meeting.events, "t_evades": meeting.t_evades},
    )
    criteria = [no_contact(target, T0, table), braked, meeting.no_evasion(table)]
    criteria += [check for _, check in also_fails]
    own, near = settings.ivista_ca, []
    if follows:
        settling = Settling(meeting, settings.following_tolerance, own.stop_within, own.settling_time, T0)
        T_DONE, events["t_follows"] = settling.t_decided, settling.t_follows
        criteria.append(settling.follows(table))
        near.append(settling.comes_near())
    elif lead:
        T_DONE = meeting.t_stop
    else:
        T_DONE = meeting.stops_within(own.stop_within)
        near.append(_stops_behind(meeting, own.stop_within).unless(T_FAILS, OTHERWISE))
    return Scenario(
        actors=actors,
        start=T0,
        awaits=awaits,
        events=events,
        end=first_of(T_DONE, T_FAILS, meeting.t_given_up, lead.t_drives_on if lead else NEVER),
        quality=meeting.unless_lost_anyway(
            [*quality(settings, actors, T0 >> END), meeting.sound_accelerometer(), *more_quality], T_FAILS
        ),
        validity=(
            *meeting.unless_lost_anyway([*validity, *meeting.feet_off("5.1 b")], T_FAILS),
            *(check.unless(T_FAILS, OTHERWISE) for check in no_easier),
            is_a_car(tv1, T0),
            *near,
            driven_through(first_of(T_DONE, T_FAILS), clause),
        ),
        criteria=criteria,
        comfort=comfort,
        metrics=meeting.metrics,
        cue=SteerAway(target.name, steer_away),
        score=points.score,
        settle=SETTLE,
        lookback=lead.lookback if lead else SLOWS_EARLY,
        optional=PEDALS,
    )


def _stops_behind(meeting: Encounter, reach: float) -> Check:
    """A stop further back was not a stop for the target."""
    clearance = meeting.gap.clearance
    return between("stops_behind_target", clearance, 0, reach, during=at(END), clause=PROJECT_DEFAULT)
