"""Tables of numbers as spreadsheets and loggers save them."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from daq.base.errors import InputError, Warn
from judges.frames import Array

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 100  # lines searched for the header
_LONGEST_LINE = 100_000
_WORDS = dict.fromkeys(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"), math.nan) | {
    **dict.fromkeys(("true", "on", "yes"), 1.0),
    **dict.fromkeys(("false", "off", "no"), 0.0),
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")


@dataclass
class Spreadsheet:
    name: str
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]  # of each row
    _mark: str = ""  # the decimal mark, once a cell has shown it

    def numbers(self, column: int) -> Array:
        cells = [row[column] for row in self.rows]
        try:
            values = np.array([float(cell) if cell else math.nan for cell in cells])
            if self._mark != "," and not np.isinf(values).any() and "_" not in "".join(cells):
                self._mark = "." if any("." in cell for cell in cells) else self._mark
                return values
        except ValueError:
            pass
        return np.array([self._number(cell, row, column) for row, cell in enumerate(cells)])

    def cells(self, column: int) -> list[str]:
        return [row[column].strip().lstrip("'") for row in self.rows]

    def _number(self, cell: str, row: int, column: int) -> float:
        text = cell.strip().lstrip("'").lower().replace("−", "-")
        if text in _WORDS:
            return _WORDS[text]
        mark = "," if "," in text else "." if "." in text else ""
        if not _NUMBER.fullmatch(text := text.replace(",", ".")) or math.isinf(float(text)):
            raise self.error(row, column, f"{cell[:40]!r} is not a number")
        if mark and self._mark not in ("", mark):
            cause = f"{cell!r} has {mark!r} where other cells have {self._mark!r} as the decimal mark"
            raise self.error(row, column, f"{cause}; save the numbers without thousands separators")
        self._mark = self._mark or mark
        return float(text)

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.name}: line {self.lines[row]}, column {self.header[column]}: {cause}")


def read_sheet(
    text: str, name: str, is_header: Callable[[list[str]], bool], warn: Warn
) -> Spreadsheet | None:
    """The table under the first line that `is_header` accepts; None if there is no such line."""
    lines = text.split("\n")
    for index, line in enumerate(lines[:_TITLE_ROWS]):
        for delimiter in _DELIMITERS if len(line) <= _LONGEST_LINE else "":
            cells = next(_split([line], delimiter, name, index), (0, []))[1]
            header = [cell.replace("\0", "").strip() for cell in cells]  # fixed-width exports pad with NUL
            if len(header) > 1 and is_header(header):
                while not header[-1]:
                    header.pop()
                sheet = Spreadsheet(name, header, index + 1, [], [])
                _fill(sheet, lines[index + 1 :], delimiter, warn)
                return sheet
    return None


def _split(lines: list[str], delimiter: str, name: str, before: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield before + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{name}: line {before + reader.line_num}: {error}") from None


def _fill(sheet: Spreadsheet, lines: list[str], delimiter: str, warn: Warn) -> None:
    width, last = len(sheet.header), sheet.header_line + len(lines)
    previous, remarks = sheet.header_line, []
    joined: list[int] = []
    for line, row in _split(lines, delimiter, sheet.name, sheet.header_line):
        joined += range(previous + 2, line + 1)
        previous = line
        if not "".join(row).strip() or [cell.strip() for cell in row[:width]] == sheet.header:
            continue
        if len(row) != width and "".join(row).startswith("#"):  # not a row that starts with #DIV/0!
            remarks.append(line)
        elif line == last and is_cut(row, width, sheet.rows):
            warn(f"{sheet.name}: line {line} is cut off, or lacks its line end, and is left out")
        elif len(row) < width or "".join(row[width:]).strip():
            hint = (
                "; with decimal commas, separate the cells by semicolons"
                if len(row) > width and delimiter == ","
                else ""
            )
            raise InputError(f"{sheet.name}: line {line}: {len(row)} cells under {width} headings{hint}")
        else:
            sheet.rows.append(row)
            sheet.lines.append(line)
    report_lines(sheet.name, joined, "within the quotes of a cell", warn)
    report_lines(sheet.name, remarks, "marked with # as a remark", warn)


def is_cut(row: list[str], width: int, before: list[list[str]]) -> bool:
    """Of a row without a line end. A number that was cut is still a number, so its form has to tell."""
    if len(row) != width or not before:
        return len(row) <= width

    def decimals(cell: str) -> int:
        return len(cell.replace(",", ".").partition(".")[2])

    cell, others = row[-1].strip(), [other[width - 1].strip() for other in before[-100:]]
    if cell == others[-1] or (cell and cell.lower() in _WORDS and cell != "-"):
        return False
    if most := max(map(decimals, others)):
        return decimals(cell) < most
    return not (cell and {cell, *others} <= {"0", "1", ""})  # of a whole number, only a switch shows its end


def report_lines(name: str, lines: list[int], why: str, warn: Warn) -> None:
    if len(lines) == 1:
        warn(f"{name}: 1 line is left out (line {lines[0]}): {why}")
    elif lines:
        warn(f"{name}: {len(lines)} lines are left out (from line {lines[0]}): {why}")
