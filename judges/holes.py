"""Fill short holes in a vibrating channel so that the vibration does not leak through the filter.

A straight line across a hole joins two chance points of the vibration, and the filter reads its height as
motion. Here the vibration is carried on through the hole instead, by linear prediction (Janssen, 1986).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from judges.frames import Array, Mask, sample_period

_LONGEST = 16  # lost samples in a row; a longer hole has nothing to go by
_ORDER = 8  # samples from which the next is predicted
_REACH = 40  # samples on either side from which the prediction is learnt
_FEWEST_EXAMPLES = 24  # of a sample with all of its predecessors
_RIDGE = 1e-4  # keeps the fit steady on a channel without noise


def with_holes_filled(time: Array, values: Array) -> tuple[Array, Array]:
    """The samples, which must all be known, and an estimate for each one that is lost in a short hole."""
    period = sample_period(time)
    if period <= 0 or np.diff(time).max() <= 1.5 * period:
        return time, values
    # Each sample gets a place on an even grid. A long hole is kept just wide enough to part its two sides.
    steps = np.maximum(np.round(np.diff(time) / period), 1).astype(np.intp)
    places = _REACH + np.concatenate(([0], np.cumsum(np.minimum(steps, _REACH + 1))))
    grid = np.arange(places[-1] + _REACH + 1)
    even, measured = np.interp(grid, places, values), np.zeros(len(grid), dtype=bool)
    measured[places] = True
    wanted, straight = measured.copy(), even.copy()
    for lost in np.unique(steps[(steps > 1) & (steps <= _LONGEST + 1)] - 1):
        starts = places[:-1][steps == lost + 1] + 1
        around = starts[:, None] + np.arange(-_REACH, lost + _REACH)
        hole = around[:, _REACH:-_REACH]
        even[hole], wanted[hole] = _predicted(straight[around], measured[around]), True
    return np.interp(grid[wanted], places, time), even[wanted]


def _predicted(around: Array, measured: Mask) -> Array:
    """Each row has a hole of the same length in its middle, bridged by a line. Returns better values."""
    line = around[:, _REACH:-_REACH]
    level = around.mean(axis=1, keepdims=True)
    whole = np.asarray(sliding_window_view(measured, _ORDER + 1, axis=1).all(axis=2))
    examples = sliding_window_view(around - level, _ORDER + 1, axis=1) * whole[:, :, None]
    products = examples.transpose(0, 2, 1) @ examples
    products = products + products[:, ::-1, ::-1]  # the same rule predicts backwards
    ridge = _RIDGE * products.trace(axis1=1, axis2=2) / _ORDER + 1e-12
    rule = np.linalg.inv(products + ridge[:, None, None] * np.eye(_ORDER + 1))[:, 0]
    rule /= rule[:, :1]

    # The lost values are those that make the errors of the prediction least.
    lost = line.shape[1]
    effect = np.zeros((len(around), lost + _ORDER, lost))
    for place in range(lost):
        effect[:, place : place + _ORDER + 1, place] = rule
    near = around[:, _REACH - _ORDER : _REACH + lost + _ORDER]
    errors = sliding_window_view(near - level, _ORDER + 1, axis=1) @ rule[:, ::-1, None]
    turned = effect.transpose(0, 2, 1)
    better = line - np.linalg.solve(turned @ effect, turned @ errors)[:, :, 0]
    better = np.clip(better, near.min(axis=1, keepdims=True), near.max(axis=1, keepdims=True))
    return np.where(whole.sum(axis=1, keepdims=True) >= _FEWEST_EXAMPLES, better, line)
