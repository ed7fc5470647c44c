"""CAN logs of other programs: candump, Vector ASC and Vector BLF.

python-can reads them, but it makes frames out of cut lines, takes an ASC's date in this machine's zone and
never returns from some damaged BLFs. So it is handed only the lines and objects that are whole.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import can
from can.io.blf import BLFParseError
from can.util import dlc2len

from daq.acquire.sources.can_bus import as_frame
from daq.base.errors import InputError, Warn
from daq.base.records import CanFrame
from daq.base.text import decode_text, guess_encoding, printable

HEAD = 64 * 1024
_COMMENT = ("#", "//", ";")

_CANDUMP_START = r"\(\s*(\d{1,10}\.\d+)\)\s+([!-~]{1,40})\s+([0-7][0-9A-F]{2}|[0-3][0-9A-F]{7})"
_CANDUMP = re.compile(
    _CANDUMP_START + r"#(?:(R[0-8]?|(?:[0-9A-F]{2}){0,8})(?:_[9A-F])?|#([0-9A-F])((?:[0-9A-F]{2}){0,64}))"
    r"(?:\s+[RT])?",
    re.I | re.A,
)
_CANDUMP_SCREEN = re.compile(_CANDUMP_START + r"\s+\[(\d\d?)\]((?:\s+[0-9A-F]{2})*)(?:\s+'.*')?", re.I | re.A)
_ERROR_FLAG = 0x20000000

_ASC_BASE = re.compile(r"base\s+(hex|dec)(?:\s+timestamps\s+(absolute|relative))?", re.I)
_ASC_DATED = re.compile(r"(date|begin\s+triggerblock)\s+(.+)", re.I)
_ASC_DATE = re.compile(
    r"\S+\s+(\w+)\s+(\d\d?)\s+(\d\d?):(\d\d):(\d\d)(\.\d+)?\s+(?:([ap])m\s+)?(\d{4})", re.I
)
_ASC_FRAMING = re.compile(r"(no\s+)?internal\s+events|(begin|end)\s+triggerblock", re.I)
_ASC_EVENT = re.compile(r"(\d{1,10}\.\d+)\s+(.*)", re.A)
_ASC_FRAME = re.compile(r"(?:\d+\s+\S+|CANFD\s+\d+)\s+[RT]x\b(?!\s+ErrorFrame)", re.A)
_ASC_CLASSIC = re.compile(r"(\d{1,3})\s+(\w{1,10})\s+[RT]x\s+(?:r\b.*|d\s+([0-9A-Fa-f]{1,2})\b(.*))", re.A)
_ASC_FD = re.compile(
    r"CANFD\s+(\d{1,3})\s+[RT]x\s+(\w{1,10})\s+(?:[A-Za-z_]\S*\s+)?"
    r"([01])\s+[01]\s+([0-9A-Fa-f]{1,2})\s+(\d\d?)\b(.*)",
    re.A,
)
_MONTHS = {
    "jan": 1, "feb": 2, "mar": 3, "apr": 4, "may": 5, "jun": 6, "jul": 7, "aug": 8, "sep": 9, "oct": 10,
    "nov": 11, "dec": 12, "mär": 3, "mrz": 3, "mai": 5, "okt": 10, "dez": 12,
}  # fmt: skip

_BLF_HEADER = struct.Struct("<4sL8xQ16x8H16x")  # mark, size, the file's size, start time
_BLF_OBJECT = struct.Struct("<4s4xLL")  # mark, size, type
_BLF_CONTAINER = struct.Struct("<4s4xLLH6xL4x")  # likewise, then compression and unpacked size
_CONTAINER, _STORED, _DEFLATED = 10, 0, 2
_LARGEST_CONTAINER = 16 * 2**20  # the usual size is 128 kB
_LARGEST_BLF = 2**30  # unpacked


@dataclass(frozen=True)
class CanLog:
    frames: dict[str, list[CanFrame]]  # by the log's channel name, stamped in Unix time; no error frames
    zone_known: bool  # if not, the stamps are the logger's local time, read as UTC


def can_log_format(head: bytes) -> str | None:
    """`candump`, `asc` or `blf`, from the start of a file."""
    head = head[:HEAD]
    if head.startswith(b"LOGG") and b"\0" in head[4:8]:
        return "blf"
    lines = [line for _, line in _lines(head.decode(guess_encoding(head), "replace").lstrip("\ufeff"))]
    for line in lines[:20]:
        if _CANDUMP.fullmatch(line) or _CANDUMP_SCREEN.fullmatch(line):
            return "candump"
        if _ASC_BASE.fullmatch(line) or ((event := _ASC_EVENT.match(line)) and _ASC_FRAME.match(event[2])):
            return "asc"
    return None


def read_can_log(data: bytes, name: str, warn: Warn) -> CanLog:
    format = can_log_format(data)
    if format is None:
        raise InputError(f"{name}: not a candump, ASC or BLF log")
    if format == "blf":
        messages = _blf(data, name, warn)
    else:
        messages = (_candump if format == "candump" else _asc)(_text(data, name), name, warn)
    frames: dict[str, list[CanFrame]] = {}
    for message in messages:
        if not message.is_error_frame:
            # python-can counts Vector's channels from 0, and the logs from 1.
            vector = format != "candump" and isinstance(message.channel, int)
            channel = str(int(str(message.channel)) + 1 if vector else message.channel)
            frames.setdefault(channel, []).append(as_frame(message, message.timestamp))
    if not frames:
        raise InputError(f"{name}: holds no CAN frames")
    return CanLog(frames, zone_known=format == "candump")


def _text(data: bytes, name: str) -> str:
    encoding = guess_encoding(data[:HEAD])
    if encoding.startswith(("utf-16", "utf-32")):
        width = 2 if encoding.startswith("utf-16") else 4
        return decode_text(data[: len(data) - len(data) % width], name, encoding)  # it may be cut
    # Only comments and month names are not ASCII, and a frame with a replaced character is refused.
    return decode_text(data.decode(encoding, "replace").encode(), name, "utf-8")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if (line := line.strip()) and not line.startswith(_COMMENT):
            yield number, line


def _damaged(name: str, number: int, line: str, last: bool, warn: Warn) -> None:
    """A logger that loses power leaves its last line unfinished; damage elsewhere has no such excuse."""
    if not last:
        raise InputError(f"{name}: line {number}: not a whole CAN frame: {printable(line[:60])}")
    warn(f"{name}: line {number} is cut short, and is left out")


def _candump(text: str, name: str, warn: Warn) -> Iterable[can.Message]:
    whole, unfinished = io.StringIO(), text.count("\n") + 1
    lengths: dict[tuple[str, str], int] = {}
    for number, line in _lines(text):
        if found := _CANDUMP.fullmatch(line):
            stamp, channel, id, classic, flags, fd = found.groups()
            payload = classic if flags is None else f"#{int(flags, 16) & 3}{fd}"
            # A cut between two bytes leaves a good line, but a shorter frame than its like before it.
            if number == unfinished and len(payload) < lengths.get(
                (channel, id), 16 if flags is None else 130
            ):
                found = None
        elif found := _CANDUMP_SCREEN.fullmatch(line):
            stamp, channel, id, length, spaced = found.groups()
            payload = "#0" * (len(length) == 2) + "".join(spaced.split())  # CAN FD has two digits
            if len(spaced.split()) != int(length) or int(length) > (64 if len(length) == 2 else 8):
                found = None
        if not found:
            _damaged(name, number, line, number == unfinished, warn)
        elif not int(id, 16) & _ERROR_FLAG:
            lengths[channel, id] = max(len(payload), lengths.get((channel, id), 0))
            whole.write(f"({stamp}) {channel} {id}#{payload}\n")
    whole.seek(0)
    return can.CanutilsLogReader(whole)


def _asc(text: str, name: str, warn: Warn) -> Iterable[can.Message]:
    whole, unfinished = io.StringIO(), text.count("\n") + 1
    whole.write("base hex timestamps absolute\nno internal events logged\n")
    base, relative, elapsed = 16, False, 0.0
    dates: list[float] = []
    origin: float | None = None
    strange: list[int] = []
    for number, line in _lines(text):
        if event := _ASC_EVENT.fullmatch(line):
            elapsed = float(event[1]) + (elapsed if relative else 0.0)
            origin = _asc_origin(dates, elapsed) if origin is None else origin
            if not _ASC_FRAME.match(event[2]) and number != unfinished:
                continue  # statistics, error frames, and other buses
            # A decimal byte has no fixed width, so nothing shows whether the file's last one is whole.
            if (frame := _asc_frame(event[2], base)) and not (number == unfinished and base == 10):
                whole.write(f"{origin + elapsed:.6f} {frame}\n")
            else:
                _damaged(name, number, line, number == unfinished, warn)
        elif found := _ASC_BASE.fullmatch(line):
            base, relative = 16 if found[1].lower() == "hex" else 10, (found[2] or "").lower() == "relative"
        elif (found := _ASC_DATED.fullmatch(line)) and number != unfinished:
            if found[1].lower() == "date":  # also where two logs were joined
                dates, origin, elapsed = [], None, 0.0
            dates.append(_asc_date(found[2], f"{name}: line {number}"))
        elif not _ASC_FRAMING.match(line):
            strange.append(number)
    if strange:
        warn(f"{name}: line {strange[0]} is not understood, and is left out ({len(strange)} in all)")
    if not dates:
        warn(f"{name}: has no date, so its times count from the start of the recording")
    whole.seek(0)
    return can.ASCReader(whole)


def _asc_origin(dates: list[float], first: float) -> float:
    """Times count from the header's date. Some writers date the file there, and the start in the block."""
    if len(dates) < 2:
        return dates[0] if dates else 0.0
    header, block = dates[:2]
    return header if abs(header + first - block) < min(first, 2.0) else block


