"""Rules that several protocols share."""

from judges.measures import LEFT, RIGHT
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, between, happens, within
from judges.rules.contact import contact as contact
from judges.rules.contact import no_contact as no_contact
from judges.rules.deceleration import brake_onset as brake_onset
from judges.rules.deceleration import deceleration_of
from judges.rules.events import END, Event, Window, at, drops_to, first_time
from judges.rules.signals import (
    Signal,
    block_mean,
    curve,
    highest_since,
    lower_of,
    moving_mean,
    rate_of,
)
from judges.rules.staging import RAISE_THE_SET_SPEED, READS_HIGH
from judges.rules.steadiness import sustained
from judges.rules.stops import stops as stops
from judges.rules.stops import stops_short_of as stops_short_of
from judges.settings import Settings
from judges.units import deg, kmh

CUTOFF = 6.0  # Hz; CA 4.4.2 and FSRA 6.1.4
SV_BRAKING = deceleration_of(sv, CUTOFF)
ROLLING_UP = kmh(10)  # of closing speed, at which a car that has braked may roll up to its target
_SMOOTHED_NOISE = 0.5  # of the noise in a derived deceleration, what is left in doubt once it is smoothed
NARROWEST_CAR, WIDEST_CAR = 1.3, 2.3  # m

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
        "sv_speed",
        sustained(sv.speed),
        kmh(speed),
        kmh(slack),
        point="highest",
        during=during,
        clause=PROJECT_DEFAULT,
    ).worded(f"{speed - slack:g} to {speed + slack:g} km/h at its highest")


def keeps_speed(id: str, actor: Actor, settings: Settings, speed: float, during: Window) -> Check:
    """A speed in km/h, for which the protocol sets no tolerance."""
    slack = kmh(settings.speed_tolerance)
    check = within(id, sustained(actor.speed), kmh(speed), slack, during=during, clause=PROJECT_DEFAULT)
    return (
        check.advising(RAISE_THE_SET_SPEED, between=(speed * (1 - READS_HIGH), speed))
        if actor is sv
        else check
    )


def centred(id: str, actor: Actor, settings: Settings, during: Window) -> Check:
    """On the lane's centre, where the protocol sets no tolerance."""
    return within(id, actor.axis_offset, 0, settings.lateral_tolerance, during=during, clause=PROJECT_DEFAULT)


def is_a_car(target: Actor, moment: Event, id: str = "target_size") -> Check:
    """A lorry in its place would be easier to detect. A soft target may be much shorter than a car.

    A development rig may give any outline, such as a point at the antenna; its runs count nowhere.
    """
    check = between(id, target.width, NARROWEST_CAR, WIDEST_CAR, during=at(moment), clause=PROJECT_DEFAULT)
    check = check.waived(lambda run: run.setup.development, "a development rig")
    return check.worded(f"{NARROWEST_CAR:g} to {WIDEST_CAR:g} m wide, as a car")


def _side_of(settings: Settings, percent: float) -> int:
    return LEFT if (percent < 0) == (settings.negative_overlap == "left") else RIGHT


def offset_for(target: Actor, settings: Settings, percent: float) -> Signal:
    """How far to the left of the SV the target's centre is at this partial overlap."""
    return (sv.width * (0.5 - abs(percent) / 100) + target.width * 0.5) * _side_of(settings, percent)


def overlaps(id: str, target: Actor, settings: Settings, percent: float, during: Window) -> Check:
    """The target is placed for this partial overlap with an SV on the lane's centre."""
    planned, side = offset_for(target, settings, percent), _side_of(settings, percent)
    slack = settings.lateral_tolerance
    return within(id, target.axis_offset - planned, 0, slack, during=during, clause=PROJECT_DEFAULT).worded(
        f"within {slack:g} m of {abs(percent):g}% overlap, to the {'left' if side == LEFT else 'right'}"
    )


def brakes_in_time(
    target: Actor, ttc: float, decel: Signal, settings: Settings, start: Event, clause: str
) -> tuple[Event, Check]:
    """The moment to steer away, when the TTC is down to its threshold with no braking, and its check.

    The car has to be slowing at that very moment, unless it has all but matched the target's speed by then.
    """
    gap, least = sv.to(target), settings.braked_decel
    still_closing = gap.closing_speed > lower_of(highest_since(gap.closing_speed, start) * 0.5, ROLLING_UP)
    T_DUE = drops_to(gap.ttc, ttc, start).provided(still_closing)
    in_time = at_least("brakes_in_time", decel, least, during=at(T_DUE), clause=clause)
    in_time = SV_BRAKING.unless_too_noisy(in_time, _SMOOTHED_NOISE)

    # A car that brakes so early that the moment never comes is shown with its hardest braking.
    hardest = highest_since(decel, start)
    early = at_least("brakes_in_time", hardest, least, during=at(END), clause=clause)
    early = early.only_after(END.provided(hardest >= least), f"the TTC stayed above {ttc:g} s")
    check = in_time.replaced_by(early, when=END.unless(T_DUE))
    # An unknown TTC looks like one that never came down.
    check = check.given(gap.closing_speed, during=start >> T_DUE)
    wording = f"at least {least:g} m/s2 at TTC {ttc:g} s"
    return T_DUE.provided(decel < least), check.worded(wording).with_fixed_limit()


def averaged(signal: Signal, seconds: float, settings: Settings, start: Event) -> Signal:
    """The protocols' "mean every so many seconds"."""
    return (
        moving_mean(signal, seconds) if settings.averaging == "moving" else block_mean(signal, seconds, start)
    )


def _speed_at_centre(seconds: float, settings: Settings, start: Event) -> Signal:
    return sv.speed if settings.averaging == "moving" else block_mean(sv.speed, seconds, start)


def _mean_decel(decel: Signal, settings: Settings, start: Event) -> Signal:
    """The mean every 2 s, as far as the fall of the SV's speed bears it out."""
    mean, by_speed = (averaged(signal, 2, settings, start) for signal in (decel, SV_BRAKING.fall))
    return SV_BRAKING.borne_out(mean, by_speed, 2)


def accel_limit(accel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    limit = curve(_speed_at_centre(2, settings, start), ACCEL_LIMIT)
    mean = -_mean_decel(-accel, settings, start)
    return at_most("accel_limit", mean, limit, during=start >> END, clause=clause).worded(
        "4 to 2 m/s2, by speed"
    )


def decel_limit(decel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    limit = curve(_speed_at_centre(2, settings, start), C1)
    mean = _mean_decel(decel, settings, start)
    return at_most("decel_limit", mean, limit, during=start >> END, clause=clause).worded(
        "C1: 5 to 3.5 m/s2, by speed"
    )


def jerk_limit(decel: Signal, settings: Settings, start: Event, clause: str) -> Check:
    jerk = averaged(rate_of(decel, "m/s3"), 1, settings, start)
    limit = curve(_speed_at_centre(1, settings, start), C2)
    judged = abs(jerk) if settings.jerk_on_release else jerk
    check = at_most("jerk_limit", judged, limit, during=start >> END, clause=clause)
    return SV_BRAKING.unless_too_noisy(check).worded("C2: 5 to 2.5 m/s3, by speed")


def no_aeb(settings: Settings, start: Event, clause: str) -> Check:
    """A 2 s mean would hide a short emergency stop. The brakes' grab just before the stop is none."""
    decel = SV_BRAKING.held * ~SV_BRAKING.grabbing(start)
    return SV_BRAKING.unless_too_noisy(
        at_most("no_aeb", decel, settings.aeb_decel, during=start >> END, clause=clause)
    )
