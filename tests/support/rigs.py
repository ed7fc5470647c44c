"""Rig files for tests."""

import socket

from daq.rehearsal.broker import free_ports

TRACK = """
[track]
lane_width = 3.75
line_width = 0.15
origin = { latitude = 30.0, longitude = 106.0, heading = 0 }
segments = [{ length = 3000 }]
"""
SV = """
[vehicles.sv]
length = 4.8
width = 1.9
wheelbase = 2.9
front_overhang = 0.9
tyre_span = 1.8
reference = { x = -2.5, y = 0.3 }
"""
TV1 = """
[vehicles.tv1]
length = 4.0
width = 1.7
reference = { x = -2.0, y = 0.0 }
"""


def position(url, format="ncom", more=""):
    return f'position = {{ format = "{format}", url = "{url}"{more and ", " + more} }}\n'


def udp_port():
    return free_ports(1, socket.SOCK_DGRAM)[0]


def write(folder, *parts, name="rig.toml"):
    path = folder / name
    path.write_text("".join(parts), encoding="utf-8")
    return path
