"""The position formats that a rig can name."""

from collections.abc import Callable

from daq.decode.ncom.packets import NcomDecoder, is_packet
from daq.decode.nmea.decoder import NmeaDecoder, looks_like_nmea
from daq.decode.oxts_can.decoder import OxtsCanDecoder
from daq.decode.samples import PositionDecoder
from daq.decode.trace.rows import TraceRowDecoder, looks_like_rows
from daq.rig.can import OxtsCanEntry
from daq.rig.model import Rig
from daq.rig.wiring import PositionEntry

# Whether a datagram comes from a unit that speaks the format.
PLAUSIBLE: dict[str, Callable[[bytes], bool]] = {
    "ncom": is_packet,
    "nmea": looks_like_nmea,
    "trace": looks_like_rows,
}


def position_decoder(rig: Rig, vehicle: str, entry: PositionEntry) -> PositionDecoder:
    if isinstance(entry, OxtsCanEntry):
        return OxtsCanDecoder(rig, vehicle, entry)
    if entry.format == "nmea":
        return NmeaDecoder(entry.leap_seconds)
    return TraceRowDecoder(vehicle) if entry.format == "trace" else NcomDecoder(entry.triggers)
