"""A table of text: a trace, or someone else's CSV that a column map fits."""

from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError, Warn
from daq.decode.trace.header import is_trace_header
from daq.review.files.map_choice import MapChoice
from daq.review.files.mapped import read_mapped
from daq.review.files.spreadsheet import read_sheet
from daq.review.files.trace import read_trace


def read_table(text: str, name: str, maps: MapChoice, warn: Warn) -> tuple[Recording, bool]:
    """The recording, and whether it is a trace."""
    passed_over = []

    def is_header(cells: list[str]) -> bool:
        passed_over.append(cells)
        return is_trace_header(cells) or bool(maps.fitting(cells))

    sheet = read_sheet(text, name, is_header, warn)
    if sheet is None:
        cause = maps.nearest_miss(passed_over) or (
            "not a log, a recording or a trace (there is no header with `time [s]` and VEHICLE.CHANNEL "
            "columns); another CSV needs a column map in the rig"
        )
        raise InputError(f"{name}: {cause}")
    if (maps.chosen or not is_trace_header(sheet.header)) and (layout := maps.pick(sheet)):
        return read_mapped(sheet, layout, warn), False
    return read_trace(sheet, warn), True
