"""A stream of trace rows, from a hardware-in-the-loop rig. Each datagram holds whole lines."""

import math

from daq.base.channels import CHANNELS, MARKERS, POSITION, QUALITY, SWITCH
from daq.base.errors import InputError
from daq.decode.samples import Fix, Reading, Sample, SignalInfo
from daq.decode.trace.header import impossible, split_heading, trace_columns
from judges.units import UNITS

_MOST_COLUMNS = 500
_PERFECT = {"locked": 1.0, "rtk": 1.0, "accuracy": 0.0}


def looks_like_rows(data: bytes) -> bool:
    return b"," in data and data[:200].removeprefix(b"\xef\xbb\xbf").isascii()


class TraceRowDecoder:
    """One vehicle's columns. The header may be repeated at any time, and may change."""

    def __init__(self, vehicle: str) -> None:
        self._prefix = f"{vehicle}."
        self.dropped = 0
        self.signals: dict[str, SignalInfo] = {}  # that the header names
        self.problem = "no header has come yet"
        self._header, self._width = "", 0
        self._columns: dict[str, tuple[int, float]] = {}  # place and factor, by channel

    def feed(self, data: bytes) -> list[Sample]:
        samples: list[Sample] = []
        for line in data.splitlines(keepends=True):
            text = line.decode("utf-8-sig", "replace").strip()
            if not text or text == self._header:
                continue
            cells = text.split(",")
            if "time" in text.lower() and "time" in (
                split_heading(cell)[0] for cell in cells[:_MOST_COLUMNS]
            ):
                self._read_header(text, cells)
            elif (row := self._row(cells)) is None:
                self.dropped += len(line)
            else:
                samples += row
        return samples

    def flush(self) -> list[Sample]:
        return []

    def _read_header(self, text: str, cells: list[str]) -> None:
        self._header, self._width, self._columns = text, 0, {}
        try:
            columns = trace_columns(cells[:_MOST_COLUMNS], "the header", lambda _: None)
        except InputError as error:
            self.problem = str(error)
            return
        own = {
            key.removeprefix(self._prefix): c
            for key, c in columns.items()
            if key == "time" or (key.startswith(self._prefix) and key.count(".") == 1)
        }
        if not ({"x", "y"} <= own.keys() or {"latitude", "longitude"} <= own.keys()):
            self.problem = (
                f"the header has no {self._prefix}x and {self._prefix}y, nor a latitude and longitude"
            )
            return
        if markers := own.keys() & MARKERS.keys():
            self.problem = (
                f"the header has {self._prefix}{min(markers)}; a source sends only what it measures"
            )
            return
        self.problem, self._width = "", len(cells)
        self._columns = {name: (column.place, UNITS[column.unit].factor) for name, column in own.items()}
        self.signals = {
            name: SignalInfo(c.unit) for name, c in own.items() if name != "time" and name not in POSITION
        }

    def _row(self, cells: list[str]) -> list[Sample] | None:
        if len(cells) != self._width:
            return None
        try:
            values = {
                name: float(cells[place].strip() or "nan") * factor
                for name, (place, factor) in self._columns.items()
            }
        except ValueError:
            return None
        for name, value in values.items():
            wild, cause = impossible(name, value)
            if wild:
                cell = cells[self._columns[name][0]].strip()[:40]
                self.problem = f"{self._prefix * (name != 'time')}{name}: {cell} {cause}"
                return None
        if math.isnan(time := values.pop("time")):
            return None
        self.problem = ""
        samples: list[Sample] = [
            Reading(name, time, float(value != 0) if CHANNELS.get(name) == SWITCH else value)
            for name in self.signals
            if not math.isnan(value := values.pop(name))
        ]
        if values.keys() & QUALITY.keys():  # a rig that reports its quality has to do so in every row
            unknown = any(math.isnan(values.get(name, 0)) for name in QUALITY)
            values = _PERFECT | values | ({"locked": 0.0} if unknown else {})
        fix = Fix(time, **values)
        return (
            samples
            if math.isnan(fix.x + fix.y) and math.isnan(fix.latitude + fix.longitude)
            else [*samples, fix]
        )
