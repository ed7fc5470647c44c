"""A campaign's report as an .xlsx workbook. It holds figures and text, and never a formula."""

import io
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook  # type: ignore[import-untyped]

from daq.deliver.export.events import one_line
from daq.deliver.report.model import Cell, Chapter, Row, Section
from daq.deliver.report.wording import Wording

SHEETS = {
    "summary": ("identification", "warnings", "signatures"),
    "totals": ("totals",),
    "cases": ("cases",),
    "awards": ("awards",),
    "attempts": ("attempts",),
    "revisions": ("revisions",),
    "checklist": ("checklist",),
    "open": ("open",),
    "files": ("files",),
}
_BAD, _WARNING = {"bold": True, "font_color": "#B3261E"}, {"bold": True, "font_color": "#8A4B00"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "mark": _BAD,
    "head": {"bold": True, "bg_color": "#E8EBEE"},
    "cell": {"border": 1, "border_color": "#B8BEC4", "text_wrap": True, "valign": "vcenter"},
    "points": {"num_format": "0.00"},
    "text": {"num_format": "@"},  # so that it stays text when the cell is edited, too
    "number": {"align": "right"},
    "void": {"font_strikeout": True},
    "pass": {"bold": True, "font_color": "#14672F"},
    "key": {"bold": True},
    "total": {"bold": True},
    **dict.fromkeys(("fail", "barred", "broken"), _BAD),
    **dict.fromkeys(("invalid", "incomplete", "marked"), _WARNING),
}
_WIDEST = 66  # characters; a SHA-256 fits
_A4 = 9


def write_workbook(path: Path, part: Chapter, say: Wording) -> None:
    data = io.BytesIO()  # the library would wrap a full disk in an error of its own
    with Workbook(data, {"in_memory": True}) as book:

        @cache
        def style(names: str) -> Any:
            return book.add_format({k: v for name in names.split() for k, v in _STYLES.get(name, {}).items()})

        for name, kinds in SHEETS.items():
            if sections := [section for section in part.sections if section.kind in kinds]:
                sheet = _Sheet(book.add_worksheet(say.name("sheet", name)), style)
                sheet.fill(part, sections, in_full=name == "summary")
    path.write_bytes(data.getvalue())


class _Sheet:
    def __init__(self, sheet: Any, style: Any) -> None:
        self._sheet, self._style, self._row = sheet, style, 0
        self._widths: dict[int, int] = {}

    def fill(self, part: Chapter, sections: Sequence[Section], *, in_full: bool) -> None:
        """Every sheet carries the marks, since it may be printed alone."""
        self._line(f"{part.title} · {part.subtitle}", "title")
        for line in (part.headline, *part.summary) if in_full else ():
            self._line(line, "key")
        words = " · ".join(dict.fromkeys(mark.word for mark in part.marks))
        for line in [f"{mark.word}: {mark.text}" for mark in part.marks] if in_full else [words]:
            self._line(line, "mark")
        for section in sections:
            self._row += 1
            self._line(section.title, "title")
            for line in section.lines:
                self._line(line, "")
            if section.head:
                self._cells(Row.of(*section.head, style="head"))
                if len(sections) == 1:
                    self._sheet.freeze_panes(self._row, 0)
                    self._sheet.repeat_rows(self._row - 1)
            for row in section.rows:
                if section.kind == "signatures":
                    self._sheet.set_row(self._row, 36)
                    self._widths |= {column: max(self._widths.get(column, 0), 20) for column in range(4)}
                self._cells(row)
        for column, width in self._widths.items():
            self._sheet.set_column(column, column, min(width, _WIDEST) + 2)
        self._sheet.set_paper(_A4)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def _line(self, text: str, style: str) -> None:
        self._write(0, Cell(text), style)
        self._row += 1

    def _cells(self, row: Row) -> None:
        for column, cell in enumerate(row.cells):
            style = f"cell {row.style} {cell.style}"
            if cell.rows > 1:
                self._sheet.merge_range(
                    self._row, column, self._row + cell.rows - 1, column, "", self._style(style)
                )
            if cell.rows:
                self._write(column, cell, style)
                width = sum(2 if character > "\u2e7f" else 1 for character in cell.text)
                self._widths[column] = max(self._widths.get(column, 4), width)
        self._row += 1

    def _write(self, column: int, cell: Cell, style: str) -> None:
        if cell.number is not None:
            self._sheet.write_number(
                self._row, column, cell.number, self._style(style + " points" * ("." in cell.text))
            )
        elif text := one_line(cell.text):
            # XlsxWriter takes a string between <r> and </r> for its own XML, and writes it unescaped.
            self._sheet.write_string(
                self._row, column, text + " " * text.endswith("</r>"), self._style(f"{style} text")
            )
        else:
            self._sheet.write_blank(self._row, column, None, self._style(style))
