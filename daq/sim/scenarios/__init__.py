"""The cases that can be simulated. Each module contributes a table of them."""

from dataclasses import replace
from difflib import get_close_matches
from random import Random

from daq.sim.ground import Layout
from daq.sim.scenarios import (
    aebs_cases,
    ca_curves,
    ca_cut_out,
    ca_lane_change,
    ca_leads,
    ca_signs,
    fsra_leads,
    fsra_manoeuvres,
    lss,
    lss_overtaking,
)
from daq.sim.scenarios.scene import Fault, Reception, Scenario, Scene, invalid

_MODULES = (
    *(lss, lss_overtaking),
    *(ca_leads, ca_cut_out, ca_curves, ca_lane_change, ca_signs),
    *(fsra_leads, fsra_manoeuvres),
)
_SCENARIOS: dict[str, Scenario] = {
    case: each for module in _MODULES for case, each in module.SCENARIOS.items()
}
_CASES = [*_SCENARIOS, *aebs_cases.BUILDERS]

BAD_SYSTEM = "bad-system"  # in every case, another name for the first fault that fails it
# These can spoil any case.
_RECEPTION_FAULTS = {
    "rtk-loss": invalid("The subject vehicle's fix falls to RTK float for 1.2 s during the run"),
    "dropout": invalid("The subject vehicle's position stream stops for 200 ms during the run"),
}


def _scenario(case: str) -> Scenario:
    if case in aebs_cases.BUILDERS:
        return aebs_cases.BUILDERS[case]()
    if case not in _SCENARIOS:
        near = [known for known in _CASES if case in known] or get_close_matches(case[:200], _CASES)
        hint = f"; the nearest that it can are {', '.join(near[:6])}" if near else ""
        raise ValueError(f"the simulator cannot drive {case[:200]!r}{hint}")
    return _SCENARIOS[case]


def cases() -> list[str]:
    return list(_CASES)


def layout(case: str) -> Layout:
    return _scenario(case).layout


def faults(case: str) -> dict[str, Fault]:
    """The ways in which a case can be driven other than plainly well, by name."""
    scenario = _scenario(case)
    bad = _first_failing(scenario)
    alias = scenario.faults[bad]._replace(description=f"The same as {bad}")
    return {**scenario.faults, BAD_SYSTEM: alias, **_RECEPTION_FAULTS}


def _first_failing(scenario: Scenario) -> str:
    return next(name for name, fault in scenario.faults.items() if fault.result == "fail")


def intended(case: str, fault: str | None = None) -> Fault:
    """What a drive deserves. An unknown case or fault raises ValueError."""
    if fault is None:
        return Fault("A good drive", "pass", _scenario(case).points)
    if fault not in (known := faults(case)):
        raise ValueError(f"{case} has no fault {fault[:200]!r}; it has {', '.join(known)}")
    return known[fault]


def build(case: str, fault: str | None, random: Random) -> Scene:
    intended(case, fault)
    scenario = _scenario(case)
    if fault not in _RECEPTION_FAULTS:
        return scenario.build(_first_failing(scenario) if fault == BAD_SYSTEM else fault, random)
    time = scenario.under_way
    reception = (
        Reception(rtk_float={"sv": (time, time + 1.2)})
        if fault == "rtk-loss"
        else Reception(dropout={"sv": (time + 0.695, time + 0.895)})
    )
    return replace(scenario.build(None, random), reception=reception)
