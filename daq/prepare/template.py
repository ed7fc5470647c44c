"""The commented rig that `trackjudge init` writes."""

_HEAD = """\
# A trackjudge rig. Lengths are in metres. The numbers are examples: replace each one marked MEASURE.
# Then: trackjudge check --rig THIS_FILE

# For trying things out without RTK or 100 Hz. Its verdicts are marked as non-conforming.
# development = true

# Instead of the table below, the file that `trackjudge survey` makes from a drive along the lane:
# track = "track.toml"

[track]
lane_width = 3.75  # MEASURE, between the centres of the lines
line_width = 0.15
# MEASURE: a point on the centre of the lane, and the lane's direction in compass degrees.
origin = { latitude = 0.0, longitude = 0.0, heading = 0.0 }
segments = [{ length = 1000 }]  # an arc has a radius, positive to the left

[vehicles.sv]
length = 4.8  # MEASURE
width = 1.9  # MEASURE, without mirrors
wheelbase = 2.9  # MEASURE
front_overhang = 0.9  # MEASURE, from the front bumper to the front axle
tyre_span = 1.8  # MEASURE, outer edge to outer edge
# MEASURE: the point whose position the unit gives, from the centre of the front bumper; x forward, y left.
reference = { x = -2.5, y = 0.0 }

[vehicles.sv.position]
format = "ncom"  # or "nmea"
url = "udp://0.0.0.0:3000"  # or "serial:///dev/ttyUSB0?baud=115200", or "tcp://HOST:PORT"
"""
_SENDER = (
    'sender = "192.0.2.{number}"  # MEASURE: its IP address; `trackjudge check` lists those that it hears\n'
)
_CAN = """\
# A microphone or a light sensor on the RT's trigger input, for a car whose CAN is closed:
# triggers = { ldw = { edge = "falling", hold = 1.0 } }

# Lateral support tests need these signals. Use the names in your DBC.
# [[vehicles.sv.can]]
# interface = "socketcan"
# channel = "can0"
# dbc = "car.dbc"
#
# [vehicles.sv.can.signals]
# ldw = { signal = "LANE_ASSIST.WARNING", values = ["Left", "Right"] }
# ldp = "LANE_ASSIST.STEERING_ACTIVE"
# steering_rate = "STEERING_WHEEL.RATE"
# With the pedals, a run that the driver rescues is told from one that the system handles.
# brake_pedal = "PEDALS.BRAKE_SWITCH"
# accelerator_pedal = { signal = "PEDALS.ACCELERATOR_TRAVEL", above = 3 }
"""
_TARGET = """
[vehicles.tv{number}]
length = 4.0  # MEASURE
width = 1.7  # MEASURE
reference = {{ x = -2.0, y = 0.0 }}  # MEASURE
# If a computer on the target runs `trackjudge relay`: this car's address on the radio network.
# relay = {{ url = "udp://192.0.2.100:3100" }}

[vehicles.tv{number}.position]
format = "ncom"
url = "udp://0.0.0.0:3000"
"""
_TAIL = """
# To publish to a control room:
# [mqtt]
# url = "mqtt://127.0.0.1:1883"
# car = "car1"

[storage]
folder = "logs"  # relative to this file
"""


def template(targets: int) -> str:
    """All RT units send to port 3000, so with targets each needs its address."""
    sv = _HEAD + (_SENDER.format(number=10) if targets else "") + _CAN
    others = (_TARGET.format(number=n) + _SENDER.format(number=10 + n) for n in range(1, targets + 1))
    return sv + "".join(others) + _TAIL