def _asc_date(text: str, place: str) -> float:
    try:
        if found := _ASC_DATE.fullmatch(text):
            month, day, hour, minute, second, fraction, half, year = found.groups()
            hours = int(hour) % 12 + 12 * (half.lower() == "p") if half and int(hour) <= 12 else int(hour)
            moment = datetime(
                int(year), _MONTHS[month.lower()], int(day), hours, int(minute), int(second), 0, UTC
            )
            if moment.year >= 1970:
                return moment.timestamp() + float(fraction or 0)
    except (KeyError, ValueError):
        pass
    raise InputError(f"{place}: {printable(text[:60])!r} is no date like 'Tue Mar 5 02:07:09.250 pm 2024'")


def _asc_frame(event: str, base: int) -> str | None:
    """In hexadecimal and without its extras; None unless it is whole."""
    try:
        if found := _ASC_CLASSIC.fullmatch(event):
            channel, id, dlc, rest = found.groups()
            length = min(int(dlc or "0", base), 8)
        elif found := _ASC_FD.fullmatch(event):
            channel, id, switch, dlc, count, rest = found.groups()
            if (length := int(count)) not in (0, dlc2len(int(dlc, base))):
                return None
        else:
            return None
        mark = "x" if id[-1] in "xX" else ""
        number, words = int(id[: len(id) - len(mark)], base), (rest or "").split()[:length]
        data = bytes(int(word, base) for word in words if word.isalnum() and (base == 10 or len(word) == 2))
    except ValueError:
        return None
    if len(data) != length or number > (0x1FFFFFFF if mark else 0x7FF):
        return None
    if found.re is _ASC_FD:
        return f"CANFD {channel} Rx {number:X}{mark} {switch} 0 {int(dlc, base):x} {length} {data.hex(' ')} 0"
    return f"{channel} {number:X}{mark} Rx " + (f"d {length} {data.hex(' ')}" if dlc else "r")


