"""A smooth line along measured points."""

from collections.abc import Callable

import numpy as np

from judges.frames import Array

LONG_GAP = 50.0  # m; points further apart say nothing of a bend between them, and are joined by a straight
_KNOTS = 16  # per wavelength
_ROUNDS = 10


def distances(points: Array) -> Array:
    """From the first point to each, by the chords. The first two columns are x and y."""
    return np.concatenate(([0.0], np.cumsum(np.hypot(*np.diff(points[:, :2], axis=0).T))))


def filled(points: Array) -> Array:
    """With further points on the straights that span long gaps; at least three in all."""
    along = distances(points)
    extra = [
        np.linspace(along[i], along[i + 1], int((along[i + 1] - along[i]) / 5) + 3)[1:-1]
        for i in np.flatnonzero((np.diff(along) > LONG_GAP) | (len(points) == 2))
    ]
    at = np.sort(np.concatenate([along, *extra]))
    return np.column_stack([np.interp(at, along, column) for column in points.T])


def smoothed(
    along: Array, points: Array, wavelength: float, slack: float, closed: bool
) -> Callable[[Array], Array]:
    """The columns of `points` as a function of `along`. A closed line ends with its first point.

    Waves shorter than `wavelength` are taken for noise, except where the line would then miss a point by
    more than `slack`. This is a P-spline (Eilers and Marx, 1996); its penalty is on the third derivative, so
    that arcs keep their radius. scipy's smoothing splines flatten them, or cannot close.
    """
    from scipy import sparse  # slow to import, and straight tracks do without
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    count = max(int(along[-1] / wavelength * _KNOTS), 8)
    step = along[-1] / count
    knots = np.arange(-3, count + 4) * step
    rows = np.arange(count + 3)
    tied = sparse.csr_array((np.ones(count + 3), (rows, rows % count if closed else rows)))
    basis = BSpline.design_matrix(along, knots, 3, extrapolate=True) @ tied
    third = sparse.diags_array([-1.0, 3.0, -3.0, 1.0], offsets=[0, 1, 2, 3], shape=(count, count + 3)) @ tied
    penalty = third.T @ third * ((wavelength / (2 * np.pi)) ** 6 / step**5)

    # Solving for what the chords leave keeps rounding small on a long track.
    rough = np.column_stack([np.interp(knots[2:-2], along, column) for column in points.T])[: tied.shape[1]]
    weight = np.gradient(along)
    for _ in range(_ROUNDS):
        weighted = basis.T @ sparse.diags_array(weight)
        rest = weighted @ (points - basis @ rough) - penalty @ rough
        coefficients = rough + spsolve(sparse.csc_array(weighted @ basis + penalty), rest)
        spline = BSpline(knots, tied @ coefficients, 3)
        error, ahead = spline(along) - points, spline(along, 1)
        across = np.abs(error[:, 0] * ahead[:, 1] - error[:, 1] * ahead[:, 0])
        missed = across + np.abs(error[:, 2:]).sum(axis=1) / 2 > slack  # a width moves each line by half
        if not missed.any():
            break
        weight = np.where(np.convolve(missed, np.ones(3), "same") > 0, 4 * weight, weight)
    return lambda at: np.asarray(spline(at))
