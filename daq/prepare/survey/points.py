"""Read a table of surveyed points."""

import math
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

import numpy as np

from daq.base.errors import InputError, Warn
from daq.base.text import decode_text, guess_encoding, read_file, suggestion
from daq.prepare.survey.findings import CENTRE, LEFT, OBSTACLE, RIGHT, SIGN, Findings, Landmark, Trail
from daq.review.files.spreadsheet import Spreadsheet, read_sheet
from daq.rig.track import MOST_POINTS
from judges.frames import Array
from judges.rules.quality import ACCURACY

FILE_LIMIT = 16 * 2**20
_HEAD = 2**16

_COLUMNS = {
    "latitude": ("latitude", "lat", "纬度"),
    "longitude": ("longitude", "lon", "long", "lng", "经度"),
    "altitude": ("altitude", "alt", "height", "ellipsoidal height", "elevation", "高程", "海拔"),
    "kind": ("kind", "side", "line", "type", "code", "类型"),
    "name": ("name", "名称"),
    "accuracy": ("accuracy", "hrms", "lateral rms", "精度"),
    "fix": ("fix", "solution", "solution status", "解状态"),
}
_KINDS = {
    CENTRE: ("centre", "center", "middle", "c", "中", "中心", "中线"),
    LEFT: ("left", "l", "左"),
    RIGHT: ("right", "r", "右"),
    SIGN: ("sign", "标志"),
    OBSTACLE: ("obstacle", "障碍物"),
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words}
_MOTION = re.compile(r"speed|veloc|heading|course|yaw|速度|航向", re.IGNORECASE)
_FIXED = re.compile(r"(rtk[ _-]?)?(fix(ed)?|int(eger)?)|rtk|4|固定解?")
_PART = r"(\d+(?:[.,]\d+)?)"
_SECONDS = rf"(?:{_PART}[\"″\u2032'\s]*)?"
_MINUTES = rf"(?:{_PART}\s*(?:['\u2032:\s]\s*{_SECONDS})?)?"
_ANGLE = re.compile(rf"([NSEW+-]?)\s*{_PART}\s*(?:[°º:\s]\s*{_MINUTES})?([NSEW]?)")


def holds_points(path: Path) -> bool:
    """A table with latitude and longitude is a recording only if it also tells of motion."""
    try:
        if not path.is_file():  # reading the head of a pipe would use it up
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    lines = re.split(r"\r\n?|\n", head.decode(guess_encoding(head), "replace").lstrip("\ufeff"))
    if re.fullmatch(r"(\s*-?\d+[.,]\d{4,}\s*[,;\t ]){2}[-\d.,\s]*", lines[0][:200] + " "):
        raise InputError(f"{path}: line 1: the headings are missing; name the columns latitude and longitude")
    for line in lines[:100]:
        if any(_is_header(line.split(delimiter)) for delimiter in ",;\t|"):
            return not _MOTION.search(line)
    return False


def read_points(path: Path, findings: Findings, warn: Warn) -> None:
    name = str(path)
    text = decode_text(read_file(path, FILE_LIMIT), name)
    sheet = read_sheet(text, name, _is_header, warn)
    if sheet is None or not sheet.rows:
        raise InputError(f"{name}: there are no points under headings of latitude and longitude")
    if len(sheet.rows) > MOST_POINTS:
        raise InputError(
            f"{name}: line {sheet.lines[MOST_POINTS]}: more than the limit of {MOST_POINTS} points"
        )
    columns = _columns(sheet)
    found = len(findings.trails)
    for side in sorted({side for side, _ in columns}):
        if (side, "latitude") in columns or (side, "longitude") in columns:
            _read_pair(sheet, columns, side, path.stem, findings, warn)
    counts = [f"{len(trail.places)} {trail.side}" for trail in findings.trails[found:]]
    if counts:
        findings.notes.append(f"{name}: {' and '.join(counts)} points")
    _assess(sheet, columns, findings)


def _words(text: str) -> list[str]:
    """Without a unit in brackets."""
    text = unicodedata.normalize("NFKC", text[:200]).lower()
    return re.findall(r"[左右]|[^\W\d_]+", re.sub(r"[(\[].*", "", text))


def _meaning(heading: str) -> tuple[str, str]:
    """The side that a heading names, if any, and its column."""
    words = [word for word in _words(heading) if word not in ("deg", "degrees", "dd", "m", "wgs")]
    side = next((word for word in words if _KIND_OF.get(word) in (CENTRE, LEFT, RIGHT)), "")
    rest = " ".join(word for word in words if word != side)
    return _KIND_OF.get(side, ""), next((key for key, names in _COLUMNS.items() if rest in names), "")


def _is_header(cells: list[str]) -> bool:
    return {"latitude", "longitude"} <= {_meaning(cell)[1] for cell in cells[:200]}


def _columns(sheet: Spreadsheet) -> dict[tuple[str, str], int]:
    columns: dict[tuple[str, str], int] = {}
    for index, heading in enumerate(sheet.header):
        meaning = _meaning(heading)
        if meaning[1] and columns.setdefault(meaning, index) != index and meaning[1] != "altitude":
            other = sheet.header[columns[meaning]]
            raise InputError(
                f"{sheet.name}: line {sheet.header_line}: both {other} and {heading} give the {meaning[1]}"
            )
    return columns


