import math

import pytest
from pytest import approx

from judges.drive import RestOfDrive
from tests.judges.motion import add, along, braking, cut, keep, put, record, travel

STEADY = travel(20)


def driven(sv=None, ahead=None):
    return record(70, hertz=10, sv=sv or along(STEADY), tv1=along(ahead or travel(20, start=40)))


def circling(radius):
    return driven(along(STEADY, radius=radius))


@pytest.mark.parametrize(
    ("frames", "targets", "end"),
    [
        (driven(), ["tv1"], 61),
        # Down to 5 km/h after 18.6 m/s at 2 m/s², and then half a second more.
        (driven(along(travel(20, braking(10, 20, 2, 0, 0)))), [], 10 + 9.3 + 0.5),
        (driven(along(travel(20, braking(10, 18.5, 2, 0, 0)))), [], 61),
        (put(driven(), "sv.speed", 0.0, 10, 10.3), [], 61),
        (circling(100), [], 1 + math.radians(120) * 100 / 20),
        (circling(600), [], 61),
        (add(driven(), "sv.x", -21, 10), [], 10),
        (add(driven(), "sv.x", -19, 10), [], 61),
        (keep(driven(), abs(driven().time - 10) > 3), [], 61),
        # The sensors are 41 m apart at first.
        (driven(ahead=travel(25, start=40)), ["tv1"], (160 - 41) / 5),
        (driven(ahead=travel(20.3, start=200)), ["tv1"], 61),
        (driven(ahead=travel(21, start=200)), ["tv1"], 21),
    ],
)
@pytest.mark.parametrize("step", [0.7, 70])
def test_a_drive_is_over_at_a_stop_a_turn_a_jump_with_its_targets_gone_or_after_a_minute(
    frames, targets, end, step
):
    rest = RestOfDrive(frames, 1.0, targets)
    for count in range(1, round(70 / step) + 1):
        rest.follow(cut(frames, end=count * step))
    assert rest.end == approx(end, abs=0.15)
