"""LSS 5.5: blind spot detection, with a target that overtakes on either side."""

from judges.protocols.common import UNDER_WAY, on_a_straight, turns_away
from judges.protocols.ivista_lss import zone
from judges.protocols.ivista_lss.parts import (
    SV_SPEED,
    TARGET_SPEED,
    catching_up,
    not_from_ivista,
    stops_catching_up,
    target_is_a_car,
    warning_settles,
)
from judges.protocols.ivista_lss.zone import FRONT_BEHIND_N, FRONT_PAST_D, REAR_PAST_D, SIDE_GAP
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, happens, holds, leads, within
from judges.rules.events import END, Window, at, drops_to, falls_through, first_of, once_cut_short, reaches
from judges.rules.metrics import mean, time_between, value_at
from judges.rules.quality import data_quality
from judges.rules.reporting import explained_as, read_at
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal, level
from judges.settings import Settings
from judges.units import kmh

START = 33.0  # m from the target's front to the SV's rear
GAP = 1.5  # m between the bodies' sides
PLACEMENT = 0.2  # m; the clause sets no tolerance
EASED_OFF = kmh(4)  # the least difference in speed that the tolerances leave
LONGEST = 60.0  # s; at a difference of only 4 km/h the overtaking takes about 40

# Keeps a convoy, an oncoming car and slow manoeuvring from starting a run.
OVERTAKING = (
    UNDER_WAY
    & (sv.speed > SV_SPEED / 2)
    & (catching_up > kmh(2))
    & (SIDE_GAP > zone.LINE_F_K)
    & (SIDE_GAP < zone.LINE_H_M)
)


def bsd(settings: Settings) -> Scenario:
    own = settings.ivista_lss
    PAST_C = FRONT_PAST_D + own.eye_point
    T0 = falls_through(FRONT_BEHIND_N, START, when=OVERTAKING)
    T_A, T_O, T_B, T_N = (
        drops_to(FRONT_BEHIND_N, line, T0) for line in (zone.LINE_A, zone.LINE_O, zone.LINE_B, zone.LINE_N)
    )
    T_C, T_D = reaches(PAST_C, 0, T0), reaches(FRONT_PAST_D, 0, T0)
    lamps, T_DUE = zone.Lamps(T0), T_B + own.bsd_delay
    T_WARNS = lamps.on_from(T_DUE)
    T_ON = T_WARNS | lamps.t_first_on  # one that does not last is reported all the same
    T_OFF, T_DROPS, T_LATE_OFF = (lamps.off_after(event) for event in (T_ON, T_WARNS, T_D))
    # The test ends at line D. A warning that is still on is watched further, since it may be stuck,
    # but only for as long as the target goes on: beside the SV, the warning is right.
    T_STUCK = reaches(REAR_PAST_D, own.bsd_release, T_D)
    T_DONE = first_of(lamps.dark_from(T_D), T_STUCK) | once_cut_short(drops_to(catching_up, EASED_OFF, T_D))
    TEST, RUN, OURS = T0 >> T_D, T0 >> END, PROJECT_DEFAULT

    early = at_most("no_early_warning", FRONT_BEHIND_N, zone.LINE_A, during=at(lamps.t_first_on), clause=OURS)
    in_time = leads("warning_in_time", T_WARNS, 0, before=T_DUE, clause=OURS)
    held = at_least("warning_held", PAST_C, 0, during=at(first_of(T_DROPS, END)), clause=OURS)
    ends = at_most("warning_ends", REAR_PAST_D, own.bsd_release, during=T_D >> END, clause=OURS)
    of_the_warning = (
        read_at(lamps.t_first_on, early, otherwise="on while the target was behind by")
        .only_after(lamps.t_first_on, "no warning")
        .worded(f"not on while the target is behind line A ({zone.LINE_A:g} m)"),
        in_time.worded(f"on by {own.bsd_delay:g} s after the target's front passes line B"),
        read_at(T_DROPS, held, otherwise="off with the target's front short of line C:")
        .only_after(T_WARNS, "no warning when it was due")
        .worded("on until the target's front passes line C"),
        read_at(T_LATE_OFF, ends.broken_by(T_STUCK, "still on at"), otherwise="off only at").worded(
            f"off before the target's rear is {own.bsd_release:g} m past line D"
        ),
    )
    return Scenario(
        actors=(sv, tv1),
        start=T0,
        awaits=f"the target, overtaking in the next lane, to come within {START:g} m",
        events={
            "t_line_a": T_A,
            "t_line_o": T_O,
            "t_line_b": T_B,
            "t_line_n": T_N,
            "t_line_c": T_C,
            "t_line_d": T_D,
            "t_bsd_on": T_ON,
            "t_bsd_off": T_OFF,
        },
        late_events=frozenset({"t_bsd_off"}),
        end=first_of(T_DONE, stops_catching_up(T0), turns_away(T0), T0 + LONGEST),
        quality=data_quality((sv, tv1), during=TEST, max_gap=settings.max_gap, clause="4.2"),
        validity=(
            *_driving(settings, TEST),
            *target_is_a_car(T0),
            happens(
                "driven_through", T_D, by=END, clause="5.5", otherwise="the overtaking was given up"
            ).given(tv1.station, during=TEST),
        ),
        criteria=(
            *explained_as(RUN, *(check.given(lamps.own, during=RUN) for check in of_the_warning)),
            holds("warning_side", ~lamps.other, during=RUN, clause=OURS, otherwise="on for the other side"),
        ),
        metrics={
            "side_gap": mean(SIDE_GAP, TEST),
            "warning_on_after_b": time_between(T_B, T_ON),
            "warning_off_after_c": time_between(T_C, T_OFF),
            "distance_at_warning_on": value_at(FRONT_BEHIND_N, T_ON),
            "distance_at_warning_off": value_at(FRONT_BEHIND_N, T_OFF),
        },
        settle=warning_settles(settings),
        notes=(
            not_from_ivista(
                f"a warning on the target's side alone from {own.bsd_delay:g} s after line B until line C, "
                f"none before line A and none once the target is {own.bsd_release:g} m clear of line D"
            ),
            f"Line C is taken to be {own.eye_point:g} m behind the front bumper (eye_point).",
        ),
    )


def _driving(settings: Settings, during: Window) -> tuple[Check, ...]:
    slack = kmh(settings.speed_tolerance)
    wander = sv.lane_offset - level(mean(sv.lane_offset, during), "m", sv.pose)

    def near(id: str, signal: Signal, value: float, tolerance: float) -> Check:
        return within(id, signal, value, tolerance, during=during, clause=PROJECT_DEFAULT)

    return (
        near("sv_speed", sv.speed, SV_SPEED, slack),
        near("target_speed", tv1.speed, TARGET_SPEED, slack),
        near("sv_path", wander, 0, PLACEMENT).worded(f"within {PLACEMENT:g} m of its mean line"),
        near("side_gap", SIDE_GAP, GAP, PLACEMENT),
        on_a_straight(settings, during),
    )
