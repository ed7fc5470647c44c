"""The cases that can be simulated. Each protocol's module contributes a table of them."""

from dataclasses import replace
from random import Random

from daq.sim.scenarios import ca, lss
from daq.sim.scenarios.scene import Fault, Reception, Scenario, Scene

_SCENARIOS = {**lss.SCENARIOS, **ca.SCENARIOS}

# These can spoil any case. The times lie inside the judged part of every drive.
_RECEPTION_FAULTS = {
    "rtk-loss": (
        Fault("The subject vehicle's fix falls to RTK float for 1.2 s during the run", "invalid"),
        Reception(rtk_float={"sv": (3.5, 4.7)}),
    ),
    "dropout": (
        Fault("The subject vehicle's position stream stops for 200 ms during the run", "invalid"),
        Reception(dropout={"sv": (4.195, 4.395)}),
    ),
}


def _scenario(case: str) -> Scenario:
    if case not in _SCENARIOS:
        raise ValueError(f"the simulator cannot drive {case!r}; it can drive {', '.join(_SCENARIOS)}")
    return _SCENARIOS[case]


def cases() -> list[str]:
    return list(_SCENARIOS)


def faults(case: str) -> dict[str, Fault]:
    """The ways in which a case can be driven other than well, by name."""
    return {**_scenario(case).faults, **{name: fault for name, (fault, _) in _RECEPTION_FAULTS.items()}}


def build(case: str, fault: str | None, random: Random) -> Scene:
    scenario = _scenario(case)
    if fault in _RECEPTION_FAULTS:
        return replace(scenario.build(None, random), reception=_RECEPTION_FAULTS[fault][1])
    if fault is not None and fault not in scenario.faults:
        raise ValueError(f"{case} has no fault {fault!r}; it has {', '.join(faults(case))}")
    return scenario.build(fault, random)
