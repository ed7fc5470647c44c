"""Events: moments in a run, found from signals. `A >> B` is the window from one to the other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from judges.frames import INSTANT, Array, span
from judges.rules.run import Run
from judges.rules.signals import Signal, highest_since


@dataclass(frozen=True, eq=False)
class Event:
    find: Callable[[Run], float | None]  # None while it has not happened

    def __call__(self, run: Run) -> float | None:
        return run.once(self.find)

    def then(self, work: Callable[[Run, float], float | None]) -> "Event":
        """An event that is sought only once this one has happened."""
        return Event(lambda run: None if (time := self(run)) is None else work(run, time))

    def __add__(self, seconds: float) -> "Event":
        return self.then(lambda run, time: time + seconds if time + seconds <= run.now + INSTANT else None)

    def __sub__(self, seconds: float) -> "Event":
        return self + -seconds

    def __or__(self, other: "Event") -> "Event":
        """This event, or the other where this one has not happened."""
        return Event(lambda run: other(run) if (time := self(run)) is None else time)

    def __rshift__(self, end: "Event") -> "Window":
        return Window(self, end)

    def provided(self, condition: Signal) -> "Event":
        """This event, if the condition holds at the first frame from it on."""
        return self.then(lambda run, time: time if condition(run)[frame_at(run, time)] == 1 else None)

    def unless(self, other: "Event") -> "Event":
        """This event, if the other has not come by then."""
        return self.then(lambda run, time: None if happened(run, other, by=time) else time)

    def has_come(self, run: Run) -> bool:
        """It has happened by the end of the run, or by now while the run has none."""
        return happened(run, self, by=run.until)

    def only_if(self, other: "Event") -> "Event":
        """This event, if the other happens too, sooner or later."""
        return self.then(lambda run, time: None if other(run) is None else time)

    def only_without(self, other: "Event") -> "Event":
        """This event, if the other does not happen at all."""
        return self.then(lambda run, time: time if other(run) is None else None)


NEVER = Event(lambda _: None)
BEGIN = Event(lambda run: float(run.time[0]))
NOW = Event(lambda run: run.now)
END = Event(lambda run: run.end)


@dataclass(frozen=True)
class Window:
    start: Event
    end: Event
    overrun: float = 0.0

    def extended(self, seconds: float) -> "Window":
        """So much longer, even past the end of the run. The scenario's settling time must cover it."""
        return Window(self.start, self.end, seconds)

    def bounds(self, run: Run, *, through_impact: bool = False) -> tuple[float, float] | None:
        """As far as it has come: not past the end of the run, nor into an impact. None if it is not open."""
        start, end = self.start(run), self.end(run)
        end = run.until if end is None else min(end, run.until)
        if start is None or start > end + INSTANT:
            return None
        latest = np.inf if through_impact else run.trusted_until
        return min(start, latest), min(end + self.overrun, run.now, latest)

    def rows(self, run: Run, *, through_impact: bool = False) -> slice | None:
        """Its frames; the next one, if it is too short to hold any."""
        bounds = self.bounds(run, through_impact=through_impact)
        if bounds is None:
            return None
        rows = span(run.time, *bounds)
        first = min(rows.start, len(run.time) - 1)
        return slice(first, max(rows.stop, first + 1))


def at(event: Event) -> Window:
    return event >> event


def happened(run: Run, event: Event, by: float) -> bool:
    time = event(run)
    return time is not None and time <= by + INSTANT


def frame_at(run: Run, time: float) -> int:
    return min(int(run.time.searchsorted(time - INSTANT)), len(run.time) - 1)


def first_of(*events: Event) -> Event:
    return Event(lambda run: min((t for event in events if (t := event(run)) is not None), default=None))


def last_of(*events: Event) -> Event:
    """The moment by which all have happened."""

    def find(run: Run) -> float | None:
        times = [time for event in events if (time := event(run)) is not None]
        return max(times) if len(times) == len(events) else None

    return Event(find)


def in_run(event: Event) -> Event:
    """The event, unless it comes only after the end of the run."""
    return event.then(lambda run, time: time if time <= run.until + INSTANT else None)


def nth_of(count: int, *events: Event) -> Event:
    """The moment by which so many of them have happened."""

    def find(run: Run) -> float | None:
        times = sorted(time for event in events if (time := event(run)) is not None)
        return times[count - 1] if len(times) >= count else None

    return Event(find)


def last_time(condition: Signal, before: Event) -> Event:
    """The last frame up to the event at which the condition holds."""

    def find(run: Run, end: float) -> float | None:
        times = run.time[(condition(run) == 1) & (run.time <= end + INSTANT)]
        return float(times[-1]) if len(times) else None

    return before.then(find)


