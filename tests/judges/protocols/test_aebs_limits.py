"""Each validity check of the AEBS scenarios, just inside and just outside its limit."""

from math import pi, radians

import pytest

from judges.catalogue import CASES
from judges.variants import variant
from tests.judges.motion import Judged, add
from tests.judges.protocols.aebs_runs import box, drive, outcome, passing

SLOW = {"variant": "10", "speed": 10, "target_speed": 10, "decel": 6, "ramp": 0.2}

# The check, the scenario, what is changed, a value inside and one outside, and what else differs.
LIMITS = [
    ("sv_speed", "car-stationary", "speed", 41.9, 42.1, {}),
    ("sv_lateral", "car-stationary", "offset", -0.19, -0.21, {}),
    ("track_curvature", "car-stationary", "radius", 2010, 1990, {}),
    ("radius", "car-stationary", "radius", 104.9, 105.1, {"variant": "40-r100"}),
    ("radius", "car-stationary", "radius", -523, -522, {"variant": "40-r550"}),
    ("radius", "car-stationary", "after", 120.05, 170, {"variant": "40-r100", "radius": 100}),
    ("target_size", "car-stationary", "shape", box(4, 1.3), box(4, 1.29), {}),
    ("target_size", "car-stationary", "shape", box(4, 2.3), box(4, 2.31), {}),
    ("target_size", "two-wheeler-oncoming", "shape", box(1.2, 0.6), box(1.19, 0.6), {}),
    ("target_size", "two-wheeler-oncoming", "shape", box(3, 0.6), box(3.01, 0.6), {}),
    ("target_width", "two-wheeler-oncoming", "shape", box(2, 1.2), box(2, 1.21), {}),
    ("target_size", "pedestrian-crossing", "shape", box(1.2, 0.5), box(1.21, 0.5), {}),
    ("target_size", "pedestrian-walking", "shape", box(0.2, 0.3), box(0.2, 0.29), {}),
    ("target_length", "car-crossing", "shape", box(3, 1.8), box(2.99, 1.8), {}),
    # It waits 2.53 or 2.47 m from the lane's centre, and the lorry's near side is at 2.5 m.
    ("target_hidden", "pedestrian-occluded", "walks", 1.82, 1.78, {}),
    ("target_size", "wall", "shape", box(1, 2.31), box(1, 2.29), {}),
    # It stands for 12.7 s.
    ("target_stands", "car-stationary", "target_speed", 0.053, 0.061, {}),
    ("target_speed", "two-wheeler-slow", "target_speed", 8.1, 7.9, {}),
    ("target_speed", "car-oncoming", "target_speed", 11.9, 12.1, {}),
    ("target_speed", "car-braking", "target_speed", 38.1, 37.9, {}),
    ("target_speed", "car-oncoming-cut-in", "target_speed", 8.1, 7.9, {}),
    ("target_speed", "two-wheeler-cut-in", "target_speed", 8.1, 7.9, {}),
    ("target_speed", "two-wheeler-cut-in", "target_speed", 11.9, 12.1, {}),
    ("target_speed", "car-oncoming-cut-in", "target_speed", 11.9, 12.1, {}),
    ("target_speed", "pedestrian-crossing", "target_speed", 6.9, 7.1, {}),
    ("target_speed", "pedestrian-crossing", "walks", 1.6, 1.4, {}),
    ("target_speed", "car-crossing", "walks", 4.9, 4.6, {}),
    ("target_speed", "pedestrian-left-turn", "target_speed", 3.1, 2.9, {}),
    ("target_stands", "barrier", "target_speed", -0.053, -0.061, {}),
    ("target_lateral", "car-stationary", "aside", 0.19, 0.21, {}),
    ("target_lateral", "car-stationary", "aside", -1.09, -1.11, {"variant": "40-right50"}),
    ("target_lateral", "car-stationary", "aside", 0.235, 0.215, {"variant": "40-left75"}),
    ("target_lateral", "pedestrian-glancing", "aside", -0.82, -0.8, {"variant": "40-r200", "radius": 200}),
    ("target_lateral", "car-braking", "aside", -0.19, -0.21, {}),
    ("target_lateral", "car-oncoming", "aside", 0.19, 0.21, {}),
    ("target_lateral", "car-oncoming-cut-in", "out", 3.94, 3.96, {}),
    ("target_lateral", "pedestrian-left-turn", "aside", 0.19, 0.21, {}),
    ("target_heading", "car-stationary", "angle", radians(9.9), radians(10.1), {"shape": box(1, 1.8)}),
    ("target_heading", "pedestrian-crossing", "angle", radians(9.9), radians(10.1), {}),
    ("target_heading", "two-wheeler-turning", "angle", radians(-9.9), radians(-10.1), {}),
    ("target_heading", "wall", "angle", radians(9.9), radians(10.1), {}),
    ("target_heading", "wall", "angle", pi / 2, radians(79), {"shape": box(4, 4), "aside": 2}),
    ("collision_course", "pedestrian-glancing", "offset", -0.08, -0.09, {"aside": 1.11}),
    # Its outline reaches 0.15 m from its centre; the oblique approach shortens the miss by 0.8%.
    ("collision_course", "pedestrian-crossing", "miss", 0.64, 0.72, {}),
    ("collision_course", "pedestrian-crossing", "miss", -0.64, -0.73, {"brakes": 2.7, "warns": (4.2, 3.6)}),
    # At equal speeds a corner passes at 1/√2 of the gap: 2.25 + 0.71 m.
    ("collision_course", "car-crossing", "miss", 2.9, 3.0, {}),
    # It closes at 22.5° to its own axis, so the limit is near (1.69 + 0.5) m / sin 22.5°.
    ("collision_course", "car-turning", "miss", 5, 6.5, {}),
    ("collision_course", "pedestrian-occluded", "miss", 0.6, 3, {}),
    ("start_distance", "car-braking", "gap", 154.9, 155.1, {}),
    ("start_distance", "car-braking", "gap", 145.1, 144.9, {}),
    ("target_decel", "car-braking", "decel_of_target", 2.72, 2.68, {}),
    ("target_decel", "car-braking", "decel_of_target", 3.27, 3.32, {}),
    ("target_decel", "car-braking", "decel_of_target", 2.72, 2.65, SLOW),
    # Half a second at 50 km/h is 6.9 m.
    ("cut_in_distance", "car-oncoming-cut-in", "at", 60.4, 60.7, {}),
    ("cut_in_distance", "two-wheeler-cut-in", "at", 21.6, 21.3, {}),
    ("cut_in_speed", "car-oncoming-cut-in", "rate", 1.048, 1.053, {}),
    ("cut_in_speed", "two-wheeler-cut-in", "rate", 0.955, 0.945, {}),
    ("cuts_in", "car-oncoming-cut-in", "across", 3.75, 0.1, {}),
    ("target_stays", "car-cut-in", "across", 4.69, 4.71, {"brakes": 0.7}),
    ("target_side", "two-wheeler-crossing", "side", 1, -1, {}),
    ("target_side", "pedestrian-occluded", "side", 1, -1, {}),
    ("target_lateral", "two-wheeler-cut-in", "side", -1, 1, {}),
    ("target_turn", "two-wheeler-turning", "by", 16, 14, {}),
    ("target_turn", "two-wheeler-turning", "bend", 15, -15, {}),
    ("occluder_lateral", "pedestrian-occluded", "lorry", 3.56, 3.54, {}),
    ("occluder_gap", "pedestrian-occluded", "short", 7.9, 8.1, {}),
    ("occluder_gap", "pedestrian-occluded", "short", 0.03, -0.03, {}),
    ("occluder_stands", "pedestrian-occluded", "rolls", -0.052, -0.06, {}),
    ("turn_angle", "pedestrian-left-turn", "degrees", 80.5, 79.5, {}),
    ("turn_angle", "pedestrian-left-turn", "degrees", 90, -90, {}),
    # By TTC 4.4 s the pedestrian has walked 3.4 m, and the last degree of the turn is 0.7 m long.
    ("past_turn", "pedestrian-left-turn", "beyond", 25, 26.2, {}),
    ("covers_path", "wall", "aside", 0.92, 0.93, {}),
]


