"""The rig that describes the simulated track and vehicles to the daemon."""

import json
import math
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from daq.sim import scenarios
from daq.sim.canbus import SIGNAL_MAP
from daq.sim.geodesy import ORIGIN
from daq.sim.ground import TWO_CARS, Layout
from daq.sim.road import Segment
from daq.sim.vehicle import Body

DBC = "car.dbc"
# The adapter stamps frames on arrival, so a busy computer makes gaps where nothing was lost.
_TIMEOUT = 0.5  # s


def dbc() -> bytes:
    return files("daq.sim").joinpath(DBC).read_bytes()


def rig_text(
    layout: Layout,
    ports: Mapping[str, int] | None = None,
    can_channel: str | None = None,
    *,
    wait: bool = False,
    mqtt_port: int | None = None,
) -> str:
    """With neither ports nor a channel, it is a rig for a trace."""
    parts = [
        "# The simulated track and vehicles. Lengths are in metres.\n"
        "rehearsal = true  # every verdict says so, and `trackjudge simulate` drives no other rig\n",
        _track(layout),
    ]
    for name, body in layout.bodies.items():
        wired = f'position = {{ format = "ncom", url = "udp://127.0.0.1:{ports[name]}" }}\n' if ports else ""
        parts.append(_vehicle(name, body) + wired)
        if name == "sv" and can_channel is not None:
            parts.append(_bus(can_channel, wait))
    if ports:
        parts.append('[storage]\nfolder = "logs"  # relative to this file\n')
    if mqtt_port is not None:
        parts.append(f'[mqtt]\nurl = "mqtt://127.0.0.1:{mqtt_port}"\ncar = "demo"\n')
    return "\n".join(parts)


def write_rig(
    folder: Path,
    *,
    sv_port: int,
    tv1_port: int,
    can_channel: str,
    mqtt_port: int | None,
    case: str | None = None,
    **more_ports: int,
) -> Path:
    """Write rig.toml and car.dbc into the folder, creating it if need be, and return the rig's path.

    With no case it is for two cars on a straight. A further target takes `tv2_port`, and so on.
    """
    ports = {"sv": sv_port, "tv1": tv1_port} | {key.removesuffix("_port"): n for key, n in more_ports.items()}
    text = rig_text(scenarios.layout(case) if case else TWO_CARS, ports, can_channel, mqtt_port=mqtt_port)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / DBC).write_bytes(dbc())
    rig = folder / "rig.toml"
    rig.write_text(text, encoding="utf-8")
    return rig


def _track(layout: Layout) -> str:
    road, origin = layout.road, ", ".join(f"{key} = {value}" for key, value in vars(ORIGIN).items())
    text = f"""\
[track]
lane_width = {road.lane_width}  # between the centres of the lines
line_width = {road.line_width}
# On the centre of the subject vehicle's lane; the heading is in compass degrees.
origin = {{ {origin} }}
segments = [{", ".join(map(_segment, road.centre.segments))}]
"""
    for name, sign in layout.signs.items():
        text += f"signs.{json.dumps(name)} = {{ x = {sign.x}, y = {sign.y} }}\n"
    for name, ((x, y, yaw), length, width) in layout.obstacles.items():
        place = f"x = {x}, y = {y}, yaw = {math.degrees(yaw):.10g}"
        text += f"obstacles.{name} = {{ {place}, length = {length}, width = {width} }}\n"
    return text


def _segment(segment: Segment) -> str:
    begin, end = (f"{1 / curvature:.10g}" if curvature else "inf" for curvature in segment[1:])
    if segment.end_curvature is not None:
        return f"{{ length = {segment.length}, radius = [{begin}, {end}] }}"
    return f"{{ length = {segment.length}{f', radius = {begin}' if segment.curvature else ''} }}"


def _vehicle(name: str, body: Body) -> str:
    axles = f"""\
wheelbase = {body.wheelbase}
front_overhang = {body.front_overhang}
tyre_span = {body.tyre_span}  # outer edge to outer edge
"""
    return f"""\
[vehicles.{name}]
length = {body.length}
width = {body.width}  # without mirrors
{axles if body.wheelbase else ""}# The measured point, from the front bumper's centre; x forward, y left.
reference = {{ x = {body.reference[0]}, y = {body.reference[1]} }}
"""


def _bus(channel: str, wait: bool) -> str:
    waiting = "wait = true  # the adapter is there only during a drive\n" if wait else ""
    signals = "".join(f"{name} = {{ {keys}, timeout = {_TIMEOUT} }}\n" for name, keys in SIGNAL_MAP.items())
    return f"""\
[[vehicles.sv.can]]
interface = "slcan"
channel = {json.dumps(channel, ensure_ascii=False)}
{waiting}bitrate = 500000
options = {{ sleep_after_open = 0 }}  # the simulated adapter needs no time to start
dbc = "{DBC}"

[vehicles.sv.can.signals]
{signals}"""
