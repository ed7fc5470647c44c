"""Contact between the SV and a target, also where the impact itself keeps it from being measured.

An impact throws a soft target, so that the outlines may never be seen to overlap, and it can silence either
unit. Such a run is a failure all the same, and must not end as invalid for its missing data.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from judges.frames import INSTANT, Array
from judges.geometry.outline import Outline, separation
from judges.measures import Body
from judges.rules.actors import Actor, sv
from judges.rules.checks import Check, KeptClear, between
from judges.rules.events import END, Event, drops_to, first_of, upward_crossings
from judges.rules.run import Run
from judges.rules.signals import Signal
from judges.setup import SV

BEFORE_IMPACT = 0.1  # s; outlines are not exact, so the real vehicles may touch that much sooner
_SHAKEN = (0.05, 1.5)  # s before and after a contact, in which a unit measures the impact
_LAST_INSTANTS = np.linspace(0.01, 0.1, 10)  # s ahead, in which contact may have become unavoidable
_HARDEST_BRAKING = 12.0  # m/s²
_WITHIN_REACH = 5.0  # m that any two vehicles close in those instants
_LONGEST_SILENCE = 1.0  # s for which a silent target is taken to go on as it last moved
_TARGET_DODGES = 3.0  # m/s² by which it might have got out of the way meanwhile
_TOUCHING = 0.1  # m of range that the errors of two positions and two outlines can leave at contact
_PUSHED = 0.1  # m in a second
_SAME_CONTACT = 0.3  # s

Rows = NDArray[np.intp]


def contact(target: Actor, after: Event) -> Event:
    """The range comes down to zero, or the data shows that it must have."""

    def first_sign(run: Run, start: float) -> float | None:
        times = run.once(_contacts(target.name))
        return next((float(time) for time in times if time >= start - INSTANT), None)

    return first_of(drops_to(sv.to(target).separation, 0, after), after.then(first_sign))


def impact(target: Actor, after: Event) -> Event:
    """The last moment before contact at which both vehicles' instruments can be believed."""

    def last_sound(run: Run, time: float) -> float:
        known = run.time[(run.time <= time + INSTANT) & ~np.isnan(sv.to(target).separation(run))]
        lost_with_it = len(known) and time - known[-1] <= _LONGEST_SILENCE
        return min(time - BEFORE_IMPACT, float(known[-1]) if lost_with_it else np.inf)

    return contact(target, after).then(last_sound)


def no_contact(target: Actor, start: Event, clause: str, id: str = "no_contact") -> Check:
    """As a scenario's criterion, this also ends every check's window at the impact, and sets up the watch."""
    apart = between(id, sv.to(target).range, 0, None, during=start >> END, clause=clause, exclusive=True)
    check = apart.broken_by(contact(target, start), "contact, range")
    kept_clear = KeptClear(target.name, impact(target, start))
    return replace(check, keeps_clear=kept_clear).worded(f"range to {target.name} above 0")


def apart_from_impacts(signal: Signal, actor: Actor) -> Signal:
    """Unknown while the vehicle is shaken by an impact, which a filter would spread into the time before."""

    def work(run: Run, values: Array) -> Array:
        targets = [name for name in run.setup.vehicles if name != SV and f"{name}.x" in run.frames.columns]
        for name in targets if actor.name == SV else [actor.name]:
            for time in run.once(_contacts(name)):
                shaken = (run.time > time - _SHAKEN[0]) & (run.time < time + _SHAKEN[1])
                values = np.where(shaken, np.nan, values)
        return values

    return signal.map(work)


@cache
def _contacts(target: str) -> Callable[[Run], Array]:
    """The times at which contact with this target begins. One that is seen has the better time."""

    def find(run: Run) -> Array:
        apart = run.scene.pair(SV, target).separation
        car, other = run.scene.body(SV), run.scene.body(target)
        seen = upward_crossings(run.time, -apart, 0)[0]
        inferred = np.sort(
            np.concatenate([sign(run, car, other, apart) for sign in (_unavoidable, _unseen, _pushed)])
        )
        inferred = inferred[np.diff(inferred, prepend=-np.inf) > _SAME_CONTACT]
        inferred = inferred[np.abs(inferred[:, None] - seen).min(axis=1, initial=np.inf) > _SAME_CONTACT]
        times = np.sort(np.concatenate((seen, inferred)))
        return np.asarray(np.minimum(times, run.now) if run.final else times[times <= run.now])

    return find


def _unavoidable(run: Run, car: Body, target: Body, apart: Array) -> Array:
    """No braking could have kept the outlines apart for another tenth of a second."""
    rows = np.flatnonzero((apart > 0) & (apart < _WITHIN_REACH))
    if not len(rows):
        return np.empty(0)
    velocity = _velocity(car) - _velocity(target)
    rows = rows[apart[rows] <= np.abs(velocity[rows]) * _LAST_INSTANTS[-1]]
    rows, ahead = np.repeat(rows, len(_LAST_INSTANTS)), np.tile(_LAST_INSTANTS, len(rows))
    depth = -separation(_moved(car, rows, velocity[rows] * ahead), _moved(target, rows, 0))
    certain = rows[depth >= _HARDEST_BRAKING * ahead**2 / 2]
    return np.asarray(run.time[certain] + apart[certain] / np.abs(velocity[certain]))


def _unseen(run: Run, car: Body, target: Body, apart: Array) -> Array:
    """The target falls silent, and the SV goes through where it must have been."""
    times = []
    for last in np.flatnonzero((apart[:-1] > 0) & np.isnan(apart[1:])):
        until = int(run.time.searchsorted(run.time[last] + _LONGEST_SILENCE))
        heard_again = np.flatnonzero(~np.isnan(apart[last + 1 : until]))
        rows = np.arange(last, last + 1 + heard_again[0] if len(heard_again) else until)
        silent = run.time[rows] - run.time[last]
        onwards = _moved(target, np.full(len(rows), last), _velocity(target)[last] * silent)
        depth = -separation(_moved(car, rows, 0), onwards)
        if (depth >= _TARGET_DODGES * silent**2 / 2).any():
            times.append(upward_crossings(run.time[rows], depth, 0)[0][0])
    return np.array(times)


def _pushed(run: Run, car: Body, target: Body, apart: Array) -> Array:
    """A target that stood begins to move, with the SV against it and moving as well."""
    rows = np.flatnonzero((apart > 0) & (apart <= _TOUCHING))
    if not len(rows):
        return np.empty(0)

    def moved(body: Body, since: float, until: float) -> Array:
        place = body.x + 1j * body.y
        earlier, later = (np.interp(run.time[rows] - back, run.time, place) for back in (since, until))
        return np.asarray(np.abs(later - earlier))

    pushed = (moved(target, 1, 0) >= _PUSHED) & (moved(car, 1, 0) >= _PUSHED)
    return run.time[rows[pushed & (moved(target, 3, 1) < _PUSHED)]]


def _velocity(body: Body) -> NDArray[np.complex128]:
    """Of the outline's centre, as x + iy."""
    x, y = body.velocity(-body.length / 2, 0 * body.yaw)
    return np.asarray(x + 1j * y)


def _moved(body: Body, rows: Rows, by: ArrayLike) -> Outline:
    x, y, cos, sin, length, width = body.outline
    return Outline(x[rows] + np.real(by), y[rows] + np.imag(by), cos[rows], sin[rows], length, width)
