"""The report's own words, from `text/LANGUAGE.toml`."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from daq.deliver.report.model import Caveat, decimal
from daq.words import Words, words

_LONGEST_PHRASE = 1000


class Wording(Words):
    """The names of `daq.words`, with the report's tables beside them."""

    def __call__(self, id: str, /, **fields: object) -> str:
        return self.say("report", id, **fields)

    def all(self, *ids: str) -> list[str]:
        return [self(id) for id in ids]

    def listed(self, items: Sequence[object]) -> str:
        return self("separator").join(map(str, items))

    def mark(self, kind: str, text: str | None = None, /, **fields: object) -> Caveat:
        word = self.name("mark", kind)
        if text in ("runs", "attempts"):  # a campaign with a void run is not itself void
            word = self.tables["mark_of_some"].get(kind, word)
        return Caveat(kind, word, self.say("mark_text", text or kind, **fields))

    def phrase(self, text: str) -> str:
        """A sentence of the judges, who write English. One that the table lacks stays as it is."""
        for pattern, translation in self.tables["phrase"].items() if len(text) < _LONGEST_PHRASE else ():
            if match := re.fullmatch(pattern, text):
                return match.expand(translation)
        return text

    def clause(self, clause: str) -> str:
        for pattern, translation in self.tables["clause"].items():
            clause = re.sub(pattern, translation, clause)
        return clause

    def limit(self, limit: Sequence[float | None] | None) -> str:
        low, high = limit or (None, None)
        if low is None:
            return "" if high is None else f"≤ {decimal(high)}"
        return f"≥ {decimal(low)}" if high is None else self("range", low=decimal(low), high=decimal(high))


@cache
def wording(language: str) -> Wording:
    own = tomllib.loads((Path(__file__).with_name("text") / f"{language}.toml").read_text(encoding="utf-8"))
    return Wording(language, {**words(language).tables, **own})
