"""What CA 5.4 and FSRA 6.3.3 both have to make of a lead that brakes."""

import numpy as np
import pytest

from tests.judges.motion import Judged, add, along, braking, cut, gap, pushed, record, there_and_back, travel
from tests.judges.protocols.ca_runs import lead_brakes

each_protocol = pytest.mark.parametrize("case", ["ivista-ca/braking/3", "tiaa-fsra/braking/3"])


def shaken(**how):
    """The filter removes 14 Hz, but only where it has the samples."""
    frames = lead_brakes(**how)[0]
    return add(frames, "tv1.accel", 1.5 * np.sin(2 * np.pi * 14 * frames.time))


@each_protocol
def test_a_follower_may_stop_far_back(case):
    # The SV's stop is 13.4 m longer than the target's.
    verdict = Judged(case, *lead_brakes(gap=75))
    assert (verdict.result, verdict.broken) == ("pass", set())


@pytest.mark.parametrize(
    ("case", "result", "score"), [("ivista-ca/braking/3", "pass", 0.3), ("tiaa-fsra/braking/3", "fail", None)]
)
def test_an_emergency_stop_far_back_counts_against_the_car(case, result, score):
    verdict = Judged(case, *lead_brakes(gap=45, decel=8, rise=0.3))
    assert (verdict.result, verdict.score, verdict.check["no_aeb"]["ok"]) == (result, score, False)


@each_protocol
@pytest.mark.parametrize("start", [11, 11.02])
def test_a_gap_that_is_allowed_does_not_break_the_deceleration(case, start):
    assert Judged(case, gap(shaken(), "sv", start, start + 0.05)).result == "pass"


@each_protocol
@pytest.mark.parametrize("end", [11, 11.02, 11.04])
def test_data_that_stops_while_the_lead_brakes_is_incomplete(case, end):
    assert Judged(case, cut(shaken(), end=end)).result == "incomplete"


@pytest.mark.parametrize(("more", "result"), [(0.2, "pass"), (0.35, "invalid")])
def test_a_gap_hides_no_wrong_deceleration(more, result):
    """The lead brakes harder for 0.5 s, all of it within the filter's reach of the gap."""
    frames = add(lead_brakes()[0], "tv1.accel", -more, 10.78, 11.28)
    frames = add(frames, "tv1.speed", -more * np.clip(frames.time - 10.78, 0, 0.5) * (frames.time < 14))
    assert Judged("ivista-ca/braking/3", gap(frames, "sv", 11, 11.05)).result == result


V = 70 / 3.6


def behind(lead_knots, *, own=3.0, room=40, duration=20):
    """Both at 70 km/h. The SV brakes to a stop from 8.2 s on."""
    sv = travel(V, braking(8.2, V, own, 1.5, 0.5))
    return record(duration, sv=along(sv), tv1=along(travel(V, lead_knots, start=room + 4)))


def down_to_10_then(knots):
    """The lead is at 10 km/h at 13.806 s, after 0.5 s of ramp and 5.306 s at 3 m/s². `knots` follow."""
    return [(8, 0), (8.5, -3), (13.806, -3), *((13.806 + time, level) for time, level in knots)]


@pytest.mark.parametrize(
    ("case", "result"), [("ivista-ca/braking/3", "invalid"), ("tiaa-fsra/braking/3", "pass")]
)
def test_only_ca_holds_the_lead_to_its_deceleration_through_a_dip_in_the_road(case, result):
    frames = pushed(lead_brakes()[0], "tv1", there_and_back(11, -0.4, 0.4, back=0.4, edge=0.1))
    assert Judged(case, frames).result == result


@pytest.mark.parametrize(("lasts", "result"), [(1.7, "pass"), (1.9, "invalid")])
def test_fsra_holds_the_lead_to_2_s_means(lasts, result):
    """0.27 m/s² too much for 1.75 s or 1.95 s, ramps included, is 0.236 or 0.263 as a mean over 2 s."""
    frames = pushed(lead_brakes()[0], "tv1", there_and_back(9.5, -0.27, lasts, back=2.3, edge=0.05))
    assert Judged("tiaa-fsra/braking/3", frames).result == result


