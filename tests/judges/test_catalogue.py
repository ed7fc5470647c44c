import pytest
from pydantic import ValidationError

from judges.catalogue import CASES, UnknownCase, find_case
from judges.settings import Settings
from judges.units import UNITS, unit_name


def test_lss_cases_are_the_protocols_tables():
    rates = {"ldp": ("0.2", "0.4", "0.6"), "ldw": ("0.2", "0.5", "0.6")}
    lss = {
        f"ivista-lss/{name}/{side}-{r}": None
        for name in rates
        for side in ("left", "right")
        for r in rates[name]
    }
    lss |= dict.fromkeys(f"ivista-lss/{name}" for name in ("elk/left-0.4", "elk/left-0.6", "bsd/overtaking"))
    assert {id: case.points for id, case in CASES.items() if case.protocol == "ivista-lss"} == lss


@pytest.mark.parametrize("id", CASES)
def test_checks_have_a_clause_and_an_id_of_their_own(id):
    scenario = find_case(id).scenario(Settings())
    checks = [*scenario.quality, *scenario.validity, *scenario.criteria, *scenario.comfort]
    assert len({check.id for check in checks if check.id and check.clause}) == len(checks)


@pytest.mark.parametrize("wanted", ["ivista-ca/stationery/80", "STATIONARY/80"])
def test_unknown_case_names_the_nearest(wanted):
    with pytest.raises(UnknownCase, match="nearest is ivista-ca/stationary/80"):
        find_case(wanted)


@pytest.mark.parametrize(
    "bad", [{"max_gaps": 1.0}, {"max_gap": "1"}, {"aeb_decel": float("nan")}, {"max_gap": 0.0}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValidationError):
        Settings.model_validate(bad)


@pytest.mark.parametrize(
    ("text", "si"), [("KPH", 0.27778), ("m/s²", 1), ("°/s", 0.017453), ("mph", 0.44704), ("Hz", 1)]
)
def test_units_as_people_write_them(text, si):
    assert UNITS[unit_name(text)].factor == pytest.approx(si, rel=1e-4)
