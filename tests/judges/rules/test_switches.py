"""A warning is one that a driver would notice."""

import numpy as np
import pytest
from pytest import approx

from judges.frames import Frames, Series
from judges.rules.events import BEGIN
from judges.rules.switches import Switch
from tests.judges.motion import cut, put
from tests.judges.rules.reading import read

LAMP = Switch("sv.lamp")
COMES_ON = LAMP.comes_on(BEGIN)


def lit(*spells):
    frames = put(Frames(np.arange(1001) / 100, {}), "sv.lamp", 0.0)
    for start, lasts in spells:
        frames = put(frames, "sv.lamp", 1.0, start, start + lasts)
    return frames


def pulses(start, lasts, every, count):
    return [(start + n * every, lasts) for n in range(count)]


@pytest.mark.parametrize(
    ("spells", "onset"),
    [
        ([(2, 0.2)], 2),
        ([(2, 0.19)], None),
        ([(2, 0.01), (2.3, 3)], 2.3),  # a blip does not bring a warning forward
        ([(2, 0.15), (2.3, 3)], 2.3),
        ([(2, 0.01), (2.05, 3)], 2),  # but a bounce belongs to it
        ([(2, 0.01), (2.06, 3)], 2.06),
        (pulses(2, 0.01, 0.02, 11), 2),  # flicker
        (pulses(2, 0.01, 0.3, 20), None),
        (pulses(2, 0.04, 0.2, 20), None),
        (pulses(2, 0.05, 0.2, 4), 2),  # a rhythm
        (pulses(2, 0.05, 0.2, 3), None),
        (pulses(2, 0.1, 1.09, 4), 2),
        (pulses(2, 0.1, 1.12, 4), None),
    ],
)
def test_what_is_noticed(spells, onset):
    assert read(COMES_ON, lit(*spells)) == (onset and approx(onset))


@pytest.mark.parametrize(("pause", "off"), [(0.7, 4.7), (0.71, 3)])
def test_a_warning_lasts_through_its_pauses(pause, off):
    frames = lit((2, 1), (3 + pause, 1))
    assert read(LAMP.goes_off(BEGIN), frames) == approx(off)
    assert read(LAMP.on, frames)[330] == (off > 3)


def test_it_has_gone_off_only_when_that_is_no_pause():
    assert [read(LAMP.goes_off(BEGIN), cut(lit((2, 1)), end=end)) for end in (2.5, 3.69, 3.7)] == [
        None,
        None,
        3,
    ]


def test_data_that_ends_too_soon_shows_no_warning():
    assert [read(COMES_ON, cut(lit((2, 5)), end=end)) for end in (2.19, 2.2)] == [None, 2]


def test_a_signal_that_was_on_from_the_first_did_not_come_on():
    assert (read(COMES_ON, lit((0, 3))), read(LAMP.is_on(BEGIN + 1), lit((0, 3)))) == (None, 1)


def test_a_hole_stays_unknown():
    assert np.isnan(read(LAMP.on, put(lit((2, 3)), "sv.lamp", np.nan, 3, 3.5))[320])


def test_a_switch_is_timed_by_its_own_samples():
    own = Series(np.array([0.0, 2.0037, 5.0]), np.array([0.0, 1.0, 0.0]))
    frames = lit((2.01, 2.99))
    assert read(COMES_ON, Frames(frames.time, frames.columns, switches={"sv.lamp": own})) == 2.0037
