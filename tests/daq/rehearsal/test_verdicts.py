"""The drives are written from the protocols, apart from the judges; here the two have to agree."""

import json
from functools import cache

import numpy as np
import pytest

from daq import sim
from daq.acquire.acquisition import Acquisition
from daq.campaign.book import Book
from daq.rehearsal import quick
from daq.rig.load import load_rig
from judges.catalogue import CASES, find_case
from tests.support.cli import broken, output
from tests.support.drives import own_faults, records, sim_rig, simulated

IVISTA = [case for case in sim.cases() if case.startswith("ivista-")]
CA = [case for case in IVISTA if case.startswith("ivista-ca/")]
# The last case of each scenario, which has every fault.
SCENARIOS = {case if "lane-change" in case else case.rpartition("/")[0]: case for case in IVISTA}


@cache
def verdict(case, fault, seed):
    return quick.verdict(simulated(case, fault, seed))


def test_the_simulator_drives_every_case_of_the_catalogue():
    assert sorted(sim.cases()) == sorted(CASES) and len(CASES) == 15 + 21 + 36 + 585


@pytest.mark.parametrize("case", IVISTA)
def test_a_good_drive_passes_with_full_points(case):
    said = verdict(case, None, 0)
    assert (said["result"], broken(said), said["marginal"]) == ("pass", set(), [])
    assert said["score"] == sim.intended(case).score == find_case(case).points


@pytest.mark.parametrize(("case", "fault"), [(c, f) for c in SCENARIOS.values() for f in own_faults(c)])
def test_a_fault_gives_its_result_and_score(case, fault):
    said, (_, result, score) = verdict(case, fault, 0), sim.faults(case)[fault]
    assert (said["result"], said["score"]) == (result, score and pytest.approx(score))


def test_every_case_can_fail_and_be_driven_badly():
    for case in sim.cases():
        faults = sim.faults(case)
        own = {fault.result for name, fault in faults.items() if name not in ("rtk-loss", "dropout")}
        assert {"fail", "invalid"} <= own and faults[sim.BAD_SYSTEM].result == "fail", case


def test_the_trace_is_what_the_decoders_make_of_the_bytes(tmp_path):
    case = "ivista-lss/elk/left-0.6"
    rig = load_rig(sim_rig(tmp_path, case=case))
    acquisition = Acquisition(rig)
    for record in records(case):
        acquisition.take(record)
    decoded, direct = acquisition.frames(), quick.frames(simulated(case, None, 0), rig)
    assert decoded.time - sim.DEFAULT_START == pytest.approx(direct.time, abs=1e-6)
    for key, values in direct.columns.items():
        error = np.abs(decoded.columns[key] - values)[10:-10]
        if key in direct.switches:  # an edge may fall into the next frame
            assert np.count_nonzero(error) <= 4, key
        elif key != "sv.steering_rate":  # whose vibration is resampled from the bus's times
            assert error.max() < 1e-3, key


def test_a_faultless_cruise_assist_campaign_scores_40(tmp_path):
    campaign, trace = tmp_path / "car.campaign", tmp_path / "run.csv"
    output("campaign", "new", campaign, "ivista-ca")
    output("simulate", CA[0], "-o", trace)
    output("campaign", "add", campaign, trace, "--rig", trace.with_suffix(".toml"), "--case", CA[0])
    book = Book(campaign)
    for case, seed in [(case, seed) for case in CA for seed in (0, 1)][1:]:  # the rest without files
        trace.write_text(f"{case} {seed}")
        book.add(book.source(trace, log=False, case=case), verdict(case, None, seed))

    def sheet():
        return json.loads(output("score", campaign, "--json"))

    assert sheet()["protocols"][0]["points"]["score"] == 37.0
    items = "hud v2x driver-monitoring definition responsibility manual/conditions limitations"
    output("campaign", "enter", campaign, *(f"{item}=yes" for item in items.split()))
    assert sheet()["protocols"][0]["points"]["score"] == 40.0 and sheet()["rehearsal"]
