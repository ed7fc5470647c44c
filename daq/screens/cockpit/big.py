"""Big letters, made of half blocks."""

import tomllib
from functools import lru_cache
from pathlib import Path

from daq.screens.cockpit.canvas import Pane

_TABLE = tomllib.loads(Path(__file__).with_name("font.toml").read_text(encoding="utf-8"))
FONT: dict[str, list[str]] = {letter: rows.split() for letter, rows in _TABLE.items()}
_BLOCKS = {"..": " ", "#.": "▀", ".#": "▄", "##": "█"}


@lru_cache(256)
def lettering(text: str, width: int, height: int, like: str = "") -> tuple[str, ...]:
    """As large as fits, or as `like` would fit, so that a changing number keeps its size. May be empty."""
    if not text or not FONT.keys() >= set(text):
        return ()
    dots = len(FONT[text[0]])
    for scale in range(2 * height // dots, 0, -1):
        for gap in (scale * (1 + dots // 10), (scale + 1) // 2):
            widths = (sum(scale * len(FONT[c][0]) + gap for c in each) - gap for each in (text, like))
            if max(widths) <= width:
                return _drawn(text, scale, gap)
    return ()


def _drawn(text: str, scale: int, gap: int) -> tuple[str, ...]:
    rows = [
        ("." * gap).join("".join(dot * scale for dot in part) for part in parts)
        for parts in zip(*(FONT[letter] for letter in text), strict=True)
        for _ in range(scale)
    ]
    rows = ["." * len(rows[0])] * (len(rows) % 2) + rows
    pairs = zip(rows[::2], rows[1::2], strict=True)
    return tuple("".join(_BLOCKS[a + b] for a, b in zip(*pair, strict=True)) for pair in pairs)


def draw_word(pane: Pane, word: str, style: str) -> None:
    rows = lettering(word, pane.width - 2, pane.height - (pane.height > 7))
    longest = max(word.split(), key=len, default="")
    stacked = [lettering(part, pane.width - 2, (pane.height - 1) // 2, longest) for part in word.split()]
    if len(stacked) == 2 and len(stacked[0]) == len(stacked[1]) > len(rows):
        rows = (*stacked[0], "", *stacked[1])
    for y, row in enumerate(rows or (word,), (pane.height - max(len(rows), 1)) // 2):
        pane.centre(y, (row, style if rows else f"bold {style}"))
