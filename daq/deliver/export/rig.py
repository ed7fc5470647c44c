"""A rig that can be handed on: whole, with harmless file names, and with nothing that opens a door."""

import re
import tomllib
from pathlib import PureWindowsPath
from typing import Any

import tomli_w

from daq.base.text import decode_text, safe_name
from daq.log.names import RIG
from daq.log.reader import Log
from daq.rig.model import Rig

_WIRING = ("position", "can", "relay")


def portable(rig: Rig, log: Log | None) -> dict[str, bytes]:
    """Its files by name. A rig without sources has had those of the log.

    Comments, `[mqtt]`, `[storage]`, relay keys and the options of CAN drivers stay behind.
    """
    tables, files = _tables(rig.source), dict[str, bytes]()
    tables.pop("mqtt", None)
    tables.pop("storage", None)
    if rig.file.rehearsal:  # which it may have from the log
        tables["rehearsal"] = True
    for key in ("track", "variants"):
        if isinstance(name := tables.get(key), str):
            tables[key] = _tables(rig.attachments[name])[key]
    renamed: dict[str, str] = {}
    has_sources = any("position" in vehicle for vehicle in tables["vehicles"].values())
    wired = _tables(log.rig().source)["vehicles"] if log and not has_sources else {}
    for name, vehicle in tables["vehicles"].items():
        if name in wired:
            for key in _WIRING:
                vehicle.pop(key, None)
            vehicle |= {key: wired[name][key] for key in _WIRING if key in wired[name]}
        vehicle.get("relay", {}).pop("key_file", None)
        buses = vehicle.get("can", [])
        for entry in (vehicle.get("position", {}), *([buses] if isinstance(buses, dict) else buses)):
            entry.pop("options", None)
            if isinstance(entry.get("channel"), str):  # some drivers take a URL
                entry["channel"] = re.sub(r"(?<=//).*@|\?.*", "", entry["channel"])
            if dbc := entry.get("dbc"):
                stem = safe_name(PureWindowsPath(dbc).stem)
                entry["dbc"] = renamed.setdefault(dbc, f"{stem}-{len(renamed) + 1}{_suffix(dbc)}")
                files[entry["dbc"]] = rig.attachments[dbc]
    return {RIG: tomli_w.dumps(tables).encode()} | files


def _suffix(name: str) -> str:
    return f".{safe_name(suffix)}" if (suffix := PureWindowsPath(name).suffix) else ""


def _tables(source: bytes) -> dict[str, Any]:
    return tomllib.loads(decode_text(source, RIG))
