"""Rules that several protocols share."""

from judges.measures import LEFT, RIGHT
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, happens, within
from judges.rules.contact import contact as contact
from judges.rules.contact import no_contact as no_contact
from judges.rules.deceleration import brake_onset as brake_onset
from judges.rules.events import (
    END,
    Event,
    Window,
    at,
    drops_to,
    first_of,
    first_time,
)
from judges.rules.signals import (
    Signal,
    block_mean,
    curve,
    highest_since,
    moving_mean,
    rate_of,
    trailing_mean,
)
from judges.rules.stops import stops as stops
from judges.rules.stops import stops_short_of as stops_short_of
from judges.settings import Settings
from judges.units import deg, kmh

CRAWL = kmh(5)  # below this a vehicle has all but stopped

# IVISTA CA-RP A.1 and A.2, by speed.
C1 = {kmh(18): 5.0, kmh(72): 3.5}
C2 = {kmh(18): 5.0, kmh(72): 2.5}
ACCEL_LIMIT = {kmh(18): 4.0, kmh(72): 2.0}  # FSRA 5.1.1

# Keeps a parked car, and one that is turning round or driving back, from starting a run.
UNDER_WAY = (sv.speed > kmh(5)) & (abs(sv.heading_error) < deg(30)).or_else(1)
# For runs that start at a place on the track, which a car on a road beside it passes too.
ON_THE_LANE = UNDER_WAY & (abs(sv.lane_offset) < sv.lane_width * 0.5)
ROLL_OUT = 1.0  # s; at the standstill speed a car has some centimetres still to go


def on_a_straight(settings: Settings, during: Window) -> Check:
    limit = 1 / settings.straight_radius
    return within("track_curvature", sv.track_curvature, 0, limit, during=during, clause=PROJECT_DEFAULT)


def turns_away(after: Event) -> Event:
    """Ends an abandoned run, which would otherwise swallow the next."""
    return first_time(abs(sv.heading_error) >= deg(30), after)


def driven_through(outcome: Event, clause: str) -> Check:
    """The run ended in one of the ways that its clause names."""
    return happens("driven_through", outcome, by=END, clause=clause, otherwise="the run was given up")


def in_lane(during: Window) -> Check:
    return at_least("sv_in_lane", sv.dtle, 0, during=during, clause=PROJECT_DEFAULT).worded(
        "DTLE at least 0 m"
    )


def set_speed(settings: Settings, speed: float, during: Window) -> Check:
    """The SV's highest speed shows its set speed, given in km/h."""
    slack = settings.speed_tolerance
    return within(
        "sv_speed", sv.speed, kmh(speed), kmh(slack), point="highest", during=during, clause=PROJECT_DEFAULT
    ).worded(f"{speed - slack:g} to {speed + slack:g} km/h at its highest")


def keeps_speed(id: str, actor: Actor, settings: Settings, speed: float, during: Window) -> Check:
    """A speed in km/h, for which the protocol sets no tolerance."""
    slack = kmh(settings.speed_tolerance)
    return within(id, actor.speed, kmh(speed), slack, during=during, clause=PROJECT_DEFAULT)


def centred(id: str, actor: Actor, settings: Settings, during: Window) -> Check:
    """On the lane's centre, where the protocol sets no tolerance."""
    return within(id, actor.axis_offset, 0, settings.lateral_tolerance, during=during, clause=PROJECT_DEFAULT)


def overlaps(id: str, target: Actor, settings: Settings, percent: float, during: Window) -> Check:
    """The target is placed for this partial overlap with an SV on the lane's centre."""
    side = LEFT if (percent < 0) == (settings.negative_overlap == "left") else RIGHT
    planned = (sv.width * (0.5 - abs(percent) / 100) + target.width * 0.5) * side
    slack = settings.lateral_tolerance
    return within(id, target.axis_offset - planned, 0, slack, during=during, clause=PROJECT_DEFAULT).worded(
        f"within {slack:g} m of {abs(percent):g}% overlap, to the {'left' if side == LEFT else 'right'}"
    )


def brakes_in_time(
    target: Actor, ttc: float, decel: Signal, settings: Settings, start: Event, clause: str
) -> tuple[Event, Check]:
    """The moment to steer away, when the TTC is down to its threshold with no braking, and its check."""
    gap, least = sv.to(target), settings.braked_decel
    braked = highest_since(trailing_mean(decel, 0.5), start)
    threshold = drops_to(gap.ttc, ttc, start)
    due = first_of(threshold, END)
    braked_by_then = due.provided(braked >= least)
    check = at_least("brakes_in_time", braked, least, during=at(due), clause=clause)
    check = check.waived(
        lambda run: due(run) is not None and due(run) != threshold(run) and braked_by_then(run) is None,
        f"the TTC stayed above {ttc:g} s",
    ).worded(f"at least {least:g} m/s2 by TTC {ttc:g} s")
    # An unknown TTC looks like one that never came down.
    check = check.given(gap.closing_speed, during=start >> due)
    return threshold.provided(braked < least), check.with_fixed_limit()


def averaged(signal: Signal, seconds: float, settings: Settings, start: Event) -> Signal:
    """The protocols' "mean every so many seconds"."""
    return (
        moving_mean(signal, seconds) if settings.averaging == "moving" else block_mean(signal, seconds, start)
    )


def _speed_at_centre(seconds: float, settings: Settings, start: Event) -> Signal:
    return sv.speed if settings.averaging == "moving" else block_mean(sv.speed, seconds, start)


def accel_limit(accel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    limit = curve(_speed_at_centre(2, settings, start), ACCEL_LIMIT)
    return at_most(
        "accel_limit", averaged(accel, 2, settings, start), limit, during=start >> END, clause=clause
    ).worded("4 to 2 m/s2, by speed")


def decel_limit(decel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    limit = curve(_speed_at_centre(2, settings, start), C1)
    return at_most(
        "decel_limit", averaged(decel, 2, settings, start), limit, during=start >> END, clause=clause
    ).worded("C1: 5 to 3.5 m/s2, by speed")


def jerk_limit(decel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    jerk = averaged(rate_of(decel, "m/s3"), 1, settings, start)
    limit = curve(_speed_at_centre(1, settings, start), C2)
    judged = abs(jerk) if settings.jerk_on_release else jerk
    return at_most("jerk_limit", judged, limit, during=start >> END, clause=clause).worded(
        "C2: 5 to 2.5 m/s3, by speed"
    )
