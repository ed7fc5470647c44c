"""A grid of terminal cells to draw on. rich's own layouts take 60 ms a frame, which the daemon needs."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

from rich.cells import get_character_cell_size

from daq.base.text import printable

Span = tuple[str, str]  # a text and its rich style

# Reversed, so that they are still solid blocks without colour.
GOOD, CAUTION, BUSY = (f"{colour} on black reverse" for colour in ("green", "yellow", "cyan"))
BAD, REPLAY = (f"{colour} on bright_white reverse" for colour in ("red", "magenta"))
NEUTRAL = "reverse"
RESULT_STYLES = {"pass": GOOD, "fail": BAD, "invalid": CAUTION, "incomplete": NEUTRAL}


@lru_cache(4096)
def cells(text: str) -> tuple[str, ...]:
    """A wide character is followed by an empty cell. All that is drawn passes here, and so stays text."""
    found: list[str] = []
    for character in printable(unicodedata.normalize("NFC", text)):
        found += (character, "")[: get_character_cell_size(character)]
    return tuple(found)


def width_of(*spans: Span | str) -> int:
    return sum(len(cells(span if isinstance(span, str) else span[0])) for span in spans)


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.characters = [[" "] * width for _ in range(height)]
        self.styles = [[""] * width for _ in range(height)]
        self.whole = Pane(self, 0, 0, width, height)

    def spans(self, row: int) -> Iterator[Span]:
        x = 0
        for style, run in groupby(self.styles[row]):
            start, x = x, x + len(list(run))
            yield "".join(self.characters[row][start:x]), style

    def lines(self) -> list[str]:
        return ["".join(row) for row in self.characters]

    def write(self, x: int, y: int, new: tuple[str, ...], style: str) -> None:
        row, end = self.characters[y], x + len(new)
        # Half of a wide character cannot stay.
        if not row[x]:
            row[x - 1] = " "
        if end < len(row) and not row[end]:
            row[end] = " "
        row[x:end], self.styles[y][x:end] = new, [style] * len(new)


@dataclass(frozen=True)
class Pane:
    """A rectangle of a canvas. What does not fit is cut off."""

    canvas: Canvas
    left: int
    top: int
    width: int
    height: int

    def part(self, x: int = 0, y: int = 0, width: int | None = None, height: int | None = None) -> "Pane":
        x, y = min(max(x, 0), self.width), min(max(y, 0), self.height)
        width = self.width - x if width is None else max(min(width, self.width - x), 0)
        height = self.height - y if height is None else max(min(height, self.height - y), 0)
        return Pane(self.canvas, self.left + x, self.top + y, width, height)

    def put(self, x: int, y: int, *spans: Span | str) -> int:
        """Returns the column after the text."""
        x = max(x, 0)
        for span in spans:
            text, style = (span, "") if isinstance(span, str) else span
            new, room = cells(text), self.width - x
            if room <= 0 or not 0 <= y < self.height:
                break
            if len(new) > room:
                new = (*new[: room - 1], "…") if new[room - 1] else (*new[: room - 2], " ", "…")
            if new:
                self.canvas.write(self.left + x, self.top + y, new, style)
            x += len(new)
        return x

    def right(self, y: int, *spans: Span | str) -> int:
        """Returns the column before the text."""
        x = max(self.width - width_of(*spans), 0)
        self.put(x, y, *spans)
        return x

    def centre(self, y: int, *spans: Span | str) -> None:
        self.put((self.width - width_of(*spans)) // 2, y, *spans)

    def fill(self, style: str = "") -> "Pane":
        for y in range(self.height):
            self.put(0, y, (" " * self.width, style))
        return self

    def headed(self, title: str, aside: str = "") -> "Pane":
        """Draws a rule with a title, and returns what is below it."""
        self.put(0, 0, ("─" * self.width, "dim"))
        if aside and width_of(title, aside) + 6 <= self.width:
            self.right(0, (f" {aside} ─", "dim"))
        if title:
            self.put(1, 0, (f" {title} ", "bold"))
        return self.part(y=1)
