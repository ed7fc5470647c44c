import json
from itertools import product
from pathlib import Path

import click
import numpy as np

from daq.acquire.sync.frames import synchronise
from daq.base.errors import InputError
from daq.base.text import decode_text, printable, read_file
from daq.commands.common import FILE, warn
from daq.decode.trace.header import split_heading
from daq.review.files.inputs import read_part, rig_of_logs
from daq.review.files.merge import merge
from daq.review.files.options import Argument, Options
from daq.review.files.spreadsheet import read_sheet
from daq.rig.load import load_rig
from daq.rig.model import Rig
from daq.screens.lines import MARKS, aligned
from judges.frames import Array
from judges.model_checks.dynamics import compare_stops
from judges.model_checks.report import ModelReport
from judges.model_checks.sensors import compare_camera, compare_lidar
from judges.model_checks.stops import Stop, measure_stop

_TABLE_LIMIT = 2**20
_MOST_FILES = 50
_UNITS = {"real": ("", "m"), "simulated": ("", "m"), "heading": ("", "deg")}
AS_JSON = click.option("--json", "as_json", is_flag=True, help="Print one object.")


@click.group("model-check")
def command() -> None:
    """Compare a simulation's models with the real thing, as T/ITS 0155 asks before its runs count."""


@command.command()
@click.argument("real", type=FILE)
@click.argument("simulated", type=FILE)
@click.option("--rig", "rig_path", type=FILE, help="For its column maps.")
@AS_JSON
def dynamics(real: Path, simulated: Path, rig_path: Path | None, as_json: bool) -> None:
    """Appendix A. REAL and SIMULATED are folders with one recording of a stop from each of 10 to 100 km/h."""
    rig = load_rig(rig_path) if rig_path else None
    ours, theirs = _stops(real, rig), _stops(simulated, rig)
    for (one, stop), (other, twin) in product(ours.items(), theirs.items()):
        if stop == twin:
            raise InputError(f"{one} and {other} are the same recording, so they say nothing of the model")
    _show(compare_stops(ours, theirs), as_json)


@command.command()
@click.argument("table", type=FILE)
@AS_JSON
def camera(table: Path, as_json: bool) -> None:
    """Appendix B.1. TABLE has the columns `real` and `simulated`: each picture's distance in m."""
    real, simulated = _columns(table, "real", "simulated")
    _show(compare_camera(list(zip(real.tolist(), simulated.tolist(), strict=True))), as_json)


@command.command()
@click.argument("table", type=FILE)
@AS_JSON
def lidar(table: Path, as_json: bool) -> None:
    """Appendix B.2. TABLE has the columns `heading`, `real` and `simulated`: the points on the vehicle."""
    heading, real, simulated = (
        c.tolist() for c in _columns(table, "heading", "real", "simulated", whole=True)
    )
    _show(compare_lidar(list(zip(heading, real, simulated, strict=True))), as_json)


def _stops(folder: Path, rig: Rig | None) -> dict[str, Stop]:
    try:
        paths = [folder] if folder.is_file() else sorted(p for p in folder.iterdir() if p.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    if len(paths) > _MOST_FILES:
        raise InputError(f"{folder}: more than the limit of {_MOST_FILES} files; appendix A takes ten")
    stops = {}
    for path in paths:
        own = rig or rig_of_logs([Argument(path)], warn)
        part = read_part(Argument(path), own, Options(), warn)
        own = own or Rig()
        try:
            stops[str(path)] = measure_stop(
                synchronise(merge([part], own, warn), own), own.setup.settings.max_gap
            )
        except ValueError as error:
            raise InputError(f"{path}: {error}") from None
    return stops


def _columns(path: Path, *names: str, whole: bool = False) -> list[Array]:
    def is_header(cells: list[str]) -> bool:
        return set(names) <= {split_heading(cell)[0] for cell in cells}

    sheet = read_sheet(decode_text(read_file(path, _TABLE_LIMIT), str(path)), str(path), is_header, warn)
    if sheet is None:
        raise InputError(f"{path}: there is no header with the columns {', '.join(names)}")
    headings, columns = [split_heading(cell) for cell in sheet.header], []
    for name in names:
        place, *others = [index for index, (heading, _) in enumerate(headings) if heading == name]
        if others or headings[place][1] not in _UNITS[name]:
            cause = "it stands twice" if others else f"the unit must be {_UNITS[name][1]}, or none"
            raise InputError(f"{path}: line {sheet.header_line}, column {sheet.header[place]}: {cause}")
        values = sheet.numbers(place)
        # A count such as 1,200 would otherwise be read as 1.2.
        parted = np.array(
            [whole and name != "heading" and not set(",.").isdisjoint(c) for c in sheet.cells(place)]
        )
        for wrong, cause in (
            (np.isnan(values), "the number is missing"),
            (parted, "write a count in digits alone"),
            (
                (values <= 0) & (name == "real") | (values < 0) & (name == "simulated"),
                "it must be above zero",
            ),
        ):
            if wrong.any():
                raise sheet.error(int(wrong.argmax()), place, cause)
        columns.append(values)
    return columns


def _show(report: ModelReport, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(report.as_json(), allow_nan=False))
        return
    rows = [("", "", "real", "simulated", "off by", "limit", "")]
    for c in report.comparisons:
        numbers = f"{c.real:g} {c.unit}", f"{c.simulated:g}", f"{c.error:g} {c.error_unit}", f"{c.limit:g}"
        rows.append((c.of, c.quantity, *numbers, MARKS[c.ok]))
    head = f"{report.model} model (T/ITS 0155 {report.clause})  {report.result.upper()}: {report.reason}"
    click.echo("\n  ".join(map(printable, [head, *(aligned(rows) if rows[1:] else ()), *report.notes])))
