"""A target that changes lane at a given lateral speed."""

from judges.protocols.following import CUTOFF
from judges.rules.actors import Actor
from judges.rules.events import (
    extrapolated_back,
    falls_through,
    first_of,
    last_of,
    reaches,
    rises_through,
    traced_back,
)
from judges.rules.planned_path import Path as Path
from judges.rules.planned_path import Swerve as Swerve
from judges.rules.planned_path import clothoids as clothoids
from judges.rules.signals import Signal, filtered, level_at, lower_of, sign_of

_LEAVING = 0.6  # m from its lane's centre, at which a vehicle is taken to change lane
_MOVING = 0.05  # m/s across the lane, as for the LSS's t_steer
_CLEAR_OF_WANDER, _WELL_UNDER_WAY = 0.125, 0.2  # m/s; with _MOVING, they lie at even steps
_SMOOTH_START = 0.2  # s by which a lane change that builds up smoothly begins sooner than an even one


class LaneChange:
    """A target moves into the SV's lane or out of it, on either side, at a moment that `when` allows."""

    def __init__(self, target: Actor, *, inward: bool, when: Signal) -> None:
        aside, half = abs(target.lane_offset), target.lane_width * 0.5
        moved = target.lane_width - aside if inward else aside
        # The line serves for a target that was never on its lane's centre.
        seen = first_of(rises_through(moved, _LEAVING, when=when), rises_through(moved - half, 0, when=when))
        self.side = sign_of(level_at(target.lane_offset, seen))  # of the other lane: 1 is left
        leftward = filtered(target.lateral_rate(target.yaw_rate), CUTOFF)
        self.lateral_speed = leftward * (-self.side if inward else self.side)
        # A wander towards the line may run into the change. The speed's further rise then dates the start.
        T_MOVES, T_CLEAR, T_UNDER_WAY = (
            traced_back(seen, self.lateral_speed, level)
            for level in (_MOVING, _CLEAR_OF_WANDER, _WELL_UNDER_WAY)
        )
        self.t_start = last_of(T_MOVES, extrapolated_back(T_CLEAR, T_UNDER_WAY) - _SMOOTH_START)
        self.t_leaves = seen
        self.t_line = reaches(moved - half, 0, seen)
        # Both ends of the body have to be clear of the line's centre.
        past = half - abs(target.axis_offset) if inward else lower_of(aside, abs(target.rear_offset)) - half
        self.t_done = reaches(past - target.width * 0.5, 0, self.t_line)
        self.t_returns = falls_through(moved, _LEAVING / 2, after=seen)
