"""The column maps on offer, and which of them fits a header."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from daq.base.errors import InputError
from daq.base.text import suggestion
from daq.review.files.mapped import places
from daq.review.files.spreadsheet import Spreadsheet
from daq.rig.columns import ColumnMap, ColumnMaps


@cache
def built_in() -> ColumnMaps:
    return {
        file.name.removesuffix(".toml"): ColumnMap.model_validate(tomllib.loads(file.read_text("utf-8")))
        for file in sorted(files("daq.review.files").joinpath("maps").iterdir(), key=str)
        if file.name.endswith(".toml")
    }


class MapChoice:
    def __init__(self, own: ColumnMaps, chosen: Sequence[str] = ()) -> None:
        """`own` are the rig's. With `chosen`, no others count."""
        maps = built_in() | own
        for name in chosen:
            if name not in maps:
                hint = suggestion(name, maps) or f"; there are {', '.join(maps)}"
                raise InputError(f"--columns: there is no column map {name!r}{hint}")
        self.chosen, self._own = chosen, own.keys() | set(chosen)
        self.maps = {name: maps[name] for name in chosen or maps}

    def lacking(self, name: str, header: list[str]) -> list[str]:
        return [column for column in self.maps[name].required if not places(header, column)]

    def fitting(self, header: list[str], timed: bool = True) -> list[str]:
        """The rig's maps go before the built-in ones. Those for .vbo files are not `timed`."""
        names = [n for n, m in self.maps.items() if bool(m.time) == timed and not self.lacking(n, header)]
        return [name for name in names if name in self._own] or names

    def pick(self, sheet: Spreadsheet, timed: bool = True) -> ColumnMap | None:
        names = self.fitting(sheet.header, timed)
        if len(names) > 1:
            raise InputError(
                f"{sheet.name}: the column maps {', '.join(names)} all fit; choose one with --columns NAME"
            )
        return self.maps[names[0]] if names else None

    def nearest_miss(self, headers: Sequence[list[str]]) -> str:
        """Why the map that comes closest to one of these rows does not fit; nothing if none is close."""
        best, cause = 0.0, ""
        for name, layout in self.maps.items():
            for header in headers:
                lacking = self.lacking(name, header)
                share = 1 - len(lacking) / max(len(layout.required), 1)
                if share > best and (share >= 0.5 or name in self._own):
                    best, cause = share, f"the column map {name} has no `time`"
                    if lacking:
                        hint = suggestion(lacking[0], header)
                        cause = f"there is no column {lacking[0]!r}, which the column map {name} needs{hint}"
        return cause
