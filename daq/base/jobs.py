"""Long jobs: on every core, with their progress on the terminal."""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from daq.base import progress
from daq.base.errors import InputError

Result = TypeVar("Result")

WORTH_A_PROCESS = 2 * 2**20  # bytes of logs in all
_PERIOD = 0.25  # s between showings


class Job(NamedTuple, Generic[Result]):
    work: Callable[[], Result]
    size: int  # roughly the bytes of logs that it will read


class _Meter:
    def __init__(self, label: str, jobs: Sequence[Job[Any]]) -> None:
        self.jobs, self._label = jobs, label
        self._read = multiprocessing.RawArray("q", len(jobs))  # each job counts in its own place
        self._on_terminal, self._shown, self._owner = sys.stderr.isatty(), time.monotonic(), os.getpid()

    def run(self, index: int) -> Any:
        def count(more: int) -> None:
            self._read[index] += more
            self.show()

        progress.listeners.append(count)
        try:
            return self.jobs[index].work()
        finally:
            progress.listeners.remove(count)
            self._read[index] = self.jobs[index].size

    def show(self) -> None:
        if self._on_terminal and time.monotonic() - self._shown >= _PERIOD and os.getpid() == self._owner:
            self._shown = time.monotonic()
            done = sum(min(self._read[index], job.size) for index, job in enumerate(self.jobs))
            share = min(done / max(sum(job.size for job in self.jobs), 1), 0.99)
            # The cursor goes back to the start, so that a warning writes over the figure.
            print(f"{self._label} {share:4.0%}", end="\r", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._on_terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)


_inherited: list[_Meter] = []  # a forked worker finds its jobs here, since closures cannot be pickled


def _run_inherited(index: int) -> Any:
    return _inherited[-1].run(index)


def _step_back() -> None:
    """Ctrl-C is for the parent to handle, and a daemon on this computer comes first."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.nice(10)


@contextmanager
def _pool(meter: _Meter, workers: int) -> Iterator[ProcessPoolExecutor]:
    _inherited.append(meter)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _step_back)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        _inherited.pop()


def each(label: str, jobs: Sequence[Job[Result]]) -> Iterator[Result]:
    """The results, in the order of the jobs."""
    meter, workers = _Meter(label, jobs), min(len(jobs), os.cpu_count() or 1, 8)
    try:
        if workers < 2 or sum(job.size for job in jobs) < WORTH_A_PROCESS:
            for index in range(len(jobs)):
                result = meter.run(index)
                meter.clear()
                yield result
            return
        with _pool(meter, workers) as pool:
            for future in [pool.submit(_run_inherited, index) for index in range(len(jobs))]:
                while not wait([future], _PERIOD).done:
                    meter.show()
                meter.clear()
                yield future.result()
    except BrokenProcessPool:
        raise InputError(
            "a worker process was killed, perhaps for want of memory; give fewer files"
        ) from None
    finally:
        meter.clear()


def size_of(path: Path) -> int:
    """Of a file, or of the logs in a folder. A missing file is left for the job to report."""
    try:
        return sum(file.stat().st_size for file in (path.glob("*/*.mcap") if path.is_dir() else [path]))
    except OSError:
        return 0
