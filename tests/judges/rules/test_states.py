"""An end is a state that holds: stops, steady following and held speeds, on closed-form motion."""

import numpy as np
import pytest
from pytest import approx

from judges.frames import Frames
from judges.rules import states
from judges.rules.actors import sv, tv1
from judges.rules.events import BEGIN, NEVER, first_time
from judges.rules.signals import channel
from judges.rules.stops import stops, stops_short_of
from judges.settings import Settings
from tests.judges.motion import TARGET, add, along, cut, parked, put, record, travel
from tests.judges.rules.reading import read

KMH = 1 / 3.6
STOP = stops(sv, BEGIN)
ON = channel("sv.on")


def switched(*spans):
    frames = put(Frames(np.arange(1001) / 100, {}), "sv.on", 0.0)
    for start, end, value in spans:
        frames = put(frames, "sv.on", value, start, end)
    return frames


def test_a_state_counts_from_its_start_once_it_has_held():
    frames = switched((1, 2.9, 1), (4, 6.1, 1))
    assert read(first_time(states.held_for(ON, 2), BEGIN), frames) == approx(6)
    assert read(states.holds_from(ON, 2, BEGIN), frames) == approx(4)
    assert read(states.holds_from(ON, 2, BEGIN), cut(frames, end=5.99)) is None


def test_a_hole_interrupts_a_hold_but_not_how_long_something_has_lasted():
    frames = switched((1, 5, 1), (3, 3.1, np.nan))
    assert read(states.holds_from(ON, 2, BEGIN), frames) is None
    assert read(states.lasted(ON), frames)[499] == approx(4)


def test_an_event_is_confirmed_only_when_so_much_more_has_been_seen():
    event = states.confirmed_after(first_time(ON, BEGIN), 1)
    assert [read(event, cut(switched((2, 9, 1)), end=end)) for end in (2.99, 3)] == [None, 2]


def test_the_unbroken_stretch_before_an_event_is_known_after_a_second():
    frames = switched((1, 3, 1), (4, 8, 1))
    assert read(states.unbroken_since(ON, BEGIN + 7), frames) == approx(4)
    assert [read(states.unbroken_since(ON, NEVER), cut(frames, end=end)) for end in (4.99, 5)] == [None, 4]


def slowing_to(kmh, then=(), room=5.0, duration=10):
    """From 2 m/s at 2 m/s² from 1 s on, so at 0.5 km/h at 1.9306 s and at rest, if at all, after 3 m."""
    station = travel(2, [(1, -2), (2 - kmh * KMH / 2, -2), (2 - kmh * KMH / 2, 0), *then])
    return record(duration, sv=along(station), tv1=parked(3 + room + TARGET.length))


def test_a_stop_is_dated_where_the_speed_falls_through_the_standstill():
    assert read(STOP, slowing_to(0)) == approx(1.9306, abs=1e-3)


@pytest.mark.parametrize(("kmh", "stopped"), [(0.17, True), (0.19, False)])
def test_a_car_may_advance_5_cm_in_the_second_of_its_stop(kmh, stopped):
    assert (read(STOP, slowing_to(kmh)) is not None) is stopped


@pytest.mark.parametrize(("stands", "stopped"), [(0.8, True), (0.7, False)])
def test_a_standstill_has_to_last(stands, stopped):
    """At 2 m/s² the 5 cm take 0.22 s. The position is read 1.05 s after 1.9306 s."""
    frames = slowing_to(0, then=[(2 + stands, 0), (2 + stands, 2), (5, 2)])
    assert (read(STOP, frames) is not None) is stopped
    assert read(stops(sv, BEGIN, lasting=0.3), frames) == approx(1.9306, abs=1e-3)


def rocking(frames, kmh=2.0):
    """The sensor swings back and forth at 3 Hz, dying away within a second."""
    since = np.maximum(frames.time - 2, 0)
    swing = -kmh * KMH * np.exp(-3 * since) * np.sin(2 * np.pi * 3 * since)
    return add(add(frames, "sv.speed", swing), "sv.x", np.cumsum(swing) * 0.01)


def test_a_body_that_rocks_has_stopped_only_if_the_wheels_have():
    assert read(STOP, rocking(slowing_to(0))) == approx(1.9306, abs=1e-3)
    rolling = rocking(slowing_to(1.2))
    assert rolling.columns["sv.speed"].min() < 0 and read(STOP, rolling) is None


def test_a_frozen_position_bears_out_no_stop():
    frames = slowing_to(0, then=[(2.1, 0), (2.1, 1), (5, 1)])
    assert read(STOP, put(frames, "sv.x", frames.columns["sv.x"][200], 2)) is None


@pytest.mark.parametrize(("kmh", "stopped"), [(0.14, True), (0.16, False)])
def test_data_that_ends_with_the_stop_has_to_reach_0_kmh(kmh, stopped):
    assert (read(STOP, cut(slowing_to(kmh), end=2.05)) is not None) is stopped


@pytest.mark.parametrize(("speed", "stopped"), [(1.7, True), (1.8, False)])
def test_a_speed_that_drops_out_at_the_last_sample_is_no_stop(speed, stopped):
    """No car that stops covers more than 0.35 m in its last 0.2 s."""
    frames = put(record(3, sv=along(travel(speed))), "sv.speed", 0.0, 3)
    assert (read(STOP, frames) is not None) is stopped


def test_a_stop_with_little_room_is_provisional_until_it_has_lasted():
    short, frames = stops_short_of(tv1, BEGIN), slowing_to(0, room=0.5)
    assert read(short, cut(frames, end=2.5), final=False) == approx(1.9306, abs=1e-3)
    assert read(short, cut(frames, end=3.0)) is None
    assert read(short, cut(frames, end=3.05)) == approx(1.9306, abs=1e-3)


def test_a_stop_that_ends_in_the_target_is_none():
    assert read(stops_short_of(tv1, BEGIN), slowing_to(0, room=-0.002)) is None


@pytest.mark.parametrize(("per_second", "holds"), [(0.29, True), (0.31, False)])
def test_a_speed_is_held_only_once_it_has_stopped_changing(per_second, holds):
    frames = record(6, sv=along(travel(20, [(0, per_second * KMH), (9, per_second * KMH)])))
    assert read(states.holds_speed(sv, 19, 21, 2, Settings()), frames)[-1] == holds


@pytest.mark.parametrize(("clearance", "steady"), [(12.1, True), (11.9, False)])
def test_following_leaves_contact_30_s_away(clearance, steady):
    frames = record(5, sv=along(travel(10.4)), tv1=along(travel(10, start=clearance + 2 + TARGET.length)))
    assert read(states.following_steadily(tv1, 2, Settings()), frames)[-1] == steady


def test_an_sv_that_holds_its_speed_follows_a_target_that_wanders():
    wanders = travel(10, [(2, -0.15), (5, -0.15)], start=40)
    frames = record(5, sv=along(travel(10)), tv1=along(wanders))
    assert read(states.following_steadily(tv1, 2, Settings()), frames)[-1] == 1
