"""An export's folder: it appears whole or not at all, with a manifest and checksums."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daq import __version__
from daq.base.errors import InputError
from daq.base.safe_write import sync_file, sync_folder

MANIFEST, SUMS = "manifest.json", "SHA256SUMS"
FORMAT = 1


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()}


def listed_sums(folder: Path) -> dict[str, str]:
    """By file name."""
    lines = (folder / SUMS).read_bytes().decode(errors="replace").split("\n")
    return {line[66:] if line[64:66] == "  " else line: line[:64] for line in lines if line}


def write_manifest(folder: Path, parts: Sequence[dict[str, Any]]) -> None:
    sums = {}
    for part in parts:
        for name, what in part["files"].items():
            path = folder / part["folder"] / name
            sums[f"{part['folder']}/{name}"] = digest = sha256(path)
            part["files"][name] = {"holds": what, "bytes": path.stat().st_size, "sha256": digest}
    made = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    manifest = {"format": FORMAT, "software": __version__, "made": made, "parts": parts}
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    sums[MANIFEST] = sha256(folder / MANIFEST)
    (folder / SUMS).write_text("".join(f"{sums[name]}  {name}\n" for name in sorted(sums)), encoding="utf-8")


@contextmanager
def drafted(folder: Path, force: bool, sources: Sequence[Path]) -> Iterator[Path]:
    """A hidden folder beside it, which takes its name once everything is on the disk."""
    target = Path(os.path.realpath(folder))
    if any(Path(os.path.realpath(source)).is_relative_to(target) for source in sources):
        raise InputError(f"{folder}: it holds what is to be exported; name a new folder")
    draft, old = (target.with_name(f".trackjudge-{secrets.token_hex(6)}") for _ in range(2))
    try:
        _check_free(folder, force)
        draft.mkdir(parents=True)
        yield draft
        for path in (*draft.rglob("*"), draft):
            (sync_folder if path.is_dir() else sync_file)(path)
        if _check_free(folder, force):
            target.rename(old)
        try:
            draft.rename(target)
        except OSError:
            if old.exists():
                old.rename(target)
            raise
        sync_folder(target.parent)
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror or error}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _check_free(folder: Path, force: bool) -> bool:
    """Whether an earlier export is there to be replaced. Nothing else ever is."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return False
    if not ((folder / SUMS).is_file() and (folder / MANIFEST).is_file()):
        raise InputError(f"{folder}: exists, and is no export; name a new folder")
    if others := files_in(folder) - listed_sums(folder).keys() - {SUMS}:
        raise InputError(f"{folder}: exists, and {min(others)} is no part of that export; name a new folder")
    if not force:
        raise InputError(f"{folder}: exists; --force replaces it")
    return True
