"""The rig that describes the simulated track and vehicles to the daemon."""

import json
from importlib.resources import files
from pathlib import Path

from daq.sim.geodesy import ORIGIN
from daq.sim.road import STRAIGHT
from daq.sim.vehicle import CAR, TARGET


def write_rig(folder: Path, *, sv_port: int, tv1_port: int, can_channel: str, mqtt_port: int | None) -> Path:
    """Write rig.toml and car.dbc into the folder, creating it if need be, and return the rig's path."""
    origin = ", ".join(f"{key} = {value}" for key, value in vars(ORIGIN).items())
    text = f"""\
# The simulated track and vehicles. Lengths are in metres.

[track]
lane_width = {STRAIGHT.lane_width}  # between the centres of the lines
line_width = {STRAIGHT.line_width}
# On the centre of the subject vehicle's lane; the heading is in compass degrees.
origin = {{ {origin} }}
segments = [{{ length = {STRAIGHT.centre.segments[0].length} }}]

[vehicles.sv]
length = {CAR.length}
width = {CAR.width}  # without mirrors
wheelbase = {CAR.wheelbase}
front_overhang = {CAR.front_overhang}
tyre_span = {CAR.tyre_span}  # outer edge to outer edge
# The measured point, from the front bumper's centre; x forward, y left.
reference = {{ x = {CAR.reference[0]}, y = {CAR.reference[1]} }}
position = {{ format = "ncom", url = "udp://127.0.0.1:{sv_port}" }}

[[vehicles.sv.can]]
interface = "slcan"
channel = {json.dumps(can_channel, ensure_ascii=False)}
bitrate = 500000
options = {{ sleep_after_open = 0 }}  # the simulated adapter needs no time to start
dbc = "car.dbc"

[vehicles.sv.can.signals]
ldw = {{ signal = "ADAS_STATUS.LDW_WARNING", values = ["Left", "Right"] }}  # names from the value table
ldp = {{ signal = "ADAS_STATUS.LDP_ACTIVE" }}  # on when not zero
steering_rate = {{ signal = "STEERING.WHEEL_RATE", unit = "deg/s" }}

[vehicles.tv1]
length = {TARGET.length}
width = {TARGET.width}
reference = {{ x = {TARGET.reference[0]}, y = {TARGET.reference[1]} }}
position = {{ format = "ncom", url = "udp://127.0.0.1:{tv1_port}" }}

[storage]
folder = "logs"  # relative to this file
"""
    if mqtt_port is not None:
        text += f'\n[mqtt]\nurl = "mqtt://127.0.0.1:{mqtt_port}"\ncar = "demo"\n'

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "car.dbc").write_bytes(files("daq.sim").joinpath("car.dbc").read_bytes())
    rig = folder / "rig.toml"
    rig.write_text(text, encoding="utf-8")
    return rig
