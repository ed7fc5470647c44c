"""The line that a vehicle drove, and the spot where it stood."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from daq.acquire.sync.frames import synchronise
from daq.acquire.sync.recording import Recording, Table
from daq.base.errors import InputError
from daq.decode.samples import MOVING
from daq.prepare.survey.findings import CENTRE, SIGN, Findings, Landmark, Trail
from daq.prepare.survey.plane import Plane
from daq.prepare.survey.route import longest_stretch, one_lap
from daq.rig.model import Rig
from judges.frames import Array, Frames
from judges.geometry.smooth import distances
from judges.measures import STANDSTILL, Scene
from judges.rules.quality import ACCURACY
from judges.setup import SV

SHORTEST = 20.0  # m
_BIN = 2.0  # m of travel that make one point
_UP_TO_SPEED = (
    0.75  # of the usual speed; a driver who pulls away or pulls up is not yet, or no longer, in lane
)
_STAND = 1.0  # s
_STILL = 0.1  # m that a standing vehicle's position may wander


@dataclass(frozen=True)
class Period:
    """Seconds from a recording's first position, or its own times."""

    start: float | None = None
    end: float | None = None


class Drive:
    def __init__(self, file: str, recording: Recording, rig: Rig, findings: Findings) -> None:
        self._file, self._findings = file, findings
        self._frames, self._plane = self._placed(recording, rig)
        self._time = self._frames.time - self._frames.time[0]
        self._body = Scene(self._frames, _trackless(rig).setup).body(SV)
        self._has_shape = SV in rig.file.vehicles
        if not self._has_shape:
            findings.notes.append(f"{file}: with no --rig, this is the position of the sensor itself")

    def _placed(self, recording: Recording, rig: Rig) -> tuple[Frames, Plane]:
        """The subject vehicle's frames, with x and y in a plane whose origin is known."""
        time, columns = recording.positions.get(SV, Table(np.empty(0), {}))
        unknown = np.full(len(time), np.nan)
        positions = np.column_stack([columns.get(name, unknown) for name in ("latitude", "longitude")])
        positions = positions[np.isfinite(positions).all(axis=1)]
        if len(positions):
            plane = Plane.at(positions[0])
            columns = {name: values for name, values in columns.items() if name not in ("x", "y", "yaw")}
        elif rig.origin:
            plane = Plane(rig.origin)
        else:
            raise InputError(f"{self._file}: there is no latitude and longitude of sv")
        frames = synchronise(Recording({SV: Table(time, columns)}), _trackless(rig))
        if len(frames) < 2:
            raise InputError(f"{self._file}: there is no more than one position of sv")
        return frames, plane

    def add_trail(self, period: Period, tolerance: float) -> None:
        """The centre of the front axle, which is the point that `lane_offset` is measured at."""
        points, speed = self._points(self._body.front_point), self._frames.get(f"{SV}.speed")
        rows = np.flatnonzero(self._within(period) & (speed > MOVING) & np.isfinite(points).all(axis=1))
        bins = _binned(rows, self._time, points, speed)
        kept = longest_stretch(bins[:, :2])
        along = distances(bins[kept]) if len(kept) else np.zeros(1)
        if along[-1] < SHORTEST:
            raise InputError(
                f"{self._file}: {self._span(*self._time[self._within(period)][[0, -1]])}: the vehicle drives "
                f"{along[-1]:.0f} m forwards in one go, and a survey needs {SHORTEST:.0f} m"
            )
        steady = np.flatnonzero(bins[kept, 3] >= _UP_TO_SPEED * np.median(bins[kept, 3]))
        first = min(steady[0], len(kept) // 4) if period.start is None else 0
        last = max(steady[-1], len(kept) * 3 // 4) if period.end is None else len(kept) - 1
        lap = one_lap(bins[kept, :2], first, tolerance)
        used = bins[kept[lap or slice(first, last + 1)]]

        start, end = used[0, 2], used[-1, 2]
        self._findings.notes.append(
            f"{self._file}: {'one lap, ' if lap else ''}{self._span(start, end)} of {self._time[-1]:.1f} s, "
            f"{distances(used)[-1]:.0f} m of the {distances(bins)[-1]:.0f} m driven"
        )
        self._assess(rows[(self._time[rows] >= start) & (self._time[rows] <= end)])
        places = [f"at {time:.1f} s" for time in used[:, 2]]
        self._findings.trails.append(
            Trail(self._file, CENTRE, self._plane.positions(used[:, :2]), places, True)
        )

    def add_mark(self, kind: str, name: str, size: tuple[float, float] = (0.0, 0.0)) -> None:
        """From the final standstill: a sign at the front bumper's centre, or an obstacle that it touches."""
        points = self._points(0.0)
        standing = np.abs(self._frames.get(f"{SV}.speed")) < STANDSTILL
        standing |= np.hypot(*(points - points[-1]).T) < _STILL / 2
        rows = np.arange(int(np.flatnonzero(~standing).max(initial=-1)) + 1, len(points))
        rows = rows[np.isfinite(points[rows]).all(axis=1)]
        if not len(rows) or self._time[-1] - self._time[rows[0]] < _STAND:
            raise InputError(
                f"{self._file}: at {self._time[-1]:.1f} s: the recording has to end with the vehicle "
                f"standing at the {kind} for {_STAND:g} s or more"
            )
        span = self._span(*self._time[rows[[0, -1]]])
        unturned = f"{SV}.yaw" in self._frames.derived and np.ptp(points, axis=0).max() < self._body.length
        if (self._has_shape and unturned) or (kind != SIGN and f"{SV}.yaw" in self._frames.derived):
            raise InputError(f"{self._file}: {span}: there is no heading, which placing the {kind} needs")
        spot = np.median(points[rows], axis=0)
        if (wander := np.percentile(np.hypot(*(points[rows] - spot).T), 95)) > _STILL:
            self._findings.doubts.append(f"{self._file}: {span}: the position wanders by {wander:.2f} m")
        self._findings.notes.append(f"{self._file}: {kind} {name}, standing {span}")
        self._assess(rows)
        cos, sin = self._body.cos[rows].mean(), self._body.sin[rows].mean()
        outline = np.array([[0, 0.5], [0, -0.5], [1, -0.5], [1, 0.5]]) * size
        corners = spot + outline @ np.array([[cos, sin], [-sin, cos]])
        positions = self._plane.positions(corners[:1] if kind == SIGN else corners)
        self._findings.marks.append(Landmark(f"{self._file}: {span}", kind, name, positions))

    def _points(self, forward: float) -> Array:
        return np.column_stack(self._body.point(forward) if self._has_shape else (self._body.x, self._body.y))

    def _within(self, period: Period) -> NDArray[np.bool_]:
        first, last = self._frames.time[[0, -1]]
        start, end = (
            default if time is None else time - first if time >= first > last - first else time
            for time, default in ((period.start, 0.0), (period.end, math.inf))
        )
        within = (self._time >= start) & (self._time <= end)
        if not within.any():
            raise InputError(f"{self._file}: --from and --to leave nothing of its {last - first:.1f} s")
        return np.asarray(within)

    def _assess(self, rows: NDArray[np.intp]) -> None:
        """By the standard that a run is held to."""
        findings, columns = self._findings, self._frames.columns
        quality = {
            n: columns[f"{SV}.{n}"][rows] for n in ("locked", "rtk", "accuracy") if f"{SV}.{n}" in columns
        }
        altitude = self._frames.get(f"{SV}.altitude")[rows]
        if np.isfinite(altitude).any():
            findings.altitudes.append(float(np.nanmedian(altitude)))
        if not quality:
            findings.notes.append(f"{self._file}: no fix or accuracy in the data; taken as accurate")
        poor, causes = np.zeros(len(rows), dtype=bool), []
        for name, values in quality.items():
            known = np.isfinite(values)
            # A unit reports its state in turns, so the first samples of a recording may come without it.
            unknown = ~known & (self._time[rows] > _STAND)
            bad = values > ACCURACY if name == "accuracy" else values < 1
            if name == "accuracy" and not known.any():
                findings.notes.append(f"{self._file}: the receiver reports no accuracy")
                continue
            if bad.any() and name == "accuracy":
                causes.append(f"an accuracy of {np.nanmax(values):.3f} m where {ACCURACY} m is needed")
            elif bad.any():
                causes.append("no RTK integer fix" if name == "rtk" else "no navigation lock")
            elif unknown.any():
                causes.append(f"{SV}.{name} is missing")
            poor |= bad | unknown
        if poor.any():
            span = self._span(*self._time[rows[poor][[0, -1]]])
            findings.doubts.append(f"{self._file}: {span}: {', and '.join(causes)}")

    @staticmethod
    def _span(start: float, end: float) -> str:
        return f"{start:.1f} to {end:.1f} s"


def _trackless(rig: Rig) -> Rig:
    return replace(rig, file=rig.file.model_copy(update={"track": None}))


def _binned(rows: NDArray[np.intp], time: Array, points: Array, speed: Array) -> Array:
    """Rows of x, y, time and speed, each the mean over a short way, so that slow parts weigh no more."""
    if not len(rows):
        return np.empty((0, 4))
    covered = np.cumsum(speed[rows] * np.diff(time[rows], prepend=time[rows[0]]))
    stretch = np.cumsum(np.diff(rows, prepend=rows[0]) > 1)
    group = np.unique(covered // _BIN + stretch, return_inverse=True)[1]
    columns = (*points[rows].T, time[rows], speed[rows])
    bins = np.column_stack([np.bincount(group, column) / np.bincount(group) for column in columns])
    kept = [0]
    for index in range(1, len(bins)):
        if math.dist(bins[index, :2], bins[kept[-1], :2]) > _BIN / 2:
            kept.append(index)
    return bins[kept]
