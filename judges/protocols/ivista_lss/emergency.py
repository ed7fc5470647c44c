"""LSS 5.4: emergency lane keeping, with a target that overtakes on the left."""

import math

from judges.protocols.ivista_lss.departure import PATH_TOLERANCE, RATE_TOLERANCE, Departure
from judges.protocols.ivista_lss.driving import ARC_SLACK, SPEED_TOLERANCE, Driving
from judges.protocols.ivista_lss.parts import (
    SETTLE,
    SV_SPEED,
    TARGET_SPEED,
    not_from_ivista,
    stops_catching_up,
    target_is_a_car,
)
from judges.rules.actors import sv, tv1
from judges.rules.alongside import (
    beyond_left_line,
    front_past_front,
    front_past_rear_axle,
    front_to_the_left,
    gain_per_metre,
    wheelbase_of,
)
from judges.rules.checks import PROJECT_DEFAULT, Check, at_least, at_most, happens, within
from judges.rules.contact import contact, impact, no_contact
from judges.rules.drifting import PlannedPath
from judges.rules.events import END, Event, Window, at, drops_to, first_of, last_of, reaches
from judges.rules.metrics import lowest, value_at
from judges.rules.reporting import explained_as, lacks
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal
from judges.rules.takeover import BRAKE_PEDAL, foot_off
from judges.settings import Settings
from judges.units import kmh

RADIUS = 800.0  # m, table 4
TARGET_PATH = 1.5  # m from the left line's inner edge to the target's centre line
TARGET_STRAYS = 0.2  # m from that path, after the trigger
LONGEST = 15.0  # s; at the least difference in speed that item a allows, the target needs about 10 to pass
BEYOND_LINE = beyond_left_line(tv1)


def elk(settings: Settings, rate: float) -> Scenario:
    ready = tv1.speed > TARGET_SPEED / 2
    path = Departure(
        settings, "left", rate, SV_SPEED, RADIUS, trigger="sv.elk", warning="sv.ldw", ready=ready
    )
    T_STEER = path.t_steer
    T_CONTACT, T_IMPACT = contact(tv1, T_STEER), impact(tv1, T_STEER)
    T_LDW, T_ELK = path.onset("sv.ldw"), path.intervened(failure=T_IMPACT)
    T_TRIGGER = first_of(T_LDW, T_ELK)
    T_OUTCOME = first_of(T_ELK, T_CONTACT, path.turned_back_unseen())
    T_ACTED, T_CERTAIN = first_of(T_LDW, T_OUTCOME, path.rescued_in_vain(T_IMPACT)), path.certain(T_TRIGGER)
    T_PASSED = reaches(sv.to(tv1).clearance, 0, T_CERTAIN)
    # Once the car is turned back and the target has drawn level, neither crew can help the system any more.
    T_AVERTED = first_of(
        T_PASSED, last_of(path.straightened(T_ELK), reaches(front_past_front(tv1), 0, T_ELK))
    )
    driving = Driving(settings, path, "5.4", T_TRIGGER, until=T_ACTED, of_target=_target_driving)
    # A warning ends the protocol's window, but the driver must still leave it to the system to steer back.
    T_DRIFTS = last_of(T_CERTAIN, driving.plan.t_arc_end + ARC_SLACK)
    T_GIVEN_UP = drops_to(path.rate, rate - 2 * RATE_TOLERANCE, T_DRIFTS)
    AFTER_THE_TRIGGER = (T_ACTED | END) >> T_AVERTED

    aim, reach = _impact_point(driving.plan), settings.ivista_lss.elk_impact_tolerance
    aimed = within("impact_point", aim, 0, reach, during=at(T_ACTED | END), clause=PROJECT_DEFAULT)
    passes = happens(
        "target_passes", T_AVERTED, by=END, clause="5.4", otherwise="the target did not get past"
    )
    left_to_the_system = (
        *explained_as(T_TRIGGER >> END, *_speeds_kept(settings, AFTER_THE_TRIGGER)),
        passes.given(tv1.station, during=T_STEER >> END),
        driving.driven_through(T_OUTCOME, by=first_of(T_GIVEN_UP, END)),
        path.left_to_the_system(T_ELK),
        foot_off(BRAKE_PEDAL, T_STEER >> T_AVERTED, PROJECT_DEFAULT),
    )
    return Scenario(
        actors=(sv, tv1),
        start=driving.t0,
        awaits="2 s of steady driving by both vehicles, then the departure",
        events={
            "t_steer": T_STEER,
            "t_trigger": T_TRIGGER,
            "t_ldw": T_LDW,
            "t_elk": T_ELK,
            "t_contact": T_CONTACT,
        },
        optional=frozenset({"sv.elk", "sv.ldw", BRAKE_PEDAL.name}),
        end=first_of(T_CONTACT, T_PASSED, stops_catching_up(T_CERTAIN), T_CERTAIN + LONGEST),
        quality=driving.quality(sv, tv1),
        validity=(
            *driving.validity,
            *explained_as(at(T_TRIGGER), aimed.worded(f"within {reach:g} m of the rear axle")),
            *target_is_a_car(T_STEER),
            *explained_as(T_TRIGGER >> END, _target_keeps_path(AFTER_THE_TRIGGER, T_CONTACT)),
            # Help that does not prevent the contact must not have the run driven again.
            *(check.unless(T_CONTACT, "there was contact") for check in left_to_the_system),
            driving.intervention_known(until=first_of(T_ELK, T_CONTACT), clause="3.13"),
            driving.off_beforehand("sv.ldw", clause="3.11").waived(lacks("sv.ldw"), "no sv.ldw"),
        ),
        criteria=(no_contact(tv1, T_STEER, PROJECT_DEFAULT).worded("a range above 0 m"),),
        metrics=driving.metrics
        | {
            "dtle_at_intervention": value_at(path.dtle, T_ELK),
            "impact_point": value_at(aim, first_of(T_ACTED, T_IMPACT)),
            "min_dtle": lowest(path.dtle, T_STEER >> END),
            "min_range": lowest(sv.to(tv1).range, (T_STEER >> END).extended(0.01)),
        },
        settle=SETTLE,
        notes=(not_from_ivista("no contact with the target"), *driving.notes),
    )


