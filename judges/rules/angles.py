"""Angles, and how the track bends under the vehicles."""

import numpy as np

from judges.frames import Array
from judges.rules.actors import Actor, sv
from judges.rules.events import Event, Window
from judges.rules.run import Run
from judges.rules.signals import Signal, level
from judges.units import deg

_NO_CURVE = 9999.0  # m; the radius that a straight shows
_LOOKED_BACK = np.arange(0.0, 200.0, 0.1)  # m


def wrapped(angle: Array) -> Array:
    return np.asarray((angle + np.pi) % (2 * np.pi) - np.pi)


def turn_from(first: Signal, second: Signal) -> Signal:
    """From one heading to the other, the shorter way round; left is positive."""
    return (second - first).map(lambda _, angle: wrapped(angle))


def off_square(heading: Signal) -> Signal:
    """From the nearest multiple of a right angle."""
    return heading.map(lambda _, angle: wrapped(4 * angle) / 4)


def off_straight_across(actor: Actor) -> Signal:
    """The angle between the way that it moves and a line straight across the lane."""
    return actor.speed_along.combine(abs(actor.speed_across), np.arctan2)


def radius_driven(target: Actor, planned: float, during: Window) -> Signal:
    """Of the track that the SV and the target are on in the window: the reading furthest from `planned`.

    A surveyed line has waves, so no single point is read. The median under each vehicle shows the radius,
    and the whole turn from the SV's first place to the target shows any straight that is mixed in.
    """

    def furthest(run: Run) -> float | None:
        rows = during.rows(run) or slice(0)
        own, other = run.scene.body(sv.name), run.scene.body(target.name)
        ahead = (own.station + sv.to(target).to_centre(run))[rows]
        known = ~np.isnan(ahead)
        if not known.any():
            return None
        curvatures = [np.median(body.centre.curvature[rows][known]) for body in (own, other)]
        turns = np.unwrap(wrapped(other.centre.heading[rows][known] - own.front.heading[rows][known][0]))
        lengths = ahead[known] - own.station[rows][known][0]
        curvatures += [turns[row] / lengths[row] for row in (0, -1) if lengths[row] > 0]
        radii = [1 / max(abs(float(curvature)), 1 / _NO_CURVE) for curvature in curvatures]
        return max(radii, key=lambda radius: abs(radius - planned))

    return level(furthest, "m", sv.pose | target.pose)


def past_the_turn(actor: Actor, moment: Event) -> Signal:
    """How far back from the vehicle the lane last pointed another way, by a degree or more."""

    def distance(run: Run) -> float | None:
        track, time = run.setup.track, moment(run)
        if track is None or time is None or np.isnan(here := run.interpolate(actor.station(run), time)):
            return None
        stations = (here - _LOOKED_BACK) % track.length if track.closed else here - _LOOKED_BACK
        heading = np.interp(stations, track.line.station, track.line.heading)
        turned = np.abs(wrapped(heading - heading[0])) >= deg(1)
        return float(_LOOKED_BACK[turned].min(initial=_LOOKED_BACK[-1]))

    return level(distance, "m", actor.pose)
