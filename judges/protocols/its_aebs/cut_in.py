"""Targets that change into the SV's lane, going its way or against it. Speeds are in km/h."""

from judges.protocols.its_aebs.emergency import Emergency, awaiting, closes_to
from judges.protocols.its_aebs.parts import GAP, side_of_target, target_lateral, target_size, target_speed_is
from judges.rules.actors import tv1
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, happens, within
from judges.rules.events import END, at
from judges.rules.moving_over import ARRIVED, MovingOver
from judges.rules.scenario import Scenario
from judges.rules.signals import Signal, level_at
from judges.settings import Settings
from judges.units import kmh

SLACK = 0.05  # m/s on the lateral speed; tables 5, 10, 12 and 16


class LaneChange(MovingOver):
    """The target's way over. `aside` is its distance from the lane's centre."""

    def __init__(self, test: Emergency, aside: Signal) -> None:
        super().__init__(tv1, aside, start=test.t0, impact=test.t_impact, end=test.t_untouched)


def cut_in(
    settings: Settings,
    *,
    target: str,
    direction: str,
    side: str,
    speed: float,
    target_speed: float,
    cut_in_distance: float,
    cut_in_speed: float,
    start_distance: float,
    radius: float | None = None,
) -> Scenario:
    """6.2.1.1.3, 6.2.1.3.2, 6.2.2.1.2 and 6.2.2.3.2. `cut_in_speed` is in m/s."""
    head_on = direction == "oncoming"
    test = Emergency(settings, closes_to(start_distance), head_on=head_on)
    sign, way = side_of_target(side, test.t0), -1 if head_on else 1
    change = LaneChange(test, tv1.centre_offset * sign)
    slack = abs(kmh(speed - way * target_speed)) * settings.its_aebs.cut_in_tolerance
    lane = f"the centre of the {'next' if side == 'either' else side} lane, until the cut-in"

    def of_the_change(check: Check) -> Check:
        return check.only_after(change.t_start, "there was no cut-in")

    at_its_rate = within(
        "cut_in_speed",
        change.rate,
        cut_in_speed,
        SLACK,
        during=at(change.t_start),
        clause="tables 5, 10, 12, 16",
    )
    return test.scenario(
        speed=speed,
        radius=radius,
        awaits=awaiting(start_distance),
        clause="6.2, last step",
        events={"t_cut_in": change.t_start},
        t_hazard=change.t_start,
        validity=(
            *target_size(target, test.t0),
            target_speed_is(
                settings, tv1.speed_along * way, target_speed, test.untouched, "towards the SV" * head_on
            ),
            target_lateral(settings, tv1.lane_width * sign, change.before, lane),
            test.unless_cut_off(
                happens(
                    "cuts_in", change.t_start, by=END, clause="6.2, step c", otherwise="there was no cut-in"
                ),
                change.t_start,
            ).given(tv1.centre_offset, during=test.run),
            of_the_change(
                within(
                    "cut_in_distance",
                    level_at(GAP.clearance, change.t_start),
                    cut_in_distance,
                    slack,
                    during=at(change.t_start),
                    clause=PROJECT_DEFAULT,
                )
            ),
            # The crew may halt the target once the system has acted too early.
            test.unless_cut_off(of_the_change(at_its_rate), change.t_in),
            at_most(
                "target_stays",
                abs(tv1.centre_offset),
                ARRIVED + settings.lateral_tolerance,
                during=change.t_in >> test.t_untouched,
                clause=PROJECT_DEFAULT,
            )
            .only_after(change.t_in.unless(test.t_untouched), "the run ended first")
            .worded(f"within {ARRIVED + settings.lateral_tolerance:g} m of the lane's centre, once there"),
        ),
    )
