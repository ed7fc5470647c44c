import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity, box

from judges.geometry.outline import Outline, separation

rectangles = st.tuples(
    st.floats(-6, 6), st.floats(-6, 6), st.floats(-4, 4), st.floats(0.3, 12), st.floats(0.3, 3)
)


def ours(*shapes):
    outlines = (
        Outline(*np.array([[x], [y], [np.cos(yaw)], [np.sin(yaw)]]), *size) for x, y, yaw, *size in shapes
    )
    return separation(*outlines)[0]


def polygon(x, y, yaw, length, width):
    shape = box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)
    return affinity.rotate(shape, yaw, origin=(x, y), use_radians=True)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(rectangles, rectangles)
def test_agrees_with_shapely(a, b):
    assert max(ours(a, b), 0) == pytest.approx(polygon(*a).distance(polygon(*b)), abs=1e-9)
    assert ours(a, b) == pytest.approx(ours(b, a))


def test_overlap_is_negative_by_its_depth():
    assert ours((0, 0, 0, 4, 2), (3.7, 0.5, 0, 4, 2)) == pytest.approx(-0.3)


def test_a_cross_overlaps_with_no_corner_inside():
    assert ours((0, 0, 0, 10, 1), (0, 0, np.pi / 2, 10, 1)) < 0


def test_unknown_pose_gives_unknown_distance():
    assert np.isnan(ours((0, 0, 0, 4, 2), (9, 0, np.nan, 4, 2)))