@each_protocol
def test_the_leads_brakes_may_grab_below_8_kmh(case):
    # The 2.78 m/s that are left: 0.6 at 3 m/s², 0.4 on the way up to 5, 1.53 at 5 and 0.25 in the release.
    grabs = down_to_10_then([(0.2, -3), (0.3, -5), (0.6055, -5), (0.7055, 0)])
    assert Judged(case, behind(grabs)).result == "pass"


@pytest.mark.parametrize(("kmh", "result"), [(9.5, "pass"), (14, "invalid")])
def test_the_leads_deceleration_is_checked_down_to_10_kmh(kmh, result):
    eases = 13.806 - (kmh - 10) / 3.6 / 3
    knots = [(8, 0), (8.5, -3), (eases, -3), (eases, -2), (eases + kmh / 3.6 / 2, -2)]
    assert Judged("ivista-ca/braking/3", behind(knots)).result == result


@each_protocol
@pytest.mark.parametrize(("takes", "result"), [(2.27, "pass"), (2.4, "invalid")])
def test_the_lead_has_to_go_on_to_a_stop(case, takes, result):
    """It has 0.93 s at 3 m/s², and 1.5 s more. It eases off after 0.1 s, and is at 0.5 km/h after 94.4% of
    the time that it then takes. A mean over 0.25 s shows that 0.125 s later."""
    eases = -2.478 / takes
    knots = down_to_10_then([(0.1, -3), (0.1, eases), (0.1 + takes, eases)])
    verdict = Judged(case, behind(knots, own=2.4, room=60))
    assert (verdict.result, verdict.check["target_stops"]["ok"]) == (result, result == "pass")


@each_protocol
def test_a_collision_with_a_lead_that_rolls_on_is_a_failure(case):
    rolls = down_to_10_then([(0.6, -3)])
    verdict = Judged(case, behind(rolls, own=2.0, room=38.5))
    assert verdict.events["t_contact"] > 16.3
    assert (verdict.result, verdict.broken) == ("fail", {"no_contact"})


@each_protocol
def test_a_lead_that_is_thrown_by_the_impact_voids_nothing(case):
    frames = lead_brakes(decel=1.0, gap=15)[0]
    hit = Judged(case, frames).events["t_contact"]
    assert 10 < hit < 13.5  # while its deceleration is still checked
    verdict = Judged(case, pushed(frames, "tv1", [(hit, 0), (hit + 0.02, 300), (hit + 0.04, 0)]))
    assert (verdict.result, verdict.broken) == ("fail", {"no_contact"})


@each_protocol
@pytest.mark.parametrize(("kmh", "result"), [(0, "pass"), (3, "invalid"), (9, "invalid")])
def test_a_lead_that_rolls_on_is_found_out_though_the_sv_stops_first(case, kmh, result):
    """The SV stands at 15.4 s, before the lead's stop is due."""
    verdict = Judged(case, behind(braking(8, V - kmh / 3.6, 3, 0.5, 0.1), own=3.15))
    assert (verdict.result, verdict.check["target_stops"]["ok"]) == (result, result == "pass")


@pytest.mark.parametrize(
    ("case", "result"), [("ivista-ca/braking/3", "invalid"), ("tiaa-fsra/braking/3", "pass")]
)
def test_only_fsra_lets_the_lead_coast_before_it_brakes(case, result):
    coasts = [
        (6.8, 0),
        (6.9, -0.5),
        (8, -0.5),
        (8.5, -3),
        (8.5 + (V - 1.6) / 3, -3),
        (8.6 + (V - 1.6) / 3, 0),
    ]
    assert Judged(case, behind(coasts)).result == result


def test_a_dip_in_the_road_under_the_lead_voids_no_collision():
    frames = pushed(
        lead_brakes(decel=2, gap=25)[0], "tv1", there_and_back(9.6, -0.4, 0.4, back=0.4, edge=0.1)
    )
    assert Judged("ivista-ca/braking/3", frames).broken == {"no_contact"}
