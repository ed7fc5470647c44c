"""Read a rig, and say in one line what is wrong with it."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from daq.base.errors import InputError
from daq.base.text import decode_text, named_path, parse_toml, read_file, suggestion
from daq.rig.can import OxtsCanEntry
from daq.rig.model import Rig, RigFile
from daq.rig.track import TrackEntry
from daq.rig.variants import Variants
from judges.settings import Model

RIG_LIMIT = 2**20
ATTACHMENT_LIMIT = 32 * 2**20

M = TypeVar("M", bound=Model)


def load_rig(path: Path) -> Rig:
    def read(name: str) -> bytes:
        return read_file(named_path(path.parent, name), ATTACHMENT_LIMIT)

    return parse_rig(read_file(path, RIG_LIMIT), str(path), path.parent, read)


def parse_rig(source: bytes, name: str, folder: Path, read: Callable[[str], bytes]) -> Rig:
    """`read` gives the content of a file that the rig names."""
    text = decode_text(source, name)
    tables, attachments = parse_toml(text, name), {}

    def attach(key: str, file: str) -> bytes:
        try:
            attachments[file] = read(file)
        except InputError as error:
            raise InputError(f"{name}: {key}: {error}") from None
        return attachments[file]

    for key, model in _OWN_FILES.items():
        if isinstance(other := tables.get(key), str):
            own = decode_text(attach(key, other), other)
            tables[key] = getattr(_validated(model, parse_toml(own, other), own, other), key)
    file = _validated(RigFile, tables, text, name)
    for database in file.databases():
        attach("dbc", database)
    return Rig(name, folder, file, source, attachments)


class TrackFile(Model):
    track: TrackEntry


class VariantsFile(Model):
    variants: Variants


_OWN_FILES: dict[str, type[Model]] = {
    "track": TrackFile,
    "variants": VariantsFile,
}  # the rig may just name these


def _validated(model: type[M], tables: dict[str, Any], text: str, name: str) -> M:
    try:
        return model.model_validate(tables)
    except ValidationError as error:
        raise InputError(f"{name}: {_explain(error, text)}") from None


def _explain(error: ValidationError, text: str) -> str:
    # A misspelt key also makes the right one go missing; the misspelling is the cause.
    first = min(error.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
    # pydantic puts a position's format into the place, where the file has no such key.
    loc = first["loc"]
    loc = loc[:3] + loc[4:] if loc[:1] + loc[2:3] == ("vehicles", "position") else loc
    path = [part for part in loc if isinstance(part, str)]
    if first["type"] == "extra_forbidden":
        known = list(OxtsCanEntry.model_fields) if "oxts-can" in first["loc"] else _keys_at(path[:-1])
        cause = "unknown key" + (suggestion(path[-1], known) or f"; known here are {', '.join(known)}")
    elif first["type"] == "missing":
        cause = "missing"
    elif first["type"].startswith("union_tag"):
        cause = "format must be ncom, nmea, trace or oxts-can"
    elif first["type"] == "value_error":
        cause = first["msg"].removeprefix("Value error, ")
    else:
        wanted = "should be a table" if first["type"] == "model_type" else first["msg"].removeprefix("Input ")
        cause = f"{wanted}, not {str(first['input'])[:40]!r}"
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in loc)[1:]
    line = _line_of(path, text)
    return ": ".join(filter(None, (f"line {line}" if line else "", place, cause)))


def _keys_at(path: Sequence[str]) -> list[str]:
    def fields(model: type[BaseModel]) -> dict[str, Any]:
        return {field.alias or name: field.annotation for name, field in model.model_fields.items()}

    def model_in(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(model_in, get_args(annotation))), None)

    model: type[BaseModel] = RigFile
    for part in path:  # a part that is no field is a name of the user's, such as a vehicle's
        model = model_in(fields(model).get(part)) or model
    return list(fields(model))


def _line_of(path: Sequence[str], text: str) -> int:
    """Follow the path's keys down the text, as far as they are there. tomllib keeps no positions."""
    code, position, line = re.sub(r"#.*", "", text), 0, 0
    for part in path:
        if found := re.compile(rf"(?<![\w-]){re.escape(part)}\"?\s*[=.\]]").search(code, position):
            position, line = found.end(), code.count("\n", 0, found.start()) + 1
    return line
