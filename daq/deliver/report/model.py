"""A report as plain data, already worded. The page and the workbook are two ways to show it."""

from dataclasses import dataclass, field

from daq.deliver.report.chart import Chart


@dataclass(frozen=True)
class Cell:
    text: str
    style: str = ""  # classes of the style sheet
    number: float | None = None  # what a workbook holds in place of the text
    rows: int = 1  # that it spans; 0 where a cell above covers it


@dataclass(frozen=True)
class Row:
    cells: list[Cell]
    style: str = ""
    id: str = ""  # of its check, case or item

    @classmethod
    def of(cls, *cells: Cell | str, style: str = "", id: str = "") -> "Row":
        return cls([cell if isinstance(cell, Cell) else Cell(cell) for cell in cells], style, id)


@dataclass(frozen=True)
class Section:
    kind: str
    title: str
    lines: list[str] = field(default_factory=list)
    head: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


@dataclass(frozen=True)
class Caveat:
    """Something that whoever signs must not overlook."""

    kind: str
    word: str
    text: str


@dataclass(frozen=True)
class Chapter:
    """A run, a log's list of runs, or a campaign. Each starts on a new page."""

    label: str  # for the foot of its pages; never a user's text
    title: str
    subtitle: str
    outcome: str  # a class of the style sheet
    headline: str
    summary: list[str]
    marks: list[Caveat]
    sections: list[Section]


def figure(value: float | None, digits: int | None = None, style: str = "") -> Cell:
    """With all the decimals that a verdict has, unless `digits` says how many."""
    if value is None:
        return Cell("", f"number {style}".strip())
    text = decimal(value) if digits is None else f"{value:z.{digits}f}"
    return Cell(text, f"number {style}".strip(), value)


def decimal(value: float) -> str:
    return f"{value:z.4f}".rstrip("0").rstrip(".")


def spanning(cell: Cell, index: int, count: int) -> Cell:
    """The cell of the row at `index`, in a column that `count` rows share."""
    return Cell(cell.text, cell.style, cell.number, 0 if index else count)
