"""Run tests in forks of one pytest session, in which the libraries and the project are imported already."""

import gc
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from multiprocessing.connection import Connection, wait
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, NamedTuple, TypeVar

import pytest

from mutation.reach import Line, module_name

Job = TypeVar("Job")
Result = TypeVar("Result")

_PYTEST = ["-o", "addopts=", "--import-mode=importlib", "--assert=plain", "--capture=no"]
_PYTEST += ["-p", "no:terminal", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
_WAITING = 20  # times the limit on processor time that a fork may take by the clock, on a busy machine


class Test(NamedTuple):
    """What a test does with the code as it stands."""

    id: str
    passes: bool
    seconds: float
    lines: frozenset[Line]


class _Substitute(SourceFileLoader):
    """An import hook that serves one module from a text. No file and no bytecode is written."""

    def __init__(self, path: Path, name: str, text: str) -> None:
        super().__init__(name, str(path))
        self._text = text

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, self.path, loader=self) if name == self.name else None

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


class Session:
    """A pytest plugin that collects the tests, and then hands over to `work` in place of running them."""

    def __init__(self, root: Path, watched: Iterable[str], work: Callable[["Session"], None]) -> None:
        self.root, self._work = root, work
        self._watched = {str(root / file): file for file in watched}
        self.run_on_import: set[Line] = set()
        self.broken: list[str] = []  # what could not be collected
        self._failed = False
        self._error: BaseException | None = None

    def start(self, folder: str) -> None:
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        sys.path.insert(0, str(self.root))
        with self._tracing(self.run_on_import):
            status = pytest.main([*_PYTEST, "--rootdir", str(self.root), str(self.root / folder)], [self])
        if self._error:
            raise self._error
        if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            self.broken.append(f"pytest ended with {status!r}")

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self.broken.append(f"{report.nodeid}: {report.longreprtext.strip().splitlines()[-1]}")

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        sys.settrace(None)
        self._session = session
        self.ids = [item.nodeid for item in session.items]
        try:
            if not self.broken:
                self._work(self)
        except BaseException as error:  # pytest would swallow it
            self._error = error
        return True

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        self._failed |= report.failed
        return report

    @contextmanager
    def _tracing(self, lines: set[Line]) -> Iterator[None]:
        def on_line(frame: FrameType, event: str, _: object) -> Any:
            lines.add((self._watched[frame.f_code.co_filename], frame.f_lineno))
            return on_line

        sys.settrace(lambda frame, *_: on_line if frame.f_code.co_filename in self._watched else None)
        try:
            yield
        finally:
            sys.settrace(None)

    def _collect(self, file: str) -> dict[str, pytest.Item]:
        return {item.nodeid: item for item in self._session.perform_collect([str(self.root / file)])}

    def _passes(self, item: pytest.Item, following: pytest.Item | None) -> bool:
        self._failed = False
        self._session.config.option.tbstyle = "no"  # a traceback takes longer than most tests
        item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        return not self._failed

    def substitute(self, file: str, text: str, spoilt: Iterable[str]) -> None:
        """In a fork: from now on the file has this text, and the modules that it spoils are imported anew."""
        sys.meta_path.insert(0, _Substitute(self.root / file, module_name(file), text))
        for name in spoilt:
            package, _, last = name.rpartition(".")
            if last != "conftest" and (module := sys.modules.pop(name, None)):  # pytest holds on to those
                attributes = vars(sys.modules[package]) if package in sys.modules else {}
                if attributes.get(last) is module:
                    del attributes[last]

    def learn(self, file: str) -> list[Test]:
        """In a fork: run a file's tests, and see which lines each runs."""
        items, tests = list(self._collect(file).values()), []
        modules = [
            sys.modules[name] for name in map(module_name, self._watched.values()) if name in sys.modules
        ]
        caches = [
            value for module in modules for value in vars(module).values() if hasattr(value, "cache_clear")
        ]
        for item, following in zip(items, [*items[1:], None], strict=False):
            for cache in caches:  # or only the first test would seem to run their lines
                cache.cache_clear()
            lines, start = set[Line](), time.process_time()
            with self._tracing(lines):
                passes = self._passes(item, following)
            tests.append(Test(item.nodeid, passes, time.process_time() - start, frozenset(lines)))
        return tests

    def first_to_fail(self, ids: Sequence[str]) -> str | None:
        """In a fork. A file is collected only when its turn comes, and counts as a test if it cannot be."""
        files: dict[str, dict[str, pytest.Item]] = {}
        for id, next_id in zip(ids, [*ids[1:], ""], strict=False):
            file = id.partition("::")[0]
            if file not in files:
                try:
                    files[file] = self._collect(file)
                except pytest.UsageError:
                    return file
                if self.broken:
                    return file
            if id in files[file] and not self._passes(files[file][id], files[file].get(next_id)):
                return id
        known = set(self.ids)  # a mutant of a table renames the tests that are made from it
        renamed = (item for items in files.values() for id, item in items.items() if id not in known)
        return next((item.nodeid for item in renamed if not self._passes(item, None)), None)


class Died(NamedTuple):
    """A fork that gave no answer."""

    out_of_time: bool


def in_forks(
    jobs: Iterable[Job], prepare: Callable[[Job], tuple[Callable[[], Result], float]], at_once: int
) -> Iterator[tuple[Job, Result | Died]]:
    """`prepare` gives a job's work and its seconds of processor time, just before the job starts."""
    context, waiting = multiprocessing.get_context("fork"), list(jobs)[::-1]
    running: dict[Any, tuple[Job, multiprocessing.process.BaseProcess]] = {}
    gc.freeze()  # a collection in a fork would copy every page
    try:
        while waiting or running:
            while waiting and len(running) < at_once:
                job, (receiver, sender) = waiting.pop(), context.Pipe(duplex=False)
                fork = context.Process(target=_answer, args=(sender, *prepare(job)))
                fork.start()
                sender.close()
                running[receiver] = job, fork
            for ready in wait(list(running)):
                assert isinstance(ready, Connection)
                job, process = running.pop(ready)
                with ready:
                    try:
                        answers = [ready.recv()]
                    except EOFError:
                        answers = []
                process.join()
                yield (
                    job,
                    answers[0] if answers else Died(process.exitcode in (-signal.SIGPROF, -signal.SIGALRM)),
                )
    finally:
        for _, process in running.values():
            process.kill()


def _answer(sender: Any, work: Callable[[], object], seconds: float) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, seconds * _WAITING)
    sender.send(work())