def once_cut_short(event: Event) -> Event:
    """The event, but only when no more data will come: an end to fall back on."""
    return Event(lambda run: event(run) if run.final else None)


def upward_crossings(time: Array, values: Array, level: float) -> tuple[Array, NDArray[np.intp]]:
    """The interpolated time of each rise to the level, and the first sample from there on."""
    known = np.flatnonzero(~np.isnan(values))
    above = values[known] >= level
    rise = np.flatnonzero(above[1:] & ~above[:-1])
    before, after = known[rise], known[rise + 1]
    share = (level - values[before]) / (values[after] - values[before])
    return time[before] + share * (time[after] - time[before]), after


def rises_through(signal: Signal, level: float, after: Event = BEGIN, when: Signal | None = None) -> Event:
    """The first crossing from below, interpolated; with `when`, the first while that holds."""

    def find(run: Run, start: float) -> float | None:
        times, rows = upward_crossings(run.time, signal(run), level)
        wanted = times >= start - INSTANT
        if when is not None:
            wanted &= when(run)[rows] == 1
        return float(times[wanted][0]) if wanted.any() else None

    return after.then(find)


def falls_through(signal: Signal, level: float, after: Event = BEGIN, when: Signal | None = None) -> Event:
    return rises_through(-signal, -level, after, when)


def reaches(signal: Signal, level: float, after: Event) -> Event:
    """Like `rises_through`, but at once if the signal is already there."""
    return first_of(after.provided(signal >= level).then(_next_frame), rises_through(signal, level, after))


def drops_to(signal: Signal, level: float, after: Event) -> Event:
    return reaches(-signal, -level, after)


def _next_frame(run: Run, time: float) -> float:
    return float(run.time[frame_at(run, time)])


def first_time(condition: Signal, after: Event) -> Event:
    """The first frame at which the condition holds."""
    return held(condition, 0.0, after)


def as_soon_as(condition: Signal, after: Event) -> Event:
    """The event itself if the condition holds then, or else the first frame after it at which it does."""
    return after.provided(condition) | first_time(condition, after)


def held(condition: Signal, seconds: float, after: Event) -> Event:
    """The first frame at which the condition has held for so long."""

    def find(run: Run, start: float) -> float | None:
        return first_held(run.time, (condition(run) == 1) & (run.time >= start - INSTANT), seconds)

    return after.then(find)


def first_held(time: Array, true: NDArray[np.bool_], seconds: float) -> float | None:
    began = np.maximum.accumulate(np.where(true & ~np.append(False, true[:-1]), time, -np.inf))
    done = true & (time - began >= seconds - INSTANT)
    return float(time[done.argmax()]) if done.any() else None


def onsets(run: Run, name: str) -> Array:
    """Each time that an on/off signal is first seen on, by its own clock rather than the frames'."""
    time, values = run.frames.switches.get(name) or (run.time, run.frames.get(name))
    times: Array = time[upward_crossings(time, values, 0.5)[1]]
    return np.asarray(times[(times >= run.time[0]) & (times <= run.now + INSTANT)])


def switches_on(name: str, after: Event) -> Event:
    def find(run: Run, start: float) -> float | None:
        return next((float(time) for time in onsets(run, name) if time >= start - INSTANT), None)

    return after.then(find)


def seen_on(switch: Signal, after: Event, off_since: Event) -> Event:
    """The first frame at which it is on. One that has never been off is stuck, and does not count."""
    return first_time(switch & highest_since(~switch, off_since), after)


def lowest_point(signal: Signal, after: Event, unbeaten_for: float) -> Event:
    """The first minimum that the signal then stays above for so long."""

    def find(run: Run, start: float) -> float | None:
        first = frame_at(run, start)
        time, values = run.time[first:], signal(run)[first:]
        records = time[values <= np.fmin.accumulate(values)]
        lasting = np.diff(records, append=run.now) >= unbeaten_for - INSTANT
        return float(records[lasting][0]) if lasting.any() else None

    return after.then(find)


def traced_back(event: Event, signal: Signal, level: float) -> Event:
    """The signal's last rise through the level before the event."""
    return event.then(lambda run, time: last_rise(run, signal(run), level, time))


def extrapolated_back(later: Event, latest: Event) -> Event:
    """As long before the one event as the other comes after it."""
    return later.then(lambda run, time: None if (last := latest(run)) is None else 2 * time - last)


def last_rise(run: Run, values: Array, level: float, before: float) -> float:
    times = upward_crossings(run.time, values, level)[0]
    earlier = times[times <= before + INSTANT]
    return float(earlier[-1]) if len(earlier) else before
