"""Fit straights, clothoids and arcs to a line.

A road is taken as levels of constant curvature, each joined to the next by a clothoid. The heading, cut into
straight pieces, gives the first guess; least squares on the sideways distances refines it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from judges.frames import Array
from judges.geometry.track import Line, Segment

MOST_LEVELS = 20
_SAMPLES = 400
_CLOSURE = 100.0  # the weight of a loop's ends meeting, against one sample
_LEAST = 1e-3  # m; a shorter segment is none
_TIGHTEST = 0.2  # 1/m


@dataclass(frozen=True)
class Fit:
    """`values` are the start's sideways shift and heading, each level's curvature, and the lengths.

    The lengths are those of level, clothoid, level and so on. The last level takes what remains.
    """

    values: Array
    free: NDArray[np.bool_]
    rms: float = np.inf
    worst: float = np.inf

    @property
    def levels(self) -> int:
        return len(self.values) // 3


class Fitter:
    def __init__(self, line: Line) -> None:
        self._length, self._closed = float(line.station[-1]), line.closed
        count = int(np.clip(self._length / 2, 10, max(_SAMPLES, self._length / 25)))
        self._station = np.linspace(0.0, self._length, count + 1)
        self._fine = np.linspace(0.0, self._length, 2 * count + 1)
        x, y, self._heading = (
            np.interp(self._station, line.station, v) for v in (line.x, line.y, line.heading)
        )
        self._points = x + 1j * y
        self._turn = np.round((line.heading[-1] - line.heading[0]) / (2 * np.pi)) * 2 * np.pi

    def fits(self, most: int) -> Iterator[Fit]:
        """The best fit with one level, with two, and so on."""
        for cuts in self._partitions(min(most, MOST_LEVELS)):
            pieces = [slice(a, b + 1) for a, b in pairwise(cuts)]
            lines = [np.polyfit(self._station[piece], self._heading[piece], 1) for piece in pieces]
            spans = np.diff(self._station[cuts])
            ramps = np.minimum(spans[1:], spans[:-1]) / 3
            levels = spans - np.append(ramps, 0) / 2 - np.insert(ramps, 0, 0) / 2
            lengths = np.column_stack((levels[:-1], ramps)).ravel()
            values = np.concatenate(([0.0, lines[0][1]], [line[0] for line in lines], lengths))
            yield self._refined(Fit(values, np.ones(len(values), dtype=bool)))

    def simplified(self, fit: Fit, tolerance: float) -> Fit:
        """With straights for slight arcs, and without the segments that the data does not call for."""
        count = fit.levels
        curvature, lengths = fit.values[2 : 2 + count], fit.values[2 + count :]
        spans = np.append(lengths[::2], self._length - lengths.sum())
        slight = (np.abs(curvature) < 1e-3) | (np.abs(curvature) * spans**2 / 8 < tolerance)
        trials = [(2 + i, 1.5) for i in np.argsort(np.abs(curvature)) if slight[i]]
        trials += [(2 + count + i, 1.1) for i in np.argsort(lengths) if lengths[i] < 20]
        best = fit.rms
        for index, allowance in trials:
            values, free = fit.values.copy(), fit.free.copy()
            if index >= 2 + count:  # the neighbours share the length that it had
                values[max(index - 1, 2 + count)] += values[index] / 2 * free[index - 1]
                if index + 1 < len(values):
                    values[index + 1] += values[index] / 2
            values[index], free[index] = 0.0, False
            trial = self._refined(Fit(values, free), 10)
            if trial.worst <= max(tolerance, fit.worst) and trial.rms <= allowance * best + 0.001:
                fit = trial
        return self._refined(fit)

    def start(self, fit: Fit) -> tuple[float, float, float]:
        """x, y and heading."""
        point = self._points[0] + 1j * np.exp(1j * self._heading[0]) * fit.values[0]
        return float(point.real), float(point.imag), float(fit.values[1])

    def segments(self, fit: Fit) -> list[Segment]:
        found: list[Segment] = []
        for start, size, first, last in zip(*self._pieces(fit.values), strict=True):
            length = min(size, self._length - start)
            if length > 2 * _LEAST:
                end = last if length == size else first + (last - first) * length / size
                if found and found[-1][1:] == (first, end) and first == end:
                    length += found.pop().length
                found.append(Segment(float(length), float(first), float(end)))
        return found

    def _partitions(self, most: int) -> Iterator[list[int]]:
        """The best cuts of the heading into 1, 2, ... straight pieces, by dynamic programming."""
        s, h = self._station / self._length, self._heading - self._heading.mean()
        sums = [np.concatenate(([0.0], np.cumsum(v))) for v in (s**0, s, h, s * s, s * h, h * h)]
        n, ss, hs, s2, sh, h2 = (total[None, 1:] - total[:-1, None] for total in sums)
        with np.errstate(all="ignore"):
            cost = h2 - hs**2 / n - (sh - ss * hs / n) ** 2 / (s2 - ss**2 / n)
        cost[n < 4] = np.inf
        best, choices = cost[0], list[NDArray[np.intp]]()
        while len(choices) < most and np.isfinite(best[-1]):
            cuts = [len(s) - 1]
            for choice in reversed(choices):
                cuts.insert(0, int(choice[cuts[0]]))
            yield [0, *cuts]
            total = best[:, None] + cost
            choices.append(total.argmin(axis=0))
            best = total.min(axis=0)

    def _pieces(self, values: Array) -> tuple[Array, Array, Array, Array]:
        """Each segment's start, length, and first and last curvature."""
        count = len(values) // 3
        curvature = np.repeat(values[2 : 2 + count], 2)
        sizes = np.append(np.maximum(values[2 + count :], 1e-9), self._length)
        return np.cumsum(sizes) - sizes, sizes, curvature[:-1], curvature[1:]

    def _errors(self, values: Array) -> tuple[Array, Array]:
        """The sideways distances, then a loop's failure to close; and their derivatives by `values`."""
        start, size, first, last = (v[:, None] for v in self._pieces(values))
        into = self._fine - start
        along = np.clip(into, 0.0, size)
        by_last = along**2 / (2 * size)
        by_first = along - by_last
        heading = values[1] + (first * by_first + last * by_last).sum(axis=0)
        curvature = (np.where((into >= 0) & (into < size), first + (last - first) * along / size, 0)).sum(
            axis=0
        )
        by_size = np.where(into >= size, (first + last) / 2 - curvature, (first - last) * by_last / size)
        by_level = by_first[::2] + by_last[::2]
        by_level[:-1] += by_first[1::2]
        by_level[1:] += by_last[1::2]
        turns = np.vstack((np.zeros_like(heading), np.ones_like(heading), by_level, by_size[:-1]))

        ahead = np.exp(1j * heading)
        sideways = 1j * np.exp(1j * self._heading[0])
        way, moves = self._integral(ahead), self._integral(1j * ahead * turns)
        ends = np.array([way[-1].real, way[-1].imag, 100 * (heading[-1] - heading[0] - self._turn)])
        by_ends = np.array([moves[:, -1].real, moves[:, -1].imag, 100 * (turns[:, -1] - turns[:, 0])])
        moves[0] = sideways
        across = np.exp(-1j * self._heading)
        errors = ((self._points[0] + sideways * values[0] + way - self._points) * across).imag
        slopes = (moves * across).imag.T
        if not self._closed:
            return errors, slopes
        return np.concatenate((errors, _CLOSURE * ends)), np.vstack((slopes, _CLOSURE * by_ends))

    def _integral(self, values: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """From the fine stations to the samples, by Simpson's rule."""
        steps = (values[..., :-1:2] + 4 * values[..., 1::2] + values[..., 2::2]) * self._fine[1] / 3
        return np.cumsum(np.insert(steps, 0, 0, axis=-1), axis=-1)

    def _refined(self, fit: Fit, rounds: int = 30) -> Fit:
        count, values, free = fit.levels, fit.values.copy(), fit.free
        low = np.concatenate(([-np.inf] * 2, [-_TIGHTEST] * count, [0.0] * (2 * count - 2)))[free]
        high = np.concatenate(([np.inf] * 2, [_TIGHTEST] * count, [self._length] * (2 * count - 2)))[free]
        latest: dict[bytes, tuple[Array, Array]] = {}

        def evaluate(chosen: Array) -> tuple[Array, Array]:
            if (key := chosen.tobytes()) not in latest:
                values[free] = chosen
                latest.clear()
                latest[key] = self._errors(values)
            return latest[key]

        def distances(chosen: Array) -> Array:
            return evaluate(chosen)[0]

        def slopes(chosen: Array) -> Array:
            return evaluate(chosen)[1][:, free]

        result = least_squares(
            distances,
            np.clip(values[free], low, high),
            slopes,
            bounds=(low, high),
            x_scale="jac",
            ftol=1e-4,
            max_nfev=rounds,
        )
        values[free] = result.x
        errors = result.fun[: len(self._station)]
        return replace(
            fit, values=values, rms=float(np.sqrt(np.mean(errors**2))), worst=float(np.abs(errors).max())
        )
