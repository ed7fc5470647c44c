"""Which frames are a DBC's message: by identifier, or in J1939 by parameter group (PGN)."""

from typing import NamedTuple

from cantools.database import Database, Message, Signal

# A J1939 identifier: 3 bits of priority, 2 of data page, PDU format, PDU specific and source address.
_PAGE_AND_FORMAT, _SPECIFIC, _SOURCE = 0x3FF0000, 0xFF00, 0xFF
_PDU2 = 240  # from this format on, PDU specific is part of the PGN; below it, it is the destination
_NULL_ADDRESS = 0xFE  # a DBC's "any"


class Match(NamedTuple):
    extended: bool
    mask: int
    id: int

    def accepts(self, id: int, extended: bool) -> bool:
        return extended == self.extended and id & self.mask == self.id


def by_id(message: Message) -> Match:
    return Match(message.is_extended_frame, 0xFFFFFFFF, message.frame_id)


def by_pgn(message: Message, database: Database, source_address: int | None) -> Match:
    id = message.frame_id
    mask = _PAGE_AND_FORMAT | (_SPECIFIC if id >> 16 & 0xFF >= _PDU2 else 0)
    # Where the DBC has one PGN for several addresses, their layouts may differ, so the address counts.
    twins = [m.frame_id for m in database.messages if m.is_extended_frame and not (m.frame_id ^ id) & mask]
    for field, address in ((_SOURCE, id & 0xFF), (_SPECIFIC, id >> 8 & 0xFF)):
        if address != _NULL_ADDRESS and any((twin ^ id) & field for twin in twins):
            mask |= field
    if source_address is not None:
        mask, id = mask | _SOURCE, id & ~_SOURCE | source_address
    return Match(True, mask, id & mask)


def highest_valid(signal: Signal) -> int:
    """Above it lie J1939's "error", "not available" and reserved raw values."""
    top = (1 << signal.length) - 1
    if signal.length == 1 or signal.is_signed or signal.is_float:
        return top
    return top - 2 if signal.length < 8 else (0xFB << signal.length - 8) - 1
