import numpy as np
import pytest

from tests.daq.review.files.made import LINKS, NOON, TIME, ip_packet, pcap, pcapng, save, sentences
from tests.support import ncom, rigs
from tests.support.cli import measured, refusal, run

TIMES = ncom.START + np.arange(30) / 100


def unit(sender="192.0.2.1", latitude=30.0, port=3000):
    return [ip_packet(p, sender, port) for p in ncom.stream(30, fields=lambda _: {"latitude": latitude})]


def rig(folder, sv="", tv1="", tv1_port=3000):
    own, target = (f'sender = "{sender}"' if sender else "" for sender in (sv, tv1))
    own, target = (
        rigs.position("udp://0.0.0.0:3000", more=own),
        rigs.position(f"udp://0.0.0.0:{tv1_port}", more=target),
    )
    return rigs.write(folder, rigs.SV, own, rigs.TV1, target)


FORMS = {link: pcap(unit(), link) for link in LINKS} | {
    "big-endian": pcap(unit(), order=">"),
    "nanoseconds": pcap(unit(), magic=0xA1B23C4D),
    "ipv6": pcap(unit("2001:db8::1"), "raw"),
    "pcapng": pcapng(unit()),
    "pcapng, big-endian": pcapng(unit(), order=">"),
    "pcapng, two link types": pcapng(unit(), ("cooked", "ethernet")),
    "pcapng, two sections": pcapng(unit()[:15]) + pcapng(unit()[15:], ("raw",)),
    "unrelated frames": pcap([ip_packet(b"hello", "192.0.2.9", 53), b"\x45junk", *unit()]),
    "every frame twice": pcap(packet for packet in unit() for _ in range(2)),
}
TWO = pcap(p for pair in zip(unit(), unit("192.0.2.2", 30.001), strict=True) for p in pair)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_every_sample(form, tmp_path):
    found = measured(save(tmp_path, "misnamed.csv", FORMS[form]))
    assert found[TIME] == pytest.approx(TIMES, abs=1e-6, rel=0) and set(found["sv.latitude [deg]"]) == {30}


def test_nmea_over_udp(tmp_path):
    packets = map(ip_packet, sentences(["120000.00", "120000.10"], date="200524"))
    assert measured(save(tmp_path, "x", pcap(packets)))[TIME].tolist() == [NOON, NOON + 0.1]


def test_two_units_need_a_sender(tmp_path):
    said = refusal("measure", save(tmp_path, "two.pcap", TWO))
    assert all(part in said for part in ("two.pcap", "192.0.2.1", "192.0.2.2", "`sender`"))


@pytest.mark.parametrize("senders", [("192.0.2.2", "192.0.2.1"), ("", "192.0.2.1"), ("192.0.2.2", "")])
@pytest.mark.parametrize("assign", [False, True])
def test_units_are_told_apart_by_sender(senders, assign, tmp_path):
    path = save(tmp_path, "two.pcap", TWO)
    found = measured(*([f"sv={path}", f"tv1={path}"] if assign else [path]), "--rig", rig(tmp_path, *senders))
    assert (found["sv.latitude [deg]"][0], found["tv1.latitude [deg]"][0]) == (30.001, 30)


def test_units_are_told_apart_by_port(tmp_path):
    path = save(tmp_path, "two.pcap", pcap(unit(port=3001) + unit(latitude=30.001)))
    found = measured(path, "--rig", rig(tmp_path, tv1_port=3001))
    assert (found["sv.latitude [deg]"][0], found["tv1.latitude [deg]"][0]) == (30.001, 30)


def test_another_unit_never_stands_in_for_the_sender_of_the_rig(tmp_path):
    path, wiring = save(tmp_path, "one.pcap", pcap(unit())), rig(tmp_path, "192.0.2.7", "192.0.2.8")
    assert "nothing comes from 192.0.2.7, the sender of sv; the capture has 192.0.2.1" in refusal(
        "measure", path, "--rig", wiring
    )


def test_a_cut_capture_is_read_as_far_as_it_goes(tmp_path):
    result = run("measure", save(tmp_path, "cut.pcap", pcap(unit())[:-30]))
    assert len(result.stdout.splitlines()) == 30 and "the last 100 bytes are left out" in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pcap([ip_packet(b"hello")]), "without NCOM or NMEA"),
        (pcap(unit(), snap=64), "without NCOM or NMEA"),
        (pcap([])[:20] + b"\x69\0\0\0" + pcap(unit())[24:], "link type 105"),
    ],
    ids=["unrelated", "short snapshots", "wi-fi"],
)
def test_a_capture_of_no_use(content, message, tmp_path):
    assert message in refusal("measure", save(tmp_path, "x.pcap", content))
