import json
import re
import shutil
import socket

import pytest

from daq import sim
from daq.acquire.acquisition import Acquisition
from daq.rehearsal.broker import free_ports
from daq.rig.load import load_rig
from tests.support import ncom, rigs
from tests.support.cli import output, refusal
from tests.support.live import meanwhile
from tests.support.paths import ROOT

LDW = "ivista-lss/ldw/left-0.2"


def sending(streams, port, pause=0.01):
    """Packets by the loopback address that they come from."""

    def work(stop):
        senders = {address: socket.socket(type=socket.SOCK_DGRAM) for address in streams}
        for address, sender in senders.items():
            sender.bind((address, 0))
        for packets in zip(*streams.values(), strict=True):
            for sender, packet in zip(senders.values(), packets, strict=True):
                sender.sendto(packet, ("127.0.0.1", port))
            if stop.wait(pause):
                break
        for sender in senders.values():
            sender.close()

    return meanwhile(work)


def checked(rig, *more):
    return json.loads(output("check", "--rig", rig, "--seconds", 1, "--json", *more))


def test_a_good_rig_can_judge_and_one_without_a_signal_cannot(tmp_path):
    sv, tv1 = free_ports(2, socket.SOCK_DGRAM)
    with sim.Wire({"sv": sv, "tv1": tv1}) as wire, meanwhile(lambda stop: wire.play(sim.drive(LDW), stop)):
        rig = sim.write_rig(tmp_path, sv_port=sv, tv1_port=tv1, can_channel=wire.can_channel, mqtt_port=None)
        said = output("check", "--rig", rig, "--seconds", 2, "--case", LDW)
        rig.write_text(rig.read_text().replace("\nldw =", "\n#").replace("\nldp =", "\n#"))
        without_ldw = checked(rig, "--case", LDW)["case"]["obstacles"]
    assert "MEND" not in said and f"This rig can judge {LDW}." in said
    assert (
        "100 /s, RTK, accuracy 0.0" in said
        and "latency" in said
        and "ldw seen, ldp seen, steering_rate seen" in said
    )
    assert "sv.ldw is not mapped" in without_ldw and not (tmp_path / "logs").exists()


@pytest.mark.parametrize(
    ("packets", "advice"),
    [
        ([b""] * 500, "nothing came"),
        ([b"$GPGGA,nonsense" * 9] * 500, "not in this format"),
        ([ncom.packet(0, status=2)] * 500, "driven to initialise"),
        (ncom.stream(500, mode=5), "no RTK integer fix"),
        (ncom.stream(500, step=20), "50 Hz is too slow"),
        (ncom.stream(500, fields=lambda _: {"status": 3}), "not locked"),
        ([p for i, p in enumerate(ncom.stream(900)) if i % 30 < 24], "a gap of 0.07 s"),
        (ncom.stream(500, fields=lambda _: {"longitude": 107}), "km from the track"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_says_what_to_mend(tmp_path, packets, advice):
    port = rigs.udp_port()
    rig = rigs.write(tmp_path, rigs.TRACK, rigs.SV, rigs.position(f"udp://127.0.0.1:{port}"))
    with sending({"127.0.0.1": packets}, port):
        found = checked(rig, "--case", "ivista-ca/stationary/60")["case"]
    assert not found["can_judge"] and any(advice in obstacle for obstacle in found["obstacles"])
    assert "the rig has no position source for tv1" in found["obstacles"]


def test_units_on_one_port_are_told_apart_by_their_address(tmp_path):
    port = rigs.udp_port()
    url, streams = (
        f"udp://127.0.0.1:{port}",
        {"127.0.0.2": ncom.stream(900), "127.0.0.3": ncom.stream(900, mode=3)},
    )

    def rig(target):
        wiring = [rigs.position(url, more=f'sender = "{address}"') for address in ("127.0.0.2", target)]
        return rigs.write(tmp_path, rigs.SV, wiring[0], rigs.TV1, wiring[1])

    with sending(streams, port):
        assert [source["fix"] for source in checked(rig("127.0.0.3"))["sources"]] == ["RTK", "no RTK"]
        assert "units send from 127.0.0.3" in checked(rig("127.0.0.9"))["sources"][1]["faults"][0]
        (alone,) = checked(rigs.write(tmp_path, rigs.SV, rigs.position(url)))["sources"]
    assert "both send" in alone["faults"][0] and alone["rate"] == 100
    assert "give each its `sender`" in refusal("check", "--rig", rig("127.0.0.2"))


def test_a_source_that_cannot_be_opened_is_reported_with_the_rest(tmp_path):
    wiring = [
        rigs.position("serial:///dev/no-such-port"),
        rigs.position(f"udp://127.0.0.1:{rigs.udp_port()}"),
    ]
    sv, tv1 = checked(rigs.write(tmp_path, rigs.SV, wiring[0], rigs.TV1, wiring[1]))["sources"]
    assert "No such file" in sv["faults"][0] and "nothing came" in tv1["faults"][0]


@pytest.mark.parametrize("targets", [0, 1, 4])
def test_init_writes_a_rig_that_loads_and_replaces_nothing(tmp_path, targets):
    path = tmp_path / "new.toml"
    assert "trackjudge check" in output("init", path, "--targets", targets)
    text = path.read_text()
    assert len(list(load_rig(path).positions())) == 1 + targets
    assert "already there" in refusal("init", path) and path.read_text() == text


def test_the_options_in_its_comments_are_valid_too(tmp_path):
    output("init", tmp_path / "rig.toml")
    # All but the two that stand in for something else.
    text = re.sub(r"(?m)^# (?!track|triggers)(?=\[|\w+ = )", "", (tmp_path / "rig.toml").read_text())
    shutil.copy(ROOT / "config" / "rigs" / "example.dbc", tmp_path / "car.dbc")
    rig = load_rig(rigs.write(tmp_path, text))
    assert set(Acquisition(rig).feeds) == {"sv.position", "sv.can0", "tv1.relay"} and rig.file.mqtt
