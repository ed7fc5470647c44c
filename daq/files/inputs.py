"""Recognise the files given to `judge` and `measure` by their content."""

from collections.abc import Callable
from pathlib import Path

from daq.decode import ncom
from daq.errors import InputError
from daq.files.trace import read_trace
from daq.log.layout import MAGIC
from daq.sync.recording import Recording
from daq.sync.store import Store
from daq.text import decode_text, read_file
from judges.setup import SV

FILE_LIMIT = 512 * 2**20  # for files that are read whole; a log has no limit


def is_log(path: Path) -> bool:
    try:
        if not path.is_file():  # reading the head of a pipe would use it up
            return False
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def read_recording(path: Path, warn: Callable[[str], None]) -> Recording:
    data = read_file(path, FILE_LIMIT)
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    if any(
        ncom.is_packet(data, start) and data[start + 21] != ncom.STRUCTURE_B
        for start in range(min(len(data), 8192))
    ):
        return _read_ncom(data, path, warn)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a workbook or an archive; save the trace as CSV")
    try:
        text = decode_text(data, str(path))
    except InputError:
        if b"\0" not in data[:4096]:
            raise
        text = ""
    recording = read_trace(text, str(path), warn)
    if recording is None:
        raise InputError(
            f"{path}: not a log, an NCOM recording or a trace (there is no header with `time [s]`)"
        )
    return recording


def _read_ncom(data: bytes, path: Path, warn: Callable[[str], None]) -> Recording:
    decoder, store = ncom.NcomDecoder(), Store()
    stream = store.declare_position(SV)
    for start in range(0, len(data), 2**16):
        for fix in decoder.feed(data[start : start + 2**16]):
            stream.add(fix)
    if not len(stream):
        raise InputError(
            f"{path}: NCOM, but without one timed position: the unit had not finished initialising"
        )
    if decoder.dropped:
        warn(f"{path}: {decoder.dropped} damaged bytes were skipped")
    return store.recording()
