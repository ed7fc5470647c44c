"""Recognise the files given to `judge` and `measure` by their content, and read them."""

import re
from dataclasses import replace
from pathlib import Path

from daq.acquire.marks import ENTERED
from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError, Warn
from daq.base.text import decode_text, guess_encoding, read_file
from daq.log.names import MAGIC
from daq.review.files.capture import looks_like_capture, read_capture
from daq.review.files.kinds import is_log, looks_like_campaign
from daq.review.files.map_choice import MapChoice
from daq.review.files.options import Argument, Options
from daq.review.files.recording_part import Kind, RecordingPart, assigned
from daq.review.files.streams import read_stream, read_units, stream_format
from daq.review.files.tables import read_table
from daq.review.files.vbo import looks_like_vbo, read_vbo
from daq.rig.model import Rig
from judges.campaign.attempts import REHEARSAL_NOTE
from judges.setup import SV

FILE_LIMIT = 512 * 2**20  # for files that are read whole; a log has no limit
_HEAD = 65_536
_CAN_HINT = re.compile(rb"^LOGG|\(\s*\d+\.\d+\)|base\s+(hex|dec)|\s[RT]x\s", re.I)
_FOREIGN = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an archive; save the trace as CSV",
    (b"\x1f\x8b\x08", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"): "a compressed file; unpack it",
    (b"MDF     ", b"UnFinMF "): "an MDF file; convert it to BLF, ASC or CSV",
    (MAGIC,): "a log cannot be read from a pipe",
}


def rig_of_logs(arguments: list[Argument], warn: Warn) -> Rig | None:
    """The rig that the first log among the files was recorded with."""
    for path, _ in arguments:
        if is_log(path):
            from daq.log.reader import Log

            return Log(path, warn).rig()
    return None


def read_part(argument: Argument, rig: Rig | None, options: Options, warn: Warn) -> RecordingPart:
    path, vehicle = argument
    if is_log(path):
        recording, kind = _read_log(path, rig, warn), Kind.LOG
    else:
        recording, kind = _read_file(argument, rig or Rig(), options, warn)
    notes = [
        note if note == REHEARSAL_NOTE or note.endswith(ENTERED) else f"{path.name}: {note}"
        for note in recording.notes
    ]
    recording = replace(recording, notes=notes)
    part = RecordingPart(str(path), kind, recording)
    if not part.times:
        raise InputError(f"{path}: there is no position of {vehicle or SV}, and no signal")
    return assigned(part, vehicle) if vehicle else part


def _read_log(path: Path, rig: Rig | None, warn: Warn) -> Recording:
    from daq.log.reader import Log
    from daq.review import replay  # brings in the CAN libraries, which other files do without

    log = Log(path, warn)
    rig = replay.rewired(log, rig)
    recording = replay.acquired(log, rig).recording()
    recording.notes += [REHEARSAL_NOTE] * rig.file.rehearsal
    return recording


def _is_can_log(head: bytes) -> bool:
    if not _CAN_HINT.search(head.replace(b"\0", b"")):  # spares other files the import of python-can
        return False
    from daq.review.files.can_logs import can_log_format

    return can_log_format(head) is not None


def _read_file(argument: Argument, rig: Rig, options: Options, warn: Warn) -> tuple[Recording, Kind]:
    name, vehicle = str(argument.path), argument.vehicle
    maps = MapChoice(rig.file.columns, options.columns)
    data = read_file(argument.path, FILE_LIMIT)
    if not data.strip():
        raise InputError(f"{name}: the file is empty")
    for marks, cause in _FOREIGN.items():
        if data.startswith(marks):
            raise InputError(f"{name}: {cause}")
    if looks_like_campaign(data):
        raise InputError(f"{name}: a campaign; see `trackjudge runs` and `trackjudge score`")
    if looks_like_capture(data):
        return read_units(read_capture(data, name, warn), name, vehicle, rig, warn), Kind.RECORDING
    if _is_can_log(data[:_HEAD]):
        from daq.review.files.buses import read_buses
        from daq.review.files.can_logs import read_can_log

        return read_buses(read_can_log(data, name, warn), name, vehicle or SV, rig, options, warn), Kind.CAN
    if format := stream_format(data):
        return read_stream(data, format, name, vehicle or SV, rig, warn), Kind.RECORDING

    try:
        text = decode_text(data, name)
    except InputError:
        if b"\0" not in data[:4096] or data.startswith((b"\xff\xfe", b"\xfe\xff")):
            raise
        text = ""
    # A terminal program or a shell on Windows may have saved the sentences as UTF-16.
    if (
        guess_encoding(data[:4096]).startswith(("utf-16", "utf-32"))
        and stream_format(text.encode()) == "nmea"
    ):
        return read_stream(text.encode(), "nmea", name, vehicle or SV, rig, warn), Kind.RECORDING
    if looks_like_vbo(text):
        return read_vbo(text, name, maps, warn), Kind.RECORDING
    recording, is_trace = read_table(text, name, maps, warn)
    return recording, Kind.TRACE if is_trace else Kind.TABLE
