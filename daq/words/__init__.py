"""What things are called in each language. The tables are the TOML files in the language's folder."""

import math
import os
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

LANGUAGES = ("en", "zh")

Payload = Mapping[str, Any]

_LACKING = re.compile(r"(?:\bno|a gap in) (?:position of )?((?:sv|tv\d+)(?:\.\w+)?)")


@cache
def words(language: str) -> "Words":
    """Raises ValueError for a language that is not in LANGUAGES."""
    if language not in LANGUAGES:
        raise ValueError(f"no language {language!r}; there are {' and '.join(LANGUAGES)}")
    tables: dict[str, dict[str, str]] = {}
    for path in (Path(__file__).parent / language).glob("*.toml"):
        tables |= tomllib.loads(path.read_text(encoding="utf-8"))
    return Words(language, tables)


def local_language(environment: Mapping[str, str] = os.environ) -> str:
    """From the first locale variable that is set, in gettext's order."""
    names = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")
    locale = next(filter(None, map(environment.get, names)), "")
    return "zh" if locale.lower().startswith("zh") else "en"


class Words:
    """An id that the tables lack is its own name."""

    def __init__(self, language: str, tables: Mapping[str, Mapping[str, str]]) -> None:
        self.language, self.tables = language, tables

    def name(self, table: str, id: str) -> str:
        return self.tables[table].get(id, id)

    def say(self, table: str, id: str, /, **fields: object) -> str:
        """A sentence with its fields filled in."""
        return self.tables[table][id].format(**fields)

    def result(self, id: str) -> str:
        return self.name("result", id)

    def phase(self, id: str) -> str:
        return self.name("phase", id)

    def kind(self, id: str) -> str:
        return self.name("kind", id)

    def check(self, id: str) -> str:
        return self.name("check", id)

    def event(self, id: str) -> str:
        return self.name("event", id)

    def metric(self, id: str) -> str:
        return self.name("metric", id)

    def channel(self, id: str) -> str:
        return self.name("channel", id)

    def unit(self, id: str) -> str:
        return self.name("unit", id)

    def protocol(self, id: str) -> str:
        """Of a protocol's id, or of any id below it."""
        return self.tables["protocol"].get(id.partition("/")[0], id)

    def scenario(self, id: str) -> str:
        """Of `protocol/scenario`, or of a case's id."""
        return self.tables["scenario"].get("/".join(id.split("/")[:2]), id)

    def case(self, id: str) -> str:
        """The title, read from the id. A lab's own variant has a title of its own, which is better."""
        found = ((re.search(pattern, id), text) for pattern, text in self.tables["variant"].items())
        parts = [match.expand(text) for match, text in found if match]
        if not parts or self.scenario(id) == id:
            return id
        return self.name("punctuation", "comma").join([self.scenario(id), *parts])

    def advice(self, verdict: Payload) -> str:
        """One line on what to change. Amounts count from the limit, and times from t0."""
        if verdict["result"] == "incomplete":
            return self._why_incomplete(verdict)
        kind = {"invalid": "validity", "fail": "criterion", "pass": "comfort"}[verdict["result"]]
        broken = [check for check in verdict["checks"] if check["kind"] == kind and check["ok"] is False]
        if broken:
            text = self.fault(broken[0], verdict["events"].get("t0"))
            text = self.say("advice", "more", text=text, count=len(broken) - 1) if broken[1:] else text
            return self.say("advice", "points", text=text) if kind == "comfort" else text
        if kind != "comfort":
            return str(verdict.get("reason", ""))
        if marginal := verdict.get("marginal"):
            return self.say("advice", "marginal", name=self.check(marginal[0]))
        return self.say("advice", "nothing")

    def fault(self, check: Payload, t0: float | None = None) -> str:
        """What is wrong with one broken check; with `t0`, also when."""
        id, (side, excess) = check["id"], _beyond(check)
        if side and id in self.tables[side]:
            template = self.tables[side][id]
        else:
            template = self.tables["broken"].get(id) or self.tables["advice"][side or "broken"]
        amount = f"{_amount(excess)} {self.unit(check.get('unit', ''))}".strip()
        text = template.format(name=self.check(id), by=amount)
        if t0 is None or check.get("time") is None:
            return text
        return self.say("advice", "at", text=text, time=f"{check['time'] - t0:z.1f}")

    def _why_incomplete(self, verdict: Payload) -> str:
        reason, events = verdict.get("reason", ""), verdict["events"]
        if reason.startswith("judging failed"):
            return self.say("advice", "fault")
        if lacking := _LACKING.search(reason):
            return self.say("advice", "no_data", what=lacking[1])
        if "t0" not in events:
            return self.say("advice", "never_started")
        if "t_end" not in events:
            return self.say("advice", "aborted" if reason.endswith("aborted") else "cut_short")
        return self.say("advice", "no_evidence", name=self.check(reason.partition(":")[0]))


def _beyond(check: Payload) -> tuple[str, float]:
    """Which limit the value has passed, if any, and by how much."""
    value, (low, high) = check.get("value"), check.get("limit") or (None, None)
    if value is not None and high is not None and value > high:
        return "high", value - high
    if value is not None and low is not None and value < low:
        return "low", low - value
    return "", 0.0


def _amount(value: float) -> str:
    """Two significant digits, so that a near miss never reads as zero."""
    decimals = max(0, 1 - math.floor(math.log10(value))) if value else 0
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
