"""A command on a real pseudo-terminal of its own, read through a terminal emulator."""

import os
import pty
import select
import signal
import subprocess
import sys
import termios
from contextlib import suppress

import pyte

from tests.support.live import COMMAND, wait_until

# As a controlling terminal, so that Ctrl-C and resizing send their signals.
_LOGIN = "import os, sys; os.login_tty(0); os.execv(sys.argv[1], sys.argv[1:])"


class Seat:
    def __init__(self, *arguments, **environment):
        self._ours, self._theirs = pty.openpty()
        self.screen, self.raw = pyte.Screen(80, 24), b""
        self._stream = pyte.ByteStream(self.screen)
        self.resize(80, 24)
        self._mode = termios.tcgetattr(self._theirs)
        plain = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "LANGUAGE")}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _LOGIN, COMMAND, *arguments],
            stdin=self._theirs,
            env=plain | {"TERM": "xterm", "LC_ALL": "C.UTF-8"} | environment,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)
            self.wait_for_exit()
        os.close(self._ours)
        os.close(self._theirs)

    def resize(self, columns, lines):
        self.screen.resize(lines, columns)
        termios.tcsetwinsize(self._ours, (lines, columns))

    def type(self, text):
        os.write(self._ours, text.encode())

    @property
    def text(self):
        with suppress(OSError):
            while select.select([self._ours], [], [], 0.02)[0]:
                self.raw += (data := os.read(self._ours, 65536))
                self._stream.feed(data)
        rows = (self.screen.buffer[y] for y in range(self.screen.lines))
        return "\n".join("".join(row[x].data for x in range(self.screen.columns)) for row in rows)

    def wait(self, wanted):
        try:
            wait_until(lambda: wanted in self.text)
        except AssertionError:
            raise AssertionError(f"no {wanted!r} in\n{self.text}") from None

    def wait_for_exit(self):
        wait_until(lambda: self.text and self.process.poll() is not None)
        return self.process.returncode

    @property
    def restored(self):
        on_the_main_screen = self.text and self.raw.rfind(b"\x1b[?1049l") > self.raw.rfind(b"\x1b[?1049h")
        return (
            on_the_main_screen
            and not self.screen.cursor.hidden
            and termios.tcgetattr(self._ours) == self._mode
        )