def _target_driving(during: Window) -> tuple[Check, ...]:
    return (
        within("target_speed", tv1.speed, TARGET_SPEED, SPEED_TOLERANCE, during=during, clause="5.4 a"),
        within("target_path", BEYOND_LINE, TARGET_PATH, PATH_TOLERANCE, during=during, clause="5.4 c").worded(
            "1.4 to 1.6 m beyond the line's inner edge"
        ),
    )


def _speeds_kept(settings: Settings, during: Window) -> tuple[Check, ...]:
    """A target that brakes, or a driver who speeds away from it, would avoid the contact for the system."""
    slack = kmh(settings.speed_tolerance)
    return (
        within("target_keeps_speed", tv1.speed, TARGET_SPEED, slack, during=during, clause=PROJECT_DEFAULT),
        at_most("sv_no_faster", sv.speed, SV_SPEED + slack, during=during, clause=PROJECT_DEFAULT),
    )


def _target_keeps_path(during: Window, touches: Event) -> Check:
    """It does not swerve out of the way. After a contact, all that matters is that it did not close in."""
    id, ours = "target_keeps_path", PROJECT_DEFAULT
    keeps_out = at_least(
        id, BEYOND_LINE, TARGET_PATH - TARGET_STRAYS, during=during.start >> END, clause=ours
    )
    on_path = within(id, BEYOND_LINE, TARGET_PATH, TARGET_STRAYS, during=during, clause=ours)
    return on_path.replaced_by(keeps_out, when=touches)


def _impact_point(plan: PlannedPath) -> Signal:
    """How far ahead of the SV's rear axle the target's front would meet it, if both went on as they are."""
    rear_axle_lags = wheelbase_of(sv) * math.sin(plan.angle)
    room = front_to_the_left(tv1) - (tv1.width + sv.width) * 0.5 + rear_axle_lags
    return front_past_rear_axle(tv1) + plan.distance_to_shift(room) * gain_per_metre(tv1)
