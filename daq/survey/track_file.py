"""Read a track file to add to, and write one without leaving half of it."""

import os
import secrets
import tomllib
from pathlib import Path

from pydantic import ValidationError

from daq.errors import InputError
from daq.rig.load import ATTACHMENT_LIMIT
from daq.rig.track import TrackEntry
from daq.survey.shapes import first_cause
from daq.text import decode_text, read_file


def read_track(path: Path) -> tuple[str, TrackEntry]:
    """A track file, or a rig with its `[track]` inline."""
    text = decode_text(read_file(path, ATTACHMENT_LIMIT), str(path))
    try:
        table = tomllib.loads(text).get("track")
        if not isinstance(table, dict):
            raise InputError(f"{path}: there is no [track] table; give the file that holds it")
        entry = TrackEntry.model_validate(table)
    except ValidationError as error:
        raise InputError(f"{path}: track: {first_cause(error)}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    if entry.origin is None:
        raise InputError(f"{path}: track.origin is missing; it places latitude and longitude on the track")
    return text, entry


def extended(path: Path, text: str, addition: str) -> str:
    """Appended, so that the comments and the layout stay."""
    text = f"{text.rstrip()}\n\n{addition}"
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise InputError(
            f"{path}: track: a table in braces cannot be added to; write [track], and [track.signs.NAME] "
            "or [track.obstacles.NAME] for each"
        ) from None
    return text


def check_free(path: Path, force: bool) -> None:
    if os.path.lexists(path) and not (force and os.path.isfile(path)):  # noqa: PTH113
        raise InputError(f"{path}: not a regular file" if force else f"{path}: exists; --force replaces it")


def write_track(path: Path, text: str, force: bool) -> None:
    try:
        target = path.resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("x", encoding="utf-8") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            check_free(path, force)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
