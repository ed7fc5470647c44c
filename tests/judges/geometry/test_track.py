import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import fresnel

from judges.geometry.track import Segment, Track
from tests.judges.motion import STRAIGHT, along, bend

offsets = pytest.mark.parametrize("offset", [0, 1.8, -5])


@offsets
@pytest.mark.parametrize("radius", [250, -250, 100, -500])
def test_straight_then_arc(radius, offset):
    station = np.linspace(-20, 500, 97)
    x, y, heading = along(lambda s: s, offset, radius, after=100)(station)
    place = bend(radius, after=100).locate(x, y)
    assert_allclose(place.station, station, atol=2e-3)
    assert_allclose(place.offset, offset, atol=1e-3)
    assert_allclose(place.heading, heading, atol=1e-4)
    assert_allclose(place.curvature, np.where(station > 100, 1 / radius, 0), atol=1e-6)


@offsets
@pytest.mark.parametrize("sign", [1, -1])
def test_clothoid_against_fresnel_integrals(sign, offset):
    station, sharpness = np.linspace(1, 99, 50), 4e-5  # CA 4.1.1 c
    scale, heading = np.sqrt(np.pi / sharpness), sign * sharpness * station**2 / 2
    sine, cosine = fresnel(station / scale)
    x, y = scale * cosine - offset * np.sin(heading), sign * scale * sine + offset * np.cos(heading)
    place = Track.from_segments([Segment(100, 0, sign / 250)], 3.75, 0.15).locate(x, y)
    assert_allclose(place.station, station, atol=1e-3)
    assert_allclose(place.offset, offset, atol=1e-3)
    assert_allclose(place.curvature, sign * sharpness * station, atol=1e-5)


def test_goes_straight_on_beyond_its_end():
    quarter = Track.from_segments([Segment(50 * np.pi, 0.01, 0.01)], 3.75, 0.15)
    place = quarter.locate(np.array([99.0]), np.array([130.0]))
    assert_allclose(np.ravel(place), [50 * np.pi + 30, 1, np.pi / 2, 0], atol=1e-3)


@pytest.mark.parametrize("track", [STRAIGHT, bend(250)])
def test_unknown_point_has_no_place(track):
    assert np.isnan(track.locate(np.array([np.nan]), np.array([np.nan]))).all()


@offsets
@pytest.mark.parametrize("radius", [25, -250])
def test_path_through_points_of_an_arc(radius, offset):
    points = along(lambda s: s, 0, radius)(np.array([*range(0, 60, 4), *range(60, 121, 6)], dtype=float))
    station = np.linspace(10, 110, 41)
    x, y, heading = along(lambda s: s, offset, radius)(station)
    place = Track.from_path(np.column_stack(points[:2]), 3.75, 0.15).locate(x, y)
    assert_allclose(place.station, station, atol=0.02)
    assert_allclose(place.offset, offset, atol=0.005)
    assert_allclose(place.heading, heading, atol=2e-3)
    assert_allclose(place.curvature, 1 / radius, rtol=0.01)


@pytest.mark.parametrize("wavelength", [8, 30, 50, 100, 300])
def test_wavy_straight_is_a_straight_and_keeps_its_waves(wavelength):
    x = np.arange(0.0, 600)
    y = 0.05 * np.sin(2 * np.pi * x / wavelength)
    place = Track.from_path(np.column_stack((x, y)), 3.75, 0.15).locate(x, y)
    assert np.abs(place.curvature).max() < 1 / 2000
    assert np.abs(place.offset).max() <= (0.03 if wavelength < 50 else 0.003)


def test_gentle_bend_of_a_path_is_no_straight():
    x, y, _ = along(lambda s: s, 0, 1900)(np.arange(0.0, 300, 10))
    assert (
        Track.from_path(np.column_stack((x, y)), 3.75, 0.15).locate(x, y).curvature[1:-1] > 1 / 2000
    ).all()
