"""The terminal itself: taking it over, giving it back, reading keys and painting what has changed."""

import codecs
import os
import re
import select
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import NamedTuple

from rich.color import ColorSystem
from rich.console import Console
from rich.style import Style

from daq.base.children import LEAVE_SCREEN
from daq.screens.cockpit.canvas import Canvas, cells

# The alternate screen, no cursor, no wrapping, and pasted text in brackets so that it works no keys.
_ENTER_SCREEN = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h"
_PASTE, _PASTED = "\x1b[200~", "\x1b[201~"
_SEQUENCE = re.compile(r"\x1b(?:\[\[.|\[[0-?]*[ -/]*[@-~]|O.|[^\[O\x1b])", re.DOTALL)
_UNFINISHED = re.compile(r"\x1b(?:\[[0-?]*[ -/]*|O)?")
_SEQUENCE_PATIENCE, _PASTE_PATIENCE = 0.05, 1.0  # s
_NAMES = {
    "\r": "enter",
    "\n": "enter",
    "\t": "tab",
    "\x7f": "backspace",
    "\x08": "backspace",
    "\x1b": "escape",
    "\x03": "interrupt",
    "\x15": "clear",
    "\x1b[5~": "page_up",
    "\x1b[6~": "page_down",
} | {
    f"\x1b{lead}{letter}": name
    for lead in "[O"
    for letter, name in zip("ABCD", ("up", "down", "right", "left"), strict=True)
}


class Key(NamedTuple):
    name: str  # one of _NAMES, or `character`, or `paste`
    text: str = ""


class KeyDecoder:
    def __init__(self, encoding: str = "utf-8") -> None:
        self._decoder = codecs.getincrementaldecoder(encoding)("replace")
        self._rest, self._came = "", 0.0

    def feed(self, data: bytes, now: float) -> Iterator[Key]:
        """Call it without data too: only time tells the Escape key from the start of a sequence."""
        if data:
            self._rest, self._came = self._rest + self._decoder.decode(data), now
        while rest := self._rest:
            if rest.startswith(_PASTE):
                text, closed, after = rest.removeprefix(_PASTE).partition(_PASTED)
                if not closed and now - self._came < _PASTE_PATIENCE:
                    return
                self._rest = after
                yield Key("paste", " ".join(text.split()))
                continue
            if _UNFINISHED.fullmatch(rest) and now - self._came < _SEQUENCE_PATIENCE:
                return
            sequence = _SEQUENCE.match(rest) or _UNFINISHED.fullmatch(rest)
            token = sequence[0] if sequence else rest[0]
            self._rest = rest[len(token) :]
            if token in _NAMES:
                yield Key(_NAMES[token])
            elif token.isprintable() or token == "\u3000":  # an input method's space
                yield Key("character", token)


def is_ours() -> bool:
    """A job in the background would be stopped for touching the terminal, and a daemon with it."""
    console = Console()
    if not sys.stdout.isatty() or console.is_dumb_terminal:
        return False
    try:
        return os.tcgetpgrp(sys.stdout.fileno()) == os.getpgrp()
    except OSError:  # not the controlling terminal, so there is no job control
        return True


class Terminal:
    def __init__(self) -> None:
        self._console = Console()
        self._keyboard = sys.stdin.fileno() if sys.stdin and sys.stdin.isatty() else None
        self._decoder = KeyDecoder(self._console.encoding)
        self._shown: Canvas | None = None

    @contextmanager
    def taken(self, *, interruptible: bool) -> Iterator[None]:
        """Unless `interruptible`, Ctrl-C is only a key, and reaches no daemon on the same terminal."""
        keyboard, self._shown = self._keyboard, None
        before = None if keyboard is None else termios.tcgetattr(keyboard)
        try:
            if keyboard is not None:
                mode = termios.tcgetattr(keyboard)
                mode[0] &= ~termios.IXON
                mode[3] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
                mode[6][termios.VMIN], mode[6][termios.VTIME] = 1, 0
                for key in (termios.VSUSP, termios.VQUIT, *(() if interruptible else (termios.VINTR,))):
                    mode[6][key] = os.fpathconf(keyboard, "PC_VDISABLE")
                termios.tcsetattr(keyboard, termios.TCSAFLUSH, mode)  # what was typed before is no command
            self.write(_ENTER_SCREEN)
            yield
        finally:
            with suppress(OSError):  # the terminal may be gone
                self.write(LEAVE_SCREEN)
            with suppress(termios.error):
                if keyboard is not None and before is not None:
                    termios.tcsetattr(keyboard, termios.TCSAFLUSH, before)

    @property
    def size(self) -> tuple[int, int]:
        """The terminal's own word comes first, since COLUMNS and LINES do not follow a resize."""
        columns, lines = os.get_terminal_size(sys.stdout.fileno())
        return (columns, lines) if columns and lines else self._console.size

    def keys(self, now: float) -> list[Key]:
        """Raises EOFError once the terminal is gone."""
        data = b""
        if self._keyboard is not None and select.select([self._keyboard], [], [], 0)[0]:
            with suppress(OSError):
                data = os.read(self._keyboard, 4096)
            if not data:
                raise EOFError
        return list(self._decoder.feed(data, now))

    def paint(self, canvas: Canvas, *, bell: bool) -> None:
        shown, self._shown = self._shown, canvas
        if shown and (shown.whole.width, shown.whole.height) != (canvas.whole.width, canvas.whole.height):
            shown = None
        out = ["\a" * bell]
        for y, row in enumerate(zip(canvas.characters, canvas.styles, strict=True)):
            if not shown or row != (shown.characters[y], shown.styles[y]):
                out.append(f"\x1b[{y + 1};1H")
                for text, style in canvas.spans(y):
                    drawn = _style(style, self._console.no_color)
                    out.append(drawn.render(text, color_system=ColorSystem.STANDARD))
        self.write("".join(out))

    def forget(self) -> None:
        """Have everything painted again."""
        self._shown = None

    def write(self, text: str) -> None:
        data = text.encode(self._console.encoding, "trackjudge-ascii")
        while data:
            data = data[os.write(sys.stdout.fileno(), data) :]


@cache
def _style(name: str, no_colour: bool) -> Style:
    style = Style.parse(name or "none")
    return style.without_color if no_colour else style


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Stand-ins of the same width, on a terminal that is not UTF-8."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    kinds = {"─━═": "-", "│┃": "|", "█▀▄▒": "#", "·…": ".", "◀": "<", "▶": ">", "▲": "^", "▼": "v", "✓": "+"}
    plain = next((plain for group, plain in kinds.items() if character in group), None)
    plain = plain or ("." if "\u2800" <= character <= "\u28ff" else "?" * len(cells(character)))
    return plain, error.start + 1


codecs.register_error("trackjudge-ascii", _in_ascii)
