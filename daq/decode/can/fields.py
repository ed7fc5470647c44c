"""One signal's bits in a frame.

cantools decodes whole messages, and refuses one whose multiplexer has a value that the DBC leaves out.
Reading just the mapped bits avoids that, and is several times faster.
"""

import math
import struct
from typing import Literal

from cantools.database import Message, Signal

from daq.base.errors import InputError
from daq.base.text import suggestion

_FLOATS = {16: struct.Struct(">e"), 32: struct.Struct(">f"), 64: struct.Struct(">d")}


class ShortFrame(Exception):
    """The frame ends before the signal does."""


class Field:
    def __init__(self, message: Message, signal: Signal, depth: int = 0) -> None:
        self.signal, self.name = signal, f"{message.name}.{signal.name}"
        self._order: Literal["little", "big"] = "little" if signal.byte_order == "little_endian" else "big"
        self._first, bit = divmod(signal.start, 8)
        # A big-endian signal starts at its highest bit, and runs on into the next byte's bit 7.
        span = signal.length + (bit if self._order == "little" else 7 - bit)
        self._end = self._first + (span + 7) // 8
        self._shift = bit if self._order == "little" else -span % 8
        if self._end > 64 or depth > 8 or (signal.is_float and signal.length not in _FLOATS):
            raise InputError(f"{self.name} has a layout that no frame can hold")
        self._mask = (1 << signal.length) - 1
        self._sign_bit = 1 << signal.length - 1 if signal.is_signed else 0
        self._float = _FLOATS[signal.length] if signal.is_float else None
        self._scale, self._offset = float(signal.scale), float(signal.offset)
        self._pages = frozenset(signal.multiplexer_ids or ())
        self.selector: Field | None = None
        if signal.multiplexer_ids is not None:
            if not signal.multiplexer_signal:
                raise InputError(f"{self.name} is multiplexed, but the DBC does not say by which signal")
            self.selector = Field(message, message.get_signal_by_name(signal.multiplexer_signal), depth + 1)

    def bits(self, data: bytes) -> int | None:
        """Unsigned. None when the frame carries another multiplexed value."""
        if self.selector and self.selector.bits(data) not in self._pages:
            return None
        if len(data) < self._end:
            raise ShortFrame
        return int.from_bytes(data[self._first : self._end], self._order) >> self._shift & self._mask

    def value(self, bits: int) -> float:
        """In the DBC's unit."""
        if self._float:
            raw: float = self._float.unpack(bits.to_bytes(self._float.size))[0]
        else:
            raw = bits - 2 * (bits & self._sign_bit)
        return raw * self._scale + self._offset

    def bits_of_name(self, name: str) -> set[int]:
        """A value table may give one name to several numbers."""
        table = {raw: str(label).strip() for raw, label in (self.signal.choices or {}).items()}
        if name.strip() not in table.values():
            hint = (
                suggestion(name, table.values())
                or f"; it has {', '.join(table.values()) or 'no value table'}"
            )
            if not (name + hint).isascii():
                hint += " (if its names are garbled, state the DBC's encoding)"
            raise InputError(f"{self.signal.name} has no value named {name!r}{hint}")
        return {self.bits_of_raw(raw) for raw, label in table.items() if label == name.strip()}

    def bits_of_raw(self, raw: float) -> int:
        """A signed signal's -1 may also be written as its bits, such as 0xFF."""
        if self._float and abs(raw) <= {2: 65504, 4: 3.4028235e38, 8: math.inf}[self._float.size]:
            return int.from_bytes(self._float.pack(raw))
        if not (-self._sign_bit <= raw <= self._mask and raw == int(raw)):
            raise InputError(f"{self.name} has {self.signal.length} bits, so its raw value is never {raw}")
        return int(raw) & self._mask

    def bits_of_value(self, value: float) -> int:
        """A value that the signal cannot take would make a switch that is never on."""
        raw = (value - self._offset) / (self._scale or 1)
        if self._float:
            return self.bits_of_raw(raw)
        bits = round(raw) & self._mask if math.isfinite(raw) else 0
        if not abs(self.value(bits) - value) <= abs(self._scale) * 1e-6:
            raise InputError(f"{self.name} never has the value {value}")
        return bits
