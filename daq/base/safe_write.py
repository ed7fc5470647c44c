"""Write files so that they appear whole or not at all, and replace nothing unasked."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from daq.base.errors import InputError


def sync_file(path: Path) -> None:
    """Raises OSError."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def sync_folder(path: Path) -> None:
    """Or a power cut could lose a new file's name."""
    with suppress(OSError):  # not every file system can
        sync_file(path)


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Under whatever name or link."""
    for other in others:
        with suppress(OSError):
            if path.samefile(other):
                return True
    return False


def check_free(path: Path, force: bool) -> None:
    if os.path.lexists(path) and not (force and os.path.isfile(path)):  # noqa: PTH113
        raise InputError(f"{path}: not a regular file" if force else f"{path}: exists; --force replaces it")


@contextmanager
def drafts(folder: Path, names: Iterable[str], force: bool) -> Iterator[Path]:
    """A scratch folder, from which the files of these names move into `folder` once all are on the disk."""
    targets = [folder / name for name in names]
    try:
        for target in targets:
            check_free(target, force)
        with tempfile.TemporaryDirectory(prefix=".trackjudge-", dir=folder) as scratch:
            yield Path(scratch)
            for target in targets:
                sync_file(Path(scratch, target.name))
                check_free(target, force)
            for target in targets:
                Path(scratch, target.name).replace(target)
        sync_folder(folder)
    except OSError as error:
        raise InputError(f"{targets[0]}: cannot write: {error.strerror or error}") from None


def write_text(path: Path, text: str, force: bool) -> None:
    """Through a link, which stays."""
    check_free(path, force)
    target = Path(os.path.realpath(path))
    with drafts(target.parent, [target.name], force) as scratch:
        (scratch / target.name).write_text(text, encoding="utf-8")
