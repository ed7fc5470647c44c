"""What several CA scenarios word alike."""

from collections.abc import Mapping, Sequence

from judges.protocols.common import (
    averaged,
    brakes_in_time,
    decel_limit,
    driven_through,
    in_lane,
    jerk_limit,
    no_contact,
)
from judges.protocols.following import CUTOFF, DECEL, SETTLE, BrakingLead, Encounter
from judges.protocols.ivista_ca.points import Points
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, within
from judges.rules.events import END, Event, Window, at, first_of
from judges.rules.quality import data_quality, speed_drift
from judges.rules.scenario import Scenario, SteerAway
from judges.rules.signals import Signal, filtered
from judges.settings import Settings
from judges.units import kmh

LATERAL_ACCEL = filtered(sv.lateral_accel, CUTOFF)  # 4.4.2 e


def quality(settings: Settings, actors: Sequence[Actor], during: Window) -> tuple[Check, ...]:
    return data_quality(actors, during=during, max_gap=settings.max_gap, clause="4.2.3")


def sv_lateral(settings: Settings, during: Window, clause: str) -> tuple[Check, Check]:
    """The tolerance holds where the driver steers. A system that steers only has to keep the lane."""
    driver = settings.ivista_ca.driver_steers
    return (
        within("sv_lateral", sv.axis_offset, 0, 0.2, during=during, clause=clause)
        .waived(lambda _: not driver, "the system steers")
        .worded("-0.2 to 0.2 m, if the driver steers"),
        in_lane(during)
        .waived(lambda _: driver, "the driver steers")
        .worded("DTLE at least 0 m, if the system steers"),
    )


def inside_lines(settings: Settings) -> Signal:
    """How far the outermost tyre is from having crossed a line."""
    return sv.dtle_outer if settings.ivista_ca.line_edge == "outer" else sv.dtle


def no_aeb(settings: Settings, start: Event, clause: str) -> Check:
    return at_most("no_aeb", DECEL, settings.aeb_decel, during=start >> END, clause=clause)


def c1_and_c2(settings: Settings, start: Event) -> tuple[Check, Check]:
    return decel_limit(DECEL, settings, start, "RP A.1"), jerk_limit(DECEL, settings, start, "RP A.2")


def smooth_braking(settings: Settings, start: Event, table: str) -> tuple[Check, ...]:
    """RP tables 3 to 5."""
    aeb = no_aeb(settings, start, f"{table} note 1")
    limits = c1_and_c2(settings, start)
    return aeb, *(check.waived(aeb.is_broken, "no comfort points with AEB") for check in limits)


def sideways(settings: Settings, start: Event) -> Signal:
    """4.4.2 e, to either side."""
    return abs(averaged(LATERAL_ACCEL, 2, settings, start))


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
    table: str,
    also_fails: Sequence[tuple[Event, Check]] = (),
    comfort: Sequence[Check],
    points: Points,
) -> Scenario:
    """A run that ends as `clause` says: with a stop behind the target (or, with `follows`, in steady
    following), with contact, or at the TTC `steer_away` with no braking.

    An SV that has been following a braking `lead` answers to it, however far back it stops.
    """
    T0, target, gap = meeting.start, meeting.target, meeting.gap
    T_STEER_AWAY, braked = brakes_in_time(target, steer_away, DECEL, settings, T0, table)
    T_FAILS = first_of(meeting.t_contact, T_STEER_AWAY, *(event for event, _ in also_fails))
    actors, events = actors or (sv, target), {**(events or {}), **meeting.events}
    criteria = [no_contact(target, T0, table), braked, *(check for _, check in also_fails)]
    if follows:
        T_FOLLOWS = events["t_follows"] = meeting.follows(
            settings.following_tolerance, settings.following_time
        )
        T_DONE, near, T_NEAR = first_of(T_FOLLOWS, meeting.t_stays), "near_target", T_FOLLOWS | meeting.t_stop
        slack = kmh(settings.following_tolerance)
        criteria.append(
            within("follows_target", gap.closing_speed, 0, slack, during=at(END), clause=table)
            .broken_by(meeting.t_stays, "it stopped and did not follow, closing speed")
            .only_after(T_DONE, "the run ended otherwise")
        )
    else:
        T_DONE, near, T_NEAR = meeting.t_stop, "stops_behind_target", END
    reach = settings.ivista_ca.stop_within
    is_near = between(near, gap.clearance, 0, reach, during=at(T_NEAR), clause=PROJECT_DEFAULT)
    return Scenario(
        actors=actors,
        start=T0,
        awaits=awaits,
        events=events,
        end=first_of(T_DONE, T_FAILS, meeting.t_given_up, *([lead.t_drives_on] if lead else [])),
        quality=(
            *quality(settings, actors, T0 >> END),
            speed_drift(sv, during=first_of(T0 + 2, END) >> END),
            *more_quality,
        ),
        validity=(
            *validity,
            *(() if lead else (is_near.unless(T_FAILS, "the run ended otherwise"),)),
            driven_through(first_of(T_DONE, T_FAILS), clause),
        ),
        criteria=criteria,
        comfort=comfort,
        metrics=meeting.metrics,
        cue=SteerAway(target.name, steer_away),
        score=points.score,
        settle=SETTLE,
        lookback=lead.lookback if lead else 0.0,
    )
