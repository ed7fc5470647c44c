"""Read a track file, and add to it."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from daq.base.errors import InputError
from daq.base.text import decode_text, parse_toml, read_file
from daq.prepare.survey.shapes import first_cause
from daq.rig.load import ATTACHMENT_LIMIT
from daq.rig.track import TrackEntry


def read_track(path: Path) -> tuple[str, TrackEntry]:
    """A track file, or a rig with its `[track]` inline."""
    text = decode_text(read_file(path, ATTACHMENT_LIMIT), str(path))
    try:
        table = parse_toml(text, str(path)).get("track")
        if not isinstance(table, dict):
            raise InputError(f"{path}: there is no [track] table; give the file that holds it")
        entry = TrackEntry.model_validate(table)
    except ValidationError as error:
        raise InputError(f"{path}: track: {first_cause(error)}") from None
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
