"""The relay's wire format. Samples go decoded and on GPS time, so that loss and order do not matter."""

import hmac
import math
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from daq.base.errors import InputError
from daq.base.text import decode_text, named_path, read_file
from daq.decode.samples import Fix, Reading, Sample
from daq.rig.model import Rig

SAMPLES, RESEND = 1, 2
HISTORY = 60_000  # datagrams that a relay can send again: ten minutes at 100 Hz
SHORTEST_KEY = 16

_MAGIC = b"TJR1"
_HEAD = struct.Struct("<4sB4sQI")
_TAG = 16  # bytes of HMAC-SHA256; zeros without a key
_UNCERTAINTY = struct.Struct("<f")
_FIX = struct.Struct(f"<{len(Fix._fields)}d")
_READING = struct.Struct("<dd")


class Datagram(NamedTuple):
    kind: int
    vehicle: str
    stream: int  # random, and new with each start of the relay
    number: int
    body: bytes


def read_key(rig: Rig, vehicle: str) -> bytes | None:
    """The key stays out of the rig, because the rig goes into every log."""
    relay = rig.file.vehicles[vehicle].relay
    if relay is None or relay.key_file is None:
        return None
    path = named_path(rig.folder, relay.key_file)
    try:
        key = decode_text(read_file(path, 2**20), str(path)).strip()
        if len(key) < SHORTEST_KEY:
            raise InputError(f"{path}: a key has at least {SHORTEST_KEY} characters")
    except InputError as error:
        raise InputError(f"{rig.name}: vehicles.{vehicle}.relay.key_file: {error}") from None
    return key.encode()


def _tag(content: bytes, key: bytes | None) -> bytes:
    return hmac.digest(key, content, "sha256")[:_TAG] if key else bytes(_TAG)


def sealed(datagram: Datagram, key: bytes | None) -> bytes:
    kind, vehicle, stream, number, body = datagram
    content = _HEAD.pack(_MAGIC, kind, vehicle.encode(), stream, number) + body
    return content + _tag(content, key)


def is_genuine(data: bytes, key: bytes | None) -> bool:
    return hmac.compare_digest(data[-_TAG:], _tag(data[:-_TAG], key))


def parse(data: bytes) -> Datagram | None:
    if len(data) < _HEAD.size + _TAG or not data.startswith(_MAGIC):
        return None
    _, kind, vehicle, stream, number = _HEAD.unpack_from(data)
    return Datagram(kind, vehicle.rstrip(b"\0").decode("latin-1"), stream, number, data[_HEAD.size : -_TAG])


def pack_numbers(numbers: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(numbers)}I", *numbers)


def unpack_numbers(body: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(body) // 4}I", body)


def pack_sample(sample: Sample) -> bytes:
    """A byte that is 0 for a fix, else the length of a reading's name."""
    if isinstance(sample, Fix):
        return b"\0" + _FIX.pack(*sample)
    return bytes([len(sample.channel)]) + sample.channel.encode() + _READING.pack(sample.time, sample.value)


def samples_body(packed: Sequence[bytes], clock_uncertainty: float) -> bytes:
    content = _UNCERTAINTY.pack(clock_uncertainty) + b"".join(packed)
    return content + zlib.crc32(content).to_bytes(4, "little")  # UDP's own checksum is weak, and optional


def unpack_samples(body: bytes) -> tuple[list[Sample], float] | None:
    """The samples and the uncertainty of the relay's clock; None if the body is damaged."""
    content, samples, start = body[:-4], list[Sample](), _UNCERTAINTY.size
    if len(content) < start or zlib.crc32(content).to_bytes(4, "little") != body[-4:]:
        return None
    try:
        while start < len(content):
            length, start = content[start], start + 1
            if length:
                name = content[start : start + length].decode("latin-1")
                samples.append(Reading(name, *_READING.unpack_from(content, start + length)))
            else:
                samples.append(Fix(*_FIX.unpack_from(content, start)))
            start += length + _READING.size if length else _FIX.size
    except struct.error:
        return None
    numbers = [value for sample in samples for value in sample if isinstance(value, float)]
    if any(abs(value) > 1e10 for value in numbers) or any(math.isnan(sample.time) for sample in samples):
        return None
    return samples, _UNCERTAINTY.unpack_from(content)[0]
