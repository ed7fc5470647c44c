"""The rig's `[variants]`: a lab's own cases."""

import re
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, field_validator

from judges.catalogue import CASES, UnknownCase, find_case
from judges.rules.checks import Limits
from judges.rules.scenario import Case
from judges.settings import Model
from judges.variants import OFF, variant

_ID = re.compile(r"[\w.-]{1,40}/[\w.-]{1,40}/[\w.-]{1,40}")
Number = Annotated[float, Field(ge=-1e6, le=1e6)]


class LimitEntry(Model):
    low: Number | None = None
    high: Number | None = None
    off: bool = False


class VariantEntry(Model):
    base: str
    title: str | None = Field(None, max_length=200)
    row: dict[str, Any] = Field(default_factory=dict)
    settings: dict[str, Any] = Field(default_factory=dict)
    limits: dict[str, LimitEntry] = Field(default_factory=dict)

    @field_validator("row")
    @classmethod
    def _plain_values(cls, row: dict[str, Any]) -> dict[str, Any]:
        for name, value in row.items():
            if not isinstance(value, str) and not (isinstance(value, int | float) and abs(value) <= 1e4):
                raise ValueError(f"{name} should be a number up to 10000, or a word")
        return row

    @field_validator("limits", mode="before")
    @classmethod
    def _short_forms(cls, limits: Any) -> Any:
        """`[low, high]` and `"off"`."""

        def spelt_out(limit: Any) -> Any:
            if isinstance(limit, list) and len(limit) == 2:
                return {"low": limit[0], "high": limit[1]}
            return {"off": True} if limit == "off" else limit

        return {id: spelt_out(limit) for id, limit in limits.items()} if isinstance(limits, dict) else limits

    @cached_property
    def _limits(self) -> dict[str, Limits]:
        return {id: OFF if limit.off else (limit.low, limit.high) for id, limit in self.limits.items()}

    def build(self, id: str) -> Case:
        """Raises ValueError."""
        if id in CASES or not _ID.fullmatch(id):
            raise ValueError(
                "the id is LAB/SCENARIO/VARIANT, in letters, digits, - and ., and not a protocol's own"
            )
        try:
            base = find_case(self.base)
        except UnknownCase as error:
            raise ValueError(f"base: {error}") from None
        title = self.title and "".join(filter(str.isprintable, self.title))
        return variant(id, base, title=title, row=self.row, settings=self.settings, limits=self._limits)


Variants = Annotated[dict[str, VariantEntry], Field(max_length=1000)]