@pytest.mark.parametrize(("check", "scenario", "name", "inside", "outside", "others"), LIMITS)
def test_limit(check, scenario, name, inside, outside, others):
    within, beyond = (drive(scenario, **others, **{name: value}).judged() for value in (inside, outside))
    assert outcome(within) == ("pass", set())
    assert beyond.result == "invalid" and check in beyond.broken


@pytest.mark.parametrize(
    ("change", "seconds", "broken"),
    [
        (-1.9, 0.2, set()),
        (-2.1, 1, {"sv_speed_held"}),
        (2.1, 1, {"sv_speed"}),
        # As a 0.2 s mean.
        (-3.8, 0.1, set()),
        (-4.2, 0.1, {"sv_speed_held"}),
    ],
)
def test_the_sv_holds_its_speed(change, seconds, broken):
    run = passing("car-stationary")
    verdict = run.judged(frames=add(run.frames, "sv.speed", change / 3.6, 5, 5 + seconds))
    assert verdict.broken - {"speed_drift"} == broken and (verdict.result == "pass") == (not broken)


def test_a_pedestrian_who_never_sets_off_is_no_test():
    verdict = drive("pedestrian-crossing", target_speed=1e-6, miss=-4).judged()
    assert verdict.result == "invalid" and {"collision_course", "target_speed"} <= verdict.broken


def test_glancing_targets_may_be_centred_in_curves():
    run = drive("pedestrian-glancing", "40-r200", radius=200, aside=0)
    assert run.judged().result == "invalid"
    assert run.judged(settings={"its-aebs": {"glancing_in_curves": "centred"}}).result == "pass"


def test_a_lab_changes_a_row_and_limits():
    run = drive("car-stationary", speed=50, aside=-1.375, decel=3.6, brakes=2.4, warns=(4.6, 3))
    row, base = {"speed": 50, "overlap": 25}, CASES["its-aebs/car-stationary/40-right50"]
    limits = {"no_early_warning": (None, 5.0), "emergency_decel": (3.5, None)}

    def judged(limits):
        return Judged(
            variant("lab/near/50", base, row=row, settings={}, limits=limits), run.frames, run.setup
        )

    assert outcome(judged({})) == ("fail", set(limits))
    assert judged(limits).check["no_early_warning"]["ok"] and judged(limits).check["emergency_decel"]["ok"]
    assert "t_aeb" in judged(limits).events


@pytest.mark.parametrize("miss", [-3, 3])
def test_a_system_is_not_failed_for_ignoring_a_pedestrian_who_misses(miss):
    verdict = drive("pedestrian-crossing", miss=miss, brakes=None, warns=(None, None)).judged()
    assert verdict.result == "invalid" and "collision_course" in verdict.broken
