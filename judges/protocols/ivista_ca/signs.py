"""CA 5.8: two speed limit signs, and the overspeed warning at the first."""

from collections.abc import Mapping

from judges.protocols.common import (
    ON_THE_LANE,
    driven_through,
    in_lane,
    keeps_speed,
    on_a_straight,
    turns_away,
)
from judges.protocols.ivista_ca.parts import quality
from judges.rules.actors import sv
from judges.rules.checks import PROJECT_DEFAULT, Check, Finding, holds, no_later, within
from judges.rules.events import (
    BEGIN,
    END,
    NOW,
    Event,
    at,
    drops_to,
    falls_through,
    first_of,
    first_time,
    last_of,
    last_time,
    nth_of,
)
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal
from judges.rules.states import has_been_off, holds_from
from judges.rules.stops import stops
from judges.rules.switches import Switch
from judges.settings import Settings
from judges.units import kmh

# RP table 11. A warning of one kind is worth 0.5, and one of two kinds 1.
POINTS = {"shows_80": 0.6, "shows_100": 0.4, "overspeed_warning": 0.5, "overspeed_two_kinds": 0.5}

SHOWN = sv.channel("speed_limit", "km/h")
KINDS = tuple(f"overspeed_{kind}" for kind in ("acoustic", "haptic", "visual"))
WARNINGS = tuple(Switch(f"sv.{kind}") for kind in KINDS)
STEADY = 2.0  # s before the first sign, from when the speed has to be steady; 5.8.2 c
IN_SIGHT = 4.0  # s before a sign, from when a camera can have read it
TO_80, TO_100 = sv.distance_to_sign("80"), sv.distance_to_sign("100")

T0 = falls_through(TO_80, 200, when=ON_THE_LANE)  # 5.8.2 b
T_80, T_100 = drops_to(TO_80, 0, after=T0), drops_to(TO_100, 0, after=T0)
T_THROUGH = drops_to(TO_100 + sv.length, 0, after=T0) + 3  # 5.8.2 e
RUN = T0 >> END


def speed_signs(settings: Settings, speed: float) -> Scenario:
    own = settings.ivista_ca
    way = 1 if own.sign_deadlines == "after" else -1
    return Scenario(
        actors=(sv,),
        start=T0,
        awaits='the SV has to pass 200 m before sign "80"; the rig needs both signs in [track.signs]',
        events={"t_sign_80": T_80, "t_sign_100": T_100},
        end=first_of(T_THROUGH, stops(sv, after=T0), turns_away(after=T0)),
        quality=quality(settings, (sv,), RUN),
        validity=(
            keeps_speed("sv_speed", sv, settings, speed, T_80 - STEADY >> T_100),  # 5.8.2 c and d
            in_lane(RUN),
            within(
                "sign_spacing",
                TO_100 - TO_80,
                200,
                own.placement_tolerance,
                during=at(T0),
                clause=PROJECT_DEFAULT,
            ),
            holds(
                "limit_unknown",
                ~_is(80),
                during=at(T0),
                clause=PROJECT_DEFAULT,
                otherwise="80 is shown already",
            ),
            on_a_straight(settings, RUN),
            driven_through(T_THROUGH, "5.8.2 e"),
        ),
        criteria=(
            _shows(settings, 80, since=T0, sign=T_80, seconds=2 * way),
            _shows(settings, 100, since=T_80, sign=T_100, seconds=2 * way),
            _warns("overspeed_warning", kinds=1, seconds=1.5 * way),
            _warns("overspeed_two_kinds", kinds=2, seconds=1.5 * way),
        ),
        score=_score,
        settle=0.5,
        optional=frozenset(f"sv.{kind}" for kind in KINDS),
        notes=("It takes two of the three overspeed signals to judge a run.",),
    )


def _score(findings: Mapping[str, Finding], _: bool) -> float:
    return sum(points for id, points in POINTS.items() if findings[id].ok)


def _is(limit: float) -> Signal:
    return abs(SHOWN - kmh(limit)) < kmh(0.5)


def _by(seconds: float, limit: int) -> str:
    return f"by {abs(seconds):g} s {'after' if seconds > 0 else 'before'} t_sign_{limit}"


def _shows(settings: Settings, limit: int, since: Event, sign: Event, seconds: float) -> Check:
    """The display changes to the limit, and has gone on to no other by the deadline. It may go blank."""
    right = _is(limit)
    T_LAST_OTHER = last_time((SHOWN > 0) & ~right, before=(sign + seconds) | NOW)
    T_CHANGES = holds_from(right & has_been_off(right, since), settings.warning_time, T_LAST_OTHER | BEGIN)
    T_SHOWN = T_CHANGES.only_if(first_time(right, sign - IN_SIGHT))  # not just a flash, long before the sign
    id, never = f"shows_{limit}", f"the display did not change to {limit}"
    check = no_later(id, T_SHOWN, seconds, after=sign, clause="RP table 11", otherwise=never)
    return check.given(SHOWN, during=RUN).worded(f"{limit} km/h is shown {_by(seconds, limit)}")


def _warns_of_80(warning: Switch) -> Event:
    """The warning comes on for the first sign, or stays on for it after an earlier limit."""
    for_lower_limit = ((SHOWN > 0) & (kmh(79.5) > SHOWN)).or_else(0)
    for_this_sign = _is(80).or_else(0) | (sv.speed * IN_SIGHT >= TO_80)
    T_AFRESH = last_of(T0, last_time(for_lower_limit, before=T_80 | NOW) | T0)
    comes_on = warning.on & has_been_off(warning.on, T_AFRESH) & for_this_sign & ~for_lower_limit
    T_STAYS_ON = holds_from(warning.on & _is(80), 1, T0)
    T_GOES_OFF = first_time(~warning.on, T0)  # or else it is stuck
    return first_of(first_time(comes_on, T0), T_STAYS_ON.only_if(T_GOES_OFF))


def _warns(id: str, kinds: int, seconds: float) -> Check:
    """So many kinds of warning have come. A kind that the data lacks is taken as one that the car lacks."""
    T_WARNED = nth_of(kinds, *map(_warns_of_80, WARNINGS))
    never = "no warning" if kinds == 1 else "no second kind of warning"
    check = no_later(id, T_WARNED, seconds, after=T_80, clause="RP table 11", otherwise=never)
    wording = f"{'one kind' if kinds == 1 else 'two kinds'} of warning {_by(seconds, 80)}"
    return check.given_some(kinds, [warning.raw for warning in WARNINGS], during=RUN).worded(wording)