def _read_pair(
    sheet: Spreadsheet,
    columns: dict[tuple[str, str], int],
    side: str,
    stem: str,
    findings: Findings,
    warn: Warn,
) -> None:
    """One column of latitudes and its longitudes."""
    for key in ("latitude", "longitude"):
        if (side, key) not in columns:
            raise InputError(
                f"{sheet.name}: line {sheet.header_line}: there is no {side} {key}".replace("  ", " ")
            )
    north, east = columns[side, "latitude"], columns[side, "longitude"]
    degrees = np.column_stack((_degrees(sheet, north, "NS"), _degrees(sheet, east, "EW")))
    for column, values, limit in ((north, degrees[:, 0], 89), (east, degrees[:, 1], 180)):
        if (beyond := np.abs(values) > limit).any():
            row = int(beyond.argmax())
            swapped = column == north and abs(values[row]) <= 180
            hint = "latitude and longitude seem to be swapped" if swapped else "give decimal degrees"
            raise sheet.error(row, column, f"{values[row]:g} is beyond ±{limit}°; {hint}")
        if (lone := np.isnan(values) & np.isfinite(degrees).any(axis=1)).any():
            raise sheet.error(int(lone.argmax()), column, "empty, though the other coordinate is given")
    rows = np.flatnonzero(np.isfinite(degrees[:, 0]))
    if not side and len(rows) < len(degrees):
        line = sheet.lines[int(np.isnan(degrees[:, 0]).argmax())]
        warn(f"{sheet.name}: line {line}: rows without a position are left out")
    if len(rows) > 1 and np.abs(degrees[rows] - degrees[rows].round(6)).max() < 1e-11:
        findings.doubts.append(
            f"{sheet.name}: column {sheet.header[north]}: six decimals or fewer resolve 0.1 m at best, "
            f"where {ACCURACY} m is needed; save the points with eight"
        )

    named = {_KIND_OF.get(word) for word in _words(stem) if word in (LEFT, RIGHT, "左", "右")}
    default = side or (len(named) == 1 and named.pop()) or CENTRE
    groups: dict[tuple[str, str], list[int]] = {}
    labels = _labels(sheet, columns) if not side and ("", "kind") in columns else None
    for row in rows.tolist():
        groups.setdefault(labels(row) if labels else (default, ""), []).append(row)
    for (kind, name), members in groups.items():
        positions, places = np.radians(degrees[members]), [f"line {sheet.lines[row]}" for row in members]
        if name:
            findings.marks.append(Landmark(f"{sheet.name}: {places[0]}", kind, name, positions))
        else:
            findings.trails.append(Trail(sheet.name, kind, positions, places))


def _labels(sheet: Spreadsheet, columns: dict[tuple[str, str], int]) -> Callable[[int], tuple[str, str]]:
    """A row's kind and, for a sign or an obstacle, its name."""
    column = columns["", "kind"]
    kinds = sheet.cells(column)
    names = sheet.cells(columns["", "name"]) if ("", "name") in columns else [""] * len(kinds)

    def label(row: int) -> tuple[str, str]:
        word = " ".join(word for word in _words(kinds[row]) if word not in ("line", "lane"))
        if (kind := _KIND_OF.get(word)) is None:
            hint = suggestion(word, _KINDS) or f"; use {', '.join(_KINDS)}"
            raise sheet.error(row, column, f"{kinds[row][:40]!r} is no kind of point{hint}")
        if kind not in (SIGN, OBSTACLE):
            return kind, ""
        if not names[row]:
            raise sheet.error(row, column, f"the {kind} needs a name, in a column headed name")
        return kind, names[row].lower() if kind == OBSTACLE else names[row]

    return label


def _degrees(sheet: Spreadsheet, column: int, hemispheres: str) -> Array:
    """Decimal degrees, or degrees, minutes and seconds with a hemisphere."""
    cells = [cell.upper() for cell in sheet.cells(column)]
    if not any(re.search(r"[°º:]|^[NSEW]\s*\d|\d\s*[NSEW]$", cell[:60]) for cell in cells):
        return sheet.numbers(column)
    values = np.full(len(cells), math.nan)
    for row, cell in enumerate(cells):
        if not cell:
            continue
        if len(cell) > 60 or not (match := _ANGLE.fullmatch(cell)):
            raise sheet.error(row, column, f"{cell[:40]!r} is not an angle")
        before, *parts, after = match.groups("0")
        whole, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
        if max(minutes, seconds) >= 60 or (before and after):
            raise sheet.error(row, column, f"{cell!r} is not an angle")
        if (sign := before + after) not in ("", "+", "-", *hemispheres):
            raise sheet.error(row, column, f"{cell!r}: latitude and longitude seem to be swapped")
        values[row] = (whole + minutes / 60 + seconds / 3600) * (-1 if sign in ("-", "S", "W") else 1)
    return values


def _assess(sheet: Spreadsheet, columns: dict[tuple[str, str], int], findings: Findings) -> None:
    if ("", "altitude") in columns:
        altitude = sheet.numbers(columns["", "altitude"])
        if np.isfinite(altitude).any():
            findings.altitudes.append(float(np.nanmedian(altitude)))
    if (column := columns.get(("", "accuracy"))) is not None:
        accuracy = sheet.numbers(column)
        if (poor := accuracy > ACCURACY).any():
            cause = f"an accuracy of {accuracy[poor][0]:g} m where {ACCURACY} m is needed"
            findings.doubts.append(str(sheet.error(int(poor.argmax()), column, cause)))
    if (column := columns.get(("", "fix"))) is not None:
        for row, cell in enumerate(sheet.cells(column)):
            if not _FIXED.fullmatch(cell.lower()):
                findings.doubts.append(str(sheet.error(row, column, f"{cell[:40]!r} is no RTK integer fix")))
                break
