"""Small files of each kind, built from the formats' descriptions, and what the tests of files share."""

import socket
import struct
from functools import reduce
from operator import xor

import numpy as np
from pyproj import Geod

from tests.support.paths import SHARED

DATA = SHARED / "data"
TIME = "time [s]"
GPS_EPOCH = 315_964_800
NOON = 1_400_241_618  # 2024-05-20 12:00:00 UTC, in GPS seconds


def save(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def place(found, vehicle="sv"):
    return np.array([found[f"{vehicle}.longitude [deg]"], found[f"{vehicle}.latitude [deg]"]])


def distance(one, other):
    return Geod(ellps="WGS84").inv(*one, *other)[2]


def ip_packet(payload, sender="192.0.2.1", port=3000):
    udp = struct.pack(">4H", 3000, port, 8 + len(payload), 0) + payload
    if ":" in sender:
        address = socket.inet_pton(socket.AF_INET6, sender)
        return struct.pack(">IHBB", 6 << 28, len(udp), 17, 64) + address + address + udp
    head = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(udp), 0, 0, 64, 17, 0)
    return head + socket.inet_aton(sender) + socket.inet_aton("192.0.2.255") + udp


# Link type, and what stands before an IPv4 header.
LINKS = {
    "ethernet": (1, b"\xff" * 12 + b"\x08\x00"),
    "vlan": (1, b"\xff" * 12 + b"\x81\x00\x00\x07\x08\x00"),
    "cooked": (113, bytes(14) + b"\x08\x00"),
    "cooked vlan": (113, bytes(14) + b"\x81\x00\x00\x07\x08\x00"),
    "cooked 2": (276, b"\x08\x00" + bytes(18)),
    "raw": (101, b""),
    "loopback": (0, b"\x02\0\0\0"),
}


def pcap(packets, link="ethernet", order="<", magic=0xA1B2C3D4, snap=65535):
    kind, head = LINKS[link]
    data = struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, snap, kind)
    for index, packet in enumerate(packets):
        frame = head + packet
        data += struct.pack(f"{order}4I", 1000, index, len(frame[:snap]), len(frame)) + frame[:snap]
    return data


def pcapng(packets, links=("ethernet",), order="<"):
    """The packets take turns on the interfaces."""

    def block(kind, body):
        body += bytes(-len(body) % 4)
        return (
            struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)
        )

    data = block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))
    nanoseconds = struct.pack(f"{order}HHB7x", 9, 1, 9)
    data += b"".join(block(1, struct.pack(f"{order}HHI", LINKS[n][0], 0, 0) + nanoseconds) for n in links)
    for index, packet in enumerate(packets):
        frame = LINKS[links[index % len(links)]][1] + packet
        stamp = divmod(index * 20_000_000, 2**32)
        data += block(
            6, struct.pack(f"{order}5I", index % len(links), *stamp, len(frame), len(frame)) + frame
        )
    return data


def sentences(clocks, latitude="3000.0000", date=None):
    """A GGA for each HHMMSS.SS, and with a date an RMC too."""
    bodies = []
    for clock in clocks:
        bodies.append(f"GPGGA,{clock},{latitude},N,10600.0000,E,4,12,0.8,250.0,M,0.0,M,,")
        bodies += [f"GPRMC,{clock},A,{latitude},N,10600.0000,E,0.0,,{date},,,R"] if date else []
    return [f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode() for body in bodies]


def vbo(clocks=None, created="20/05/2024 @ 12:00", solution=4, speed="kmh", more=("", "")):
    """From 30° N, 106° E northwards, at 36 of the speed's unit."""
    clocks = clocks or [f"1200{i / 100:06.3f}" for i in range(12)]
    names, cells = ("Solution_Type ", f"+{solution:05} ") if solution is not None else ("", "")
    rows = [
        f"140 {clock} +{1800 + i * 5.4e-5:013.8f} -6360.00000000 036.000 000.00 "
        f"{cells}{more[1]}+0250.{i % 100:02}"
        for i, clock in enumerate(clocks)
    ]
    lines = [f"File created on {created}", "", "[header]", "satellites", "time", "latitude", "longitude"]
    lines += [f"velocity {speed}", "heading", "height", "", "[column names]"]
    lines += [f"sats time lat long velocity heading {names}{more[0]}height", "", "[data]", *rows, ""]
    return "\r\n".join(lines)
