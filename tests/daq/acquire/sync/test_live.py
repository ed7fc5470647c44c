import pytest

from daq.acquire.sync.live import LiveView
from daq.acquire.sync.store import Store
from daq.decode.samples import Fix
from daq.rig.load import load_rig
from tests.support import rigs


def live(folder, age, speed=10.0, accel=-4.0):
    store, still = Store(), {"y": 0, "yaw": 0, "lateral_speed": 0, "yaw_rate": 0}
    store.declare_position("sv").add(Fix(100.0, x=-2.5, speed=20, **still))  # its bumper is at 0
    store.declare_position("tv1").add(
        Fix(100.0 - age, x=32.0, speed=speed, accel=accel, **still)
    )  # its rear at 30
    return LiveView(store, load_rig(rigs.write(folder, rigs.TRACK, rigs.SV, rigs.TV1))).values(100.0)["tv1"]


def test_a_late_target_is_extrapolated_and_marked_with_its_age(tmp_path):
    target = live(tmp_path, 0.5)
    assert (target["age"], target["clearance"], target["ttc"]) == pytest.approx((0.5, 34.5, 34.5 / 12))


def test_a_braking_target_does_not_roll_back(tmp_path):
    target = live(tmp_path, 0.5, speed=1.0)
    assert (target["speed"], target["clearance"]) == (0, 30.125)


def test_too_old_a_target_is_withdrawn(tmp_path):
    target = live(tmp_path, 0.51)
    assert (target["age"], target["clearance"], target["ttc"]) == (0.51, None, None)
