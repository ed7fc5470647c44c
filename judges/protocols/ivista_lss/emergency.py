"""LSS 5.4: emergency lane keeping, with a target that overtakes on the left."""

import math

import numpy as np

from judges.frames import Array
from judges.protocols.common import contact, no_contact
from judges.protocols.ivista_lss.departure import PATH_TOLERANCE, Departure, lacks
from judges.protocols.ivista_lss.driving import SPEED_TOLERANCE, Driving
from judges.protocols.ivista_lss.parts import (
    SETTLE,
    SV_SPEED,
    TARGET_SPEED,
    explained_as,
    not_from_ivista,
    stops_catching_up,
)
from judges.rules.actors import sv, tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, happens, within
from judges.rules.events import END, Window, at, drops_to, first_of, last_of, reaches
from judges.rules.metrics import lowest, value_at
from judges.rules.run import Run
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal
from judges.settings import Settings
from judges.units import kmh

RADIUS = 800.0  # m, table 4
TARGET_PATH = 1.5  # m from the left line's inner edge to the target's centre line
LONGEST = 15.0  # s; at the least difference in speed that item a allows, the target needs about 10 to pass


def elk(settings: Settings, rate: float) -> Scenario:
    ready = tv1.speed > TARGET_SPEED / 2
    path = Departure(
        settings, "left", rate, SV_SPEED, RADIUS, trigger="sv.elk", warning="sv.ldw", ready=ready
    )
    T_STEER, T_LDW, T_ELK = path.t_steer, path.onset("sv.ldw"), path.intervened()
    T_TRIGGER, T_CONTACT = first_of(T_LDW, T_ELK), contact(tv1, T_STEER)
    T_OUTCOME = first_of(T_ELK, T_CONTACT, path.turned_back_unseen())
    T_ACTED, T_CERTAIN = first_of(T_LDW, T_OUTCOME), path.certain(T_TRIGGER)
    T_PASSED = reaches(sv.to(tv1).clearance, 0, T_CERTAIN)
    # A warning ends the protocol's window, but the driver must still leave it to the system to steer back.
    T_GIVEN_UP = drops_to(path.rate, rate / 2, last_of(T_CERTAIN, path.t_arc_end))
    driving = Driving(settings, path, "5.4", T_TRIGGER, until=T_ACTED, of_target=_target_driving)
    impact, reach = _impact_point(path), settings.ivista_lss.elk_impact_tolerance
    aimed = within("impact_point", impact, 0, reach, during=at(T_ACTED | END), clause=PROJECT_DEFAULT)
    passes = happens("target_passes", T_PASSED, by=END, clause="5.4", otherwise="the target did not get past")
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
        optional=frozenset({"sv.elk", "sv.ldw"}),
        end=first_of(T_CONTACT, T_PASSED, stops_catching_up(T_CERTAIN), T_CERTAIN + LONGEST),
        quality=driving.quality(sv, tv1),
        validity=(
            *driving.validity,
            *explained_as(at(T_TRIGGER), aimed.worded(f"within {reach:g} m of the rear axle")),
            *explained_as(T_TRIGGER >> END, *_target_keeps_on(settings, (T_ACTED | END) >> END)),
            passes.given(tv1.station, during=T_STEER >> END).unless(T_CONTACT, "there was contact"),
            driving.driven_through(T_OUTCOME, by=first_of(T_GIVEN_UP, END)),
            driving.intervention_known(until=first_of(T_ELK, T_CONTACT), clause="3.13"),
            driving.off_beforehand("sv.ldw", clause="3.11").waived(lacks("sv.ldw"), "no sv.ldw"),
        ),
        criteria=(no_contact(tv1, T_STEER, PROJECT_DEFAULT).worded("a range above 0 m"),),
        metrics=driving.metrics
        | {
            "dtle_at_intervention": value_at(path.dtle, T_ELK),
            "impact_point": value_at(impact, T_ACTED),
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


def _target_keeps_on(settings: Settings, during: Window) -> tuple[Check, ...]:
    """A target that brakes or swerves would avoid the contact in the system's place."""
    slack = kmh(settings.speed_tolerance)
    return (
        within("target_keeps_speed", tv1.speed, TARGET_SPEED, slack, during=during, clause=PROJECT_DEFAULT),
        within("target_keeps_path", BEYOND_LINE, TARGET_PATH, 0.2, during=during, clause=PROJECT_DEFAULT),
    )


def _beyond_line(run: Run, offset: Array) -> Array:
    track = run.setup.track
    return np.asarray(offset - (track.inner_edge_at(tv1.station(run)) if track else np.nan))


BEYOND_LINE = tv1.axis_offset.map(_beyond_line)


def _impact_point(path: Departure) -> Signal:
    """How far ahead of the SV's rear axle the target's front would meet it, if both went on as they are."""

    def room(run: Run) -> Array:
        """How much further out the front axle is when the side at the rear axle reaches the target's side."""
        car, target = run.scene.body(sv.name), run.scene.body(tv1.name)
        lag = (car.front_axle - car.rear_axle) * math.sin(path.angle)
        return np.asarray(target.front.offset - car.lane_offset - (target.width + car.width) / 2 + lag)

    to_go = path.distance_to_shift(Signal(room, "m", sv.pose | tv1.pose))

    def ahead(run: Run) -> Array:
        car, target = run.scene.body(sv.name), run.scene.body(tv1.name)
        gain = tv1.speed(run) / np.maximum(sv.speed(run), 1.0) - 1
        return np.asarray(car.same_lap(target.station) - car.rear.station + gain * to_go(run))

    return Signal(ahead, "m", sv.motion | tv1.motion)
