"""The UDP datagrams in a pcap or pcapng file.

dpkt takes the frames apart. Its file readers are not used: they take the first interface's link type for
all, and cannot say how much of a cut file was lost.
"""

import struct
from collections.abc import Iterator
from ipaddress import ip_address
from typing import NamedTuple

from daq.base.errors import InputError, Warn

# Byte order and the unit of the stamps' fraction.
_PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e-6),
    b"\xa1\xb2\xc3\xd4": (">", 1e-6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e-9),
    b"\xa1\xb2\x3c\x4d": (">", 1e-9),
}
_PCAPNG = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDER = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_INTERFACE, _SIMPLE_PACKET, _PACKET = 1, 3, 6  # block types
_RESOLUTION = 9  # an interface's option
_ETHERNET = 1
# Bytes before the IP header, by link type: BSD loopback, raw IP, Linux cooked 1 and 2.
_BEFORE_IP = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0, 113: 16, 276: 20}
_COOKED_PROTOCOL = {113: 14, 276: 0}  # where it stands
_LARGEST_FRAME = 2**18  # libpcap's own limit


class Datagram(NamedTuple):
    stamp: float  # s on the capturing computer's clock
    sender: str
    port: int  # that it was sent to
    payload: bytes


class _Frame(NamedTuple):
    stamp: float
    link: int
    data: bytes


class _Broken(Exception):
    """Nothing can be read from this byte on."""


def looks_like_capture(head: bytes) -> bool:
    return head[:4] in _PCAP or (head[:4] == _PCAPNG and head[8:12] in _BYTE_ORDER)


def read_capture(data: bytes, name: str, warn: Warn) -> list[Datagram]:
    import dpkt

    datagrams, unknown, short = [], set(), 0
    try:
        for stamp, link, frame in _pcapng(data) if data.startswith(_PCAPNG) else _pcap(data):
            if link != _ETHERNET and link not in _BEFORE_IP:
                unknown.add(link)
                continue
            try:
                packet = _ip_packet(link, frame)
            except Exception:  # dpkt's parsers for unrelated protocols fail in many ways
                continue
            udp = getattr(packet, "data", None)
            if not isinstance(packet, dpkt.ip.IP | dpkt.ip6.IP6) or not isinstance(udp, dpkt.udp.UDP):
                continue
            if len(udp.data) < udp.ulen - 8:
                short += 1
            else:
                sender = str(ip_address(packet.src))
                datagrams.append(Datagram(stamp, sender, udp.dport, bytes(udp.data[: udp.ulen - 8])))
    except _Broken as broken:
        (start,) = broken.args
        warn(f"{name}: cut off or damaged at byte {start}; the last {len(data) - start} bytes are left out")
    if short:
        warn(f"{name}: {short} datagrams were captured only in part and are left out")
    if unknown:
        cause = f"{name}: link type {min(unknown)} is not Ethernet, Linux cooked, loopback or raw IP"
        if not datagrams:
            raise InputError(cause)
        warn(f"{cause}; its frames are left out")
    return datagrams


def _ip_packet(link: int, frame: bytes) -> object:
    import dpkt

    if link == _ETHERNET:
        return dpkt.ethernet.Ethernet(frame).data
    packet = frame[_BEFORE_IP[link] :]
    if (place := _COOKED_PROTOCOL.get(link)) is not None:  # as Ethernet, which also takes VLAN tags off
        return dpkt.ethernet.Ethernet(bytes(12) + frame[place : place + 2] + packet).data
    return dpkt.ip6.IP6(packet) if packet[0] >> 4 == 6 else dpkt.ip.IP(packet)


def _pcap(data: bytes) -> Iterator[_Frame]:
    order, fraction = _PCAP[data[:4]]
    if len(data) < 24:
        raise _Broken(0)
    link, start = struct.unpack_from(f"{order}I", data, 20)[0] & 0xFFFF, 24
    while start < len(data):
        if start + 16 > len(data):
            raise _Broken(start)
        seconds, part, length, on_the_wire = struct.unpack_from(f"{order}4I", data, start)
        end = start + 16 + length
        if end > len(data) or not 0 < length <= on_the_wire <= _LARGEST_FRAME:
            raise _Broken(start)
        yield _Frame(seconds + part * fraction, link, data[start + 16 : end])
        start = end


def _pcapng(data: bytes) -> Iterator[_Frame]:
    start, order, stamp = 0, "<", 0.0
    interfaces: list[tuple[int, float]] = []  # link type, and the unit of the stamps
    while start < len(data):
        try:
            if data.startswith(_PCAPNG, start):
                order, interfaces = _BYTE_ORDER[data[start + 8 : start + 12]], []
            kind, length = struct.unpack_from(f"{order}II", data, start)
            if length < 12 or struct.unpack_from(f"{order}I", data, start + length - 4)[0] != length:
                raise _Broken(start)
            body = data[start + 8 : start + length - 4]
            if kind == _INTERFACE:
                interfaces.append((struct.unpack_from(f"{order}H", body)[0], _resolution(body[8:], order)))
            elif kind == _PACKET:
                interface, high, low, captured = struct.unpack_from(f"{order}4I", body)
                link, unit = interfaces[interface]
                stamp = (high << 32 | low) * unit
                yield _Frame(stamp, link, body[20 : 20 + captured])
            elif kind == _SIMPLE_PACKET:
                yield _Frame(stamp, interfaces[0][0], body[4:])
        except (struct.error, LookupError):
            raise _Broken(start) from None
        start += length


def _resolution(options: bytes, order: str) -> float:
    start = 0
    while start + 5 <= len(options):
        code, length = struct.unpack_from(f"{order}HH", options, start)
        if code == _RESOLUTION:
            power = options[start + 4]
            return 2.0 ** -(power & 0x7F) if power & 0x80 else 10.0**-power
        start += 4 + length + -length % 4
    return 1e-6
