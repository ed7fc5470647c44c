import re
import subprocess
import sys
from string import Formatter

import pytest

from daq.base.channels import SIGNALS
from daq.words import LANGUAGES, local_language, words
from judges.catalogue import CASES
from judges.settings import Settings

EN, ZH = words("en"), words("zh")


@pytest.fixture(scope="module")
def used():
    ids = {"check": set(), "event": {"t0", "t_end"}, "metric": set(), "scenario": set(), "protocol": set()}
    # Rows that differ only in their numbers have the same checks.
    kinds = {(id.rpartition("/")[0], case.declare, *case.row): case for id, case in CASES.items()}
    for case in kinds.values():
        scenario = case.scenario(Settings())
        checks = (*scenario.quality, *scenario.validity, *scenario.criteria, *scenario.comfort)
        ids["check"] |= {check.id for check in checks}
        ids["event"] |= set(scenario.events)
        ids["metric"] |= set(scenario.metrics)
        ids["scenario"].add(case.id.rpartition("/")[0])
        ids["protocol"].add(case.protocol)
    return ids | {"channel": {name for name, channel in SIGNALS.items() if not channel.unit}}


@pytest.mark.parametrize("language", LANGUAGES)
def test_everything_in_the_catalogue_has_a_name(used, language):
    tables = words(language).tables
    assert sorted(f"{table}: {id}" for table in used for id in used[table] - tables[table].keys()) == []
    assert {id for table in ("check", "high", "low", "broken") for id in tables[table]} <= used["check"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_case_has_a_title_that_tells_it_from_the_others(language):
    titles = {(case.protocol, words(language).case(id)) for id, case in CASES.items()}
    assert len(titles) == len(CASES) and not {title for _, title in titles} & CASES.keys()


def test_the_numbers_in_a_title_are_those_of_the_catalogue():
    for id, case in CASES.items():
        stated = {*re.findall(r"[\d.]+", case.title)}
        assert {*re.findall(r"[0-9.]+", EN.case(id))} <= stated, id


def test_the_languages_have_the_same_keys_and_fields():
    def shape(language):
        return {
            (table, id): {field for _, field, _, _ in Formatter().parse(text) if field}
            for table, entries in language.tables.items()
            for id, text in entries.items()
        }

    assert shape(EN) == shape(ZH)


def test_names_are_the_protocols_own_and_an_unknown_id_is_its_own_name():
    assert (ZH.check("departure_rate"), ZH.scenario("ivista-lss/ldp/left-0.2")) == (
        "偏离速度",
        "车道偏离抑制",
    )
    assert EN.case("its-aebs/car-slow/40-r150") == "Slower car, SV at 40 km/h, curve of 150 m"
    assert (ZH.check("mine"), ZH.case("lab/wet/60"), ZH.event("t_x")) == ("mine", "lab/wet/60", "t_x")


def verdict(result, *checks, reason="", events=("t0", "t_end"), marginal=()):
    times = dict.fromkeys(events, 100.0)
    return {"result": result, "reason": reason, "events": times, "checks": checks, "marginal": marginal}


def check(id, value, limit, unit="km/h", kind="validity"):
    return {"id": id, "kind": kind, "ok": False, "value": value, "limit": limit, "unit": unit, "time": 106.2}


FAST = check("sv_speed", 74.4, [71, 73])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (verdict("invalid", FAST), "1.4 km/h too fast at 6.2 s"),
        (verdict("invalid", check("sv_speed", 70.9999, [71, 73])), "0.0001 km/h too slow at 6.2 s"),
        (verdict("invalid", check("sv_speed", 93, [71, 73]), events=()), "20 km/h too fast"),
        (verdict("invalid", check("path_error", -0.15, [-0.1, 0.1], "m")), "0.05 m too far right at 6.2 s"),
        (
            verdict("invalid", check("gnss_fix", None, None), FAST),
            "The RTK fix was lost at 6.2 s (and 1 more)",
        ),
        (verdict("invalid", check("mine", 3, [None, 2], "m/s2")), "mine: 1 m/s² over the limit at 6.2 s"),
        (
            verdict("invalid", check("no_contact", 0, [0, None], "m", "criterion"), FAST),
            "1.4 km/h too fast at 6.2 s",
        ),
        (
            verdict("fail", check("no_contact", 0, [0, None], "m", "criterion")),
            "Contact with the target at 6.2 s",
        ),
        (
            verdict("pass", check("no_aeb", 7, [None, 6], "m/s2", "comfort")),
            "Points lost. AEB triggered at 6.2 s",
        ),
        (verdict("pass", marginal=["sv_speed"]), "Close to the limit, consider a repeat: SV speed"),
        (verdict("pass"), "Nothing to change"),
        (verdict("incomplete", events=()), "The run never started: check the approach"),
        (
            verdict("incomplete", reason="did not reach its end: aborted", events=["t0"]),
            "Aborted: drive it again",
        ),
        (
            verdict("incomplete", reason="ldw_off: no sv.ldw (5.3.1)"),
            "No data from sv.ldw: mend that and drive it again",
        ),
        (verdict("incomplete", reason="yaw_rate: too few samples (5.2 d)"), "No evidence for: Yaw rate"),
    ],
)
def test_advice(given, expected):
    assert EN.advice(given) == expected
    assert re.search("[\u4e00-\u9fff]", ZH.advice(given))


def test_advice_in_chinese():
    assert ZH.advice(verdict("invalid", FAST)) == "6.2 s 时车速偏高 1.4 km/h"


def test_the_locale_chooses_the_language():
    assert local_language({"LANG": "zh_CN.UTF-8", "LC_ALL": ""}) == "zh"
    assert local_language({"LANG": "zh_CN.UTF-8", "LC_ALL": "C"}) == local_language({}) == "en"


def test_it_is_light_to_import():
    code = (
        "import sys; from daq.words import words; words('zh'); print({'numpy', 'judges'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