def _blf(data: bytes, name: str, warn: Warn) -> Iterable[can.Message]:
    if len(data) < _BLF_HEADER.size:
        raise InputError(f"{name}: the BLF header is cut short")
    _, start, size, year, month, _, day, hour, minute, second, ms = _BLF_HEADER.unpack_from(data)
    try:
        origin = datetime(year, month, day, hour, minute, second, ms * 1000, UTC).timestamp()
    except ValueError:
        origin = 0.0
        warn(f"{name}: has no date, so its times count from the start of the recording")
    header = b"LOGG" + struct.pack("<L", _BLF_HEADER.size) + bytes(_BLF_HEADER.size - 8)  # undated
    rest, count = b"", 0
    try:
        for content in _blf_containers(data, start):
            objects, rest = _blf_objects(rest + content)
            length = len(objects)
            container = _BLF_CONTAINER.pack(
                b"LOBJ", _BLF_CONTAINER.size + length, _CONTAINER, _STORED, length
            )
            for message in can.BLFReader(io.BytesIO(header + container + objects)):
                message.timestamp += origin
                count += 1
                yield message
        if rest.strip(b"\0") or size > len(data):
            raise BLFParseError
    except (BLFParseError, struct.error, zlib.error):
        warn(f"{name}: is cut short or damaged after {count} frames, and is read that far")


def _blf_containers(data: bytes, position: int) -> Iterator[bytes]:
    total = 0
    while position < len(data):
        mark, size, kind = _BLF_OBJECT.unpack_from(data, position)
        if mark != b"LOBJ" or size < _BLF_OBJECT.size or total > _LARGEST_BLF:
            raise BLFParseError
        cut = position + size > len(data)
        if kind == _CONTAINER:
            method = _BLF_CONTAINER.unpack_from(data, position)[3]
            content = data[position + _BLF_CONTAINER.size : position + size]
            if method == _DEFLATED:
                inflater = zlib.decompressobj()
                content = inflater.decompress(content, _LARGEST_CONTAINER)
                if not (inflater.eof or cut):  # its checksum was not reached
                    raise BLFParseError
            elif method != _STORED:
                raise BLFParseError
            total += len(content)
            yield content
        if cut:
            raise BLFParseError
        position += size + size % 4


def _blf_objects(content: bytes) -> tuple[bytes, bytes]:
    """The whole objects, and the rest: an object may continue in the next container."""
    end = 0
    while 0 <= (start := content.find(b"LOBJ", end, end + 8)) <= len(content) - _BLF_OBJECT.size:
        size = _BLF_OBJECT.unpack_from(content, start)[1]
        if size < 2 * _BLF_OBJECT.size or start + size > len(content):
            break
        end = start + size
    if end == 0 and len(content) > _LARGEST_CONTAINER:
        raise BLFParseError
    return content[:end], content[end:]
