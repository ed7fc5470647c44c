"""Pick the lane out of all that a vehicle drove."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from judges.frames import Array
from judges.geometry.smooth import distances

_TIGHTEST = 8.0  # m of radius; anything tighter is a manoeuvre
_SHARPEST = 0.7  # rad from one point to the next, however far apart they are
_LONGEST_STEP = 30.0  # m; what lies in a longer gap is unknown
_REJOIN = 0.3  # m to the side, after reversing
_SHORTEST_LAP = 50.0  # m


def longest_stretch(points: Array) -> NDArray[np.intp]:
    """The longest way without a gap or a turn round. A part that was driven twice counts once."""
    if len(points) < 3:
        return np.arange(len(points))
    chords = np.diff(points @ [1, 1j])
    size = np.abs(chords)
    turn = np.abs(np.angle(chords[1:] * chords[:-1].conj()))
    sharp = turn > np.minimum(np.maximum((size[1:] + size[:-1]) / 2, 2.0) / _TIGHTEST, _SHARPEST)
    cut = np.flatnonzero(np.append(sharp, False) | np.insert(sharp, 0, False) | (size > _LONGEST_STEP))
    pieces = [piece for piece in np.split(np.arange(len(points)), cut + 1) if len(piece) > 2]
    stretches: list[NDArray[np.intp]] = []
    for piece in pieces:
        for back in range(1, min(len(stretches), 2) + 1):  # the way backwards may lie in between
            if (rest := _continuation(points, stretches[-back], piece)) is not None:
                stretches.append(np.concatenate((stretches.pop(-back), rest)))
                break
        else:
            stretches.append(piece)
    return max(stretches, key=lambda rows: distances(points[rows])[-1], default=np.arange(0))


def _continuation(
    points: Array, before: NDArray[np.intp], piece: NDArray[np.intp]
) -> NDArray[np.intp] | None:
    """What `piece` adds beyond the end of `before`, if it passes through that end in the same direction."""
    line, (previous, end) = points[piece] @ [1, 1j], points[before[-2:]] @ [1, 1j]
    seen = (line - end) * np.exp(-1j * np.angle(end - previous))
    nearest = min(int(np.abs(seen).argmin()), len(seen) - 2)
    onward = abs(np.angle(seen[nearest + 1] - seen[nearest])) < _SHARPEST / 2
    if not onward or abs(seen[nearest].imag) > _REJOIN or abs(seen[nearest]) > _LONGEST_STEP / 2:
        return None
    return piece[nearest + int(seen[nearest].real < 1) :]


def one_lap(points: Array, start: int, tolerance: float) -> slice | None:
    """A lap that ends on its own start within `tolerance`, and begins as soon after `start` as may be."""
    line, along = points @ [1, 1j], distances(points)
    ahead = np.exp(1j * np.angle(np.gradient(line)))
    first, second = KDTree(points).query_pairs(float(np.median(np.diff(along))), output_type="ndarray").T
    seen = (line[second] - line[first]) / ahead[first]
    meets = (along[second] - along[first] > _SHORTEST_LAP) & (np.abs(seen.imag) < tolerance)
    meets &= (np.abs(np.angle(ahead[second] / ahead[first])) < 0.1) & (seen.real > -0.5)
    if not meets.any():
        return None
    first, second = first[meets], second[meets]
    best = np.lexsort((second, np.abs(first - start), first < start))[0]
    return slice(int(first[best]), int(second[best]))


def ends_meet(points: Array) -> bool:
    """Whether the way from the last point to the first is a step like the others."""
    line = points @ [1, 1j]
    chords, closing = np.diff(line), line[0] - line[-1]
    if len(line) < 8 or abs(closing) > 1.6 * np.abs(chords[[0, 1, -2, -1]]).max():
        return False
    # On a smooth line the closing step halves the turn from the last chord to the first, or nearly.
    before, after = np.angle(closing / chords[-1]), np.angle(chords[0] * closing.conjugate())
    return bool(max(abs(before), abs(after)) < _SHARPEST and abs(closing * (before - after)) < 1.5)
