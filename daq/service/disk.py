"""Watch the free space from a thread, since asking a failing disk can take for ever."""

import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PERIOD = 1.0  # s
_SILENT = 5.0  # s without an answer


class DiskWatch:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._found: tuple[int | None, str] = None, ""
        self._answered = time.monotonic()

    @property
    def summary(self) -> dict[str, Any]:
        if time.monotonic() - self._answered > _SILENT:
            return {"free": None, "error": f"the disk under {self._folder} does not answer"}
        return dict(zip(("free", "error"), self._found, strict=True))

    @contextmanager
    def watching(self) -> Iterator[None]:
        stop = threading.Event()

        def watch() -> None:
            while not stop.wait(PERIOD):
                self._look()

        self._look()
        threading.Thread(target=watch, name="disk", daemon=True).start()
        try:
            yield
        finally:
            stop.set()

    def _look(self) -> None:
        try:
            self._found = shutil.disk_usage(self._folder).free, ""
        except OSError as error:
            self._found = None, f"{self._folder}: {error.strerror}"
        self._answered = time.monotonic()
