"""The other position formats, through the installed daemon."""

import os
import pty
import socket
import time
import tty

import can
import numpy as np
import pytest

from daq.base.records import CanFrame
from tests.daq.decode.oxts_can import test_decoder as oxts
from tests.support import ncom, rigs
from tests.support.cli import measured, output, verdicts
from tests.support.live import meanwhile, send_paced, udp_sender
from tests.support.paths import SHARED


@pytest.mark.shared
@pytest.mark.parametrize(
    ("trace", "rig", "case"),
    [
        ("ldw-in-time", "solo", "ivista-lss/ldw/left-0.5"),
        ("stationary-contact", "pair", "ivista-ca/stationary/60"),
    ],
)
def test_streamed_rows_judge_like_their_trace(tmp_path, stack, start_daemon, trace, rig, case):
    port, examples = rigs.udp_port(), SHARED / "examples"
    wiring = rigs.position(f"udp://127.0.0.1:{port}", "trace")
    text = (examples / f"{rig}.toml").read_text().replace("reference =", wiring + "reference =")
    daemon = start_daemon(rigs.write(tmp_path, text), "--case", case)
    send_paced(daemon, (examples / f"{trace}.csv").read_bytes().splitlines(), udp_sender(stack, port))
    live = daemon.wait("verdict")
    (from_file,) = verdicts(examples / f"{trace}.csv", "--rig", examples / f"{rig}.toml", "--case", case)
    assert live["result"] == from_file["result"] and live["events"] == pytest.approx(
        from_file["events"], abs=1e-3
    )
    assert live["metrics"] == pytest.approx(from_file["metrics"], abs=1e-3)


@pytest.mark.shared
@pytest.mark.parametrize("transport", ["udp", "tcp", "serial"])
def test_real_nmea_over_each_transport(tmp_path, stack, start_daemon, transport):
    if transport == "serial":
        ours, theirs = pty.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        tty.setraw(theirs)
        url = f"serial://{os.ttyname(theirs)}"
    elif transport == "tcp":
        server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        url = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    else:
        url = f"udp://127.0.0.1:{(port := rigs.udp_port())}"
    daemon = start_daemon(rigs.write(tmp_path, rigs.SV, rigs.position(url, "nmea")))
    if transport == "tcp":
        send = stack.enter_context(server.accept()[0]).sendall
    else:
        send = udp_sender(stack, port) if transport == "udp" else lambda data: os.write(ours, data)
    send_paced(daemon, (SHARED / "data/nmea/trimble-rtk.log").read_bytes().splitlines(keepends=True), send)
    assert daemon.wait("live")["sv"]["latitude"]
    daemon.stop()
    found = measured(daemon.log)
    rows = [
        line.split(",") for line in (SHARED / "data/nmea/trimble-rtk.expected.csv").read_text().splitlines()
    ]
    latitude = next(i for i, name in enumerate(rows[0]) if name.startswith("lat"))
    expected = [float(row[latitude]) for row in rows if "GGA" in row]
    np.testing.assert_allclose(found["sv.latitude [deg]"], expected, rtol=0, atol=2e-9)
    assert found["sv.rtk"].sum() == 18


def test_two_units_on_one_port_at_100_and_250_hz_with_a_trigger(tmp_path, stack, start_daemon):
    port, north = rigs.udp_port(), 1 / 110_852.4  # degrees of latitude to a metre
    url = f"udp://127.0.0.1:{port}"
    sv = rigs.position(
        url, more='sender = "127.0.0.2", triggers = { ldw = { edge = "falling", hold = 0.5 } }'
    )
    daemon = start_daemon(
        rigs.write(
            tmp_path, rigs.TRACK, rigs.SV, sv, rigs.TV1, rigs.position(url, more='sender = "127.0.0.3"')
        )
    )
    own = ncom.stream(750, step=4, fields=lambda t: {"latitude": 30 + 20 * t * north, "velocity": (20, 0, 0)})
    for index in range(5, 750, 130):
        edge = ncom.edge_channel(24, ncom.START + 1.5, 1) if index * 4 > 1500 else ncom.edge_channel(24)
        own[index] = ncom.packet(index * 4, edge, latitude=30 + 0.08 * index * north, velocity=(20, 0, 0))
    target = ncom.stream(
        300, fields=lambda t: {"latitude": 30 + (100 + 5 * t) * north, "velocity": (5, 0, 0)}
    )
    senders = [udp_sender(stack, port, address) for address in ("127.0.0.2", "127.0.0.3")]
    timeline = sorted(
        [(4 * i, 0, p) for i, p in enumerate(own)] + [(10 * i, 1, p) for i, p in enumerate(target)]
    )
    send_paced(daemon, timeline, lambda entry: senders[entry[1]](entry[2]))
    daemon.stop()
    found = measured(daemon.log)
    seconds = found["time [s]"] - ncom.START
    assert len(seconds) == 750
    np.testing.assert_allclose(
        found["tv1.clearance [m]"][:-3], (95.5 - 15 * seconds)[:-3], rtol=0, atol=0.002
    )
    assert seconds[found["sv.ldw"] == 1][[0, -1]] == pytest.approx([1.5, 1.996], abs=1e-5)


@pytest.mark.parametrize("status", [True, False])
def test_the_oxts_can_output_through_a_bus(tmp_path, stack, status):
    (tmp_path / "rt.dbc").write_text(oxts.dbc(), encoding="utf-8")
    keys = f'format = "oxts-can", interface = "virtual", channel = "{tmp_path.name}", dbc = "rt.dbc"'
    wiring = f"position = {{ {keys} }}"
    bus = stack.enter_context(can.Bus(tmp_path.name, "virtual", preserve_timestamps=True))
    frames = oxts.stream(600)
    if status:
        channels = (ncom.time_channel(oxts.START // 60_000), ncom.accuracy_channel(12, 9))
        frames += [
            CanFrame(50.002 + n / 100, 0x500 + channels[n % 2][0], 0, channels[n % 2][1]) for n in range(600)
        ]

    def send(stop):
        began = time.time()
        for stamp, id, _, data in sorted(frames):
            if stop.wait(began + stamp - 50 - time.time()):
                return
            bus.send(can.Message(began + stamp - 50, id, is_extended_id=False, data=data))

    with meanwhile(send):
        said = output("check", "--rig", rigs.write(tmp_path, rigs.SV, wiring), "--seconds", 2)
    assert ("100 /s, RTK, accuracy 0.012 m" if status else "no RTK integer fix") in said
