import re

import numpy as np
import pytest
from pytest import approx

from daq.base.errors import InputError
from daq.rig.load import load_rig
from tests.support import rigs

ANGLES = np.arange(40) * np.pi / 20
CIRCLE = np.column_stack((50 * np.sin(ANGLES), 50 - 50 * np.cos(ANGLES))).round(4).tolist()


def track(folder, text):
    return load_rig(rigs.write(folder, f"[track]\n{text}\n", rigs.SV)).setup.track


def test_path_need_not_start_at_the_origin(tmp_path):
    place = track(tmp_path, "path = [[10, 5], [310, 405]]").locate(np.array([36.0]), np.array([48.0]))
    assert np.ravel(place) == approx([50, 5, np.arctan2(4, 3), 0], abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        f"path = {CIRCLE}\nclosed = true",
        f"path = {[*CIRCLE, CIRCLE[0]]}",
        "segments = [{ length = 314.16, radius = 50 }]",
    ],
    ids=["declared", "repeated", "segments"],
)
def test_loop(tmp_path, text):
    loop = track(tmp_path, text)
    assert (loop.closed, loop.length) == (True, approx(100 * np.pi, abs=0.01))


def test_widths_along_a_path(tmp_path):
    lane = track(tmp_path, "path = [[0, 0, 3.5], [200, 0, 3.9]]\nline_width = 0.2")
    assert lane.inner_edge_at(np.array([-50, 100, 200])) == approx([1.65, 1.75, 1.85], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path = [[0, 0], [9, 0]]\nsegments = [{ length = 9 }]", "as segments or as a path, not both"),
        ("path = [[0, 0]]", "at least 2 items"),
        ("path = [[0, 0], [9]]", "track.path[2]"),
        ("path = [[0, 0], [9, nan]]", "track.path[2][2]"),
        ("path = [[0, 0], [9, 0, 3.5]]", "point 2: give the lane's width at every point or at none"),
        ("path = [[0, 0, 230], [9, 0, 230]]", "point 1: the third number is the lane's width"),
        ("path = [[0, 0], [9, 0], [9, 0]]", "point 3: less than 0.1 m from the point before"),
        ("path = [[0, 0], [20, 0], [10, 0], [30, 0]]", "point 2: the line turns by more than 50°"),
        ("path = [[0, 0], [100, 0], [200, 9]]", "point 2: the line bends here"),
        ("path = [[-30000, 0], [30000, 0]]", "longer than the limit of 50 km"),
        ("segments = [{ length = 314, radius = 50 }]\nclosed = true", "the ends are 0.16 m and 0.18° apart"),
    ],
)
def test_bad_track(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        track(tmp_path, text)
