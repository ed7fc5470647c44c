import struct
import subprocess
import sys

import pytest

from tests.daq.review.files.made import NOON, TIME, save, sentences, vbo
from tests.support import ncom, rigs
from tests.support.cli import measured, refusal, run, verdicts

CLOCKS = ["120000.00", "120000.10", "120000.20"]
TRACE = "time [s],sv.x [m],sv.y [m]\n0,1,0\n1,2,0\n"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, "dated", b"".join(sentences(CLOCKS, date="200524")))
    save(tmp_path, "undated", b"".join(sentences(CLOCKS, "3000.0600")))
    save(tmp_path, "late", b"".join(sentences(["140000.20"], date="200524")))
    save(tmp_path, "trace", TRACE)
    save(tmp_path, "pair", "time [s],sv.x [m],sv.y [m],tv1.x [m],tv1.y [m]\n0,5,0,50,0\n1,6,0,50,0\n")


@pytest.mark.parametrize("files", [("dated", "tv1=undated"), ("TV1=dated", "sv=undated")])
def test_an_undated_file_takes_the_day_of_the_others(files):
    found = measured(*files)
    assert found[TIME][0] == NOON
    assert abs(found["tv1.latitude [deg]"] - found["sv.latitude [deg]"]) == pytest.approx(0.001)


def test_undated_files_meet_across_midnight(tmp_path):
    save(tmp_path, "a", b"".join(sentences(["235959.90", "000000.00", "000000.10"])))
    save(tmp_path, "b", b"".join(sentences(["000000.00", "000000.10"])))
    assert measured("a", "tv1=b")["tv1.latitude [deg]"][1:].tolist() == [30, 30]


def test_nmea_that_gets_its_date_late(tmp_path):
    clocks = [f"12000{second}.00" for second in range(9)]
    save(tmp_path, "a", b"".join(sentences(clocks[:7]) + sentences(clocks[7:], date="200524")))
    assert (measured("a")[TIME] - NOON).tolist() == list(range(9))


def test_a_trigger_input_in_an_ncom_file(tmp_path):
    wiring = rigs.position("udp://0.0.0.0:3000", more='triggers = { ldw = { edge = "falling", hold = 5 } }')
    packets = ncom.stream(100)
    for index in range(5, 100, 10):  # channel 24 has the last falling edge
        edge = struct.pack("<iHbB", ncom.MINUTE, 500, 0, 1) if index > 50 else bytes(8)
        packets[index] = ncom.packet(index * 10, (24, edge))
    found = measured(save(tmp_path, "a", b"".join(packets)), "--rig", rigs.write(tmp_path, rigs.SV, wiring))
    assert (found["sv.ldw"] == 1).argmax() == 50


def test_a_position_from_a_can_log(tmp_path):
    messages = {
        0x601: [("PosLat", "0|32@1-", 1e-7, "deg"), ("PosLon", "32|32@1-", 1e-7, "deg")],
        0x604: [("VelForward", "0|16@1-", 0.01, "m/s")],
        0x607: [("AngleHeading", "0|16@1+", 0.01, "deg")],
        0x630: [("MilliTime", "0|48@1-", 1, "")],
    }
    dbc, log = 'VERSION ""\n', ""
    for id, signals in messages.items():
        dbc += f"BO_ {id} M{id}: 8 RT\n"
        dbc += "".join(
            f' SG_ {n} : {bits} ({scale},0) [0|0] "{unit}" RT\n' for n, bits, scale, unit in signals
        )
    for n in range(3):
        values = (1_060_000_000 << 32 | 300_000_000, 2000, 9000, NOON * 1000 + 10 * n)
        for id, value in zip(messages, values, strict=True):
            log += f"({5 + n / 100:.6f}) vcan3 {id:X}#{value.to_bytes(8, 'little').hex()}\n"
    save(tmp_path, "rt.dbc", dbc)
    wiring = 'position = { format = "oxts-can", interface = "socketcan", channel = "can1", dbc = "rt.dbc" }\n'
    found = measured(
        "dated", f"tv1={save(tmp_path, 'a', log)}", "--rig", rigs.write(tmp_path, rigs.SV, rigs.TV1, wiring)
    )
    assert (found["tv1.longitude [deg]"][0], found["tv1.speed [km/h]"][0]) == (106, 72)


def test_a_file_whose_name_holds_an_equals_sign(tmp_path):
    save(tmp_path, "tv1=trace", TRACE.replace("0,1,0", "0,7,0"))
    assert measured("tv1=trace")["sv.x [m]"][0] == 7
    assert measured("trace", "tv2=tv1=trace")["tv2.x [m]"][0] == 7


def test_of_several_vehicles_only_the_assigned_one_is_taken():
    found = measured("trace", "tv1=pair")
    assert (found["sv.x [m]"][0], found["tv1.x [m]"][0]) == (1, 50)


def test_nmea_saved_as_utf_16(tmp_path):
    save(tmp_path, "wide", (tmp_path / "dated").read_text().encode("utf-16"))
    assert run("measure", "wide").stdout == run("measure", "dated").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dated undated", "both have the position of sv; say whose each is, as in sv=dated tv1=undated"),
        ("dated tv1=late", "late starts 7200.000 s (2.0 h) after dated ends"),
        ("late tv1=dated", "dated ends 7200.000 s (2.0 h) before late starts"),
        ("dated target=late", "'target' is no vehicle name"),
        ("dated tv1=", "the file must follow the = without a space"),
        ("dated tv1=gone", "gone: No such file"),
        ("tv1=dated", "dated: there is no position of sv"),
        ("trace tv2=pair", "pair: it has sv, tv1, but no tv2"),
        ("trace tv1=undated", "a rig with track.origin must relate them"),
        ("dated --can-zone noon", "--can-zone: 'noon' is no time zone"),
        ("dated --can-offset nan", "--can-offset: nan is out of range"),
        ("dated --can-channel 2", "not of the form RIG=LOG"),
    ],
)
def test_mistakes(arguments, message):
    assert message in refusal("measure", *arguments.split())


def test_each_trace_is_judged_by_itself_and_recordings_give_at_least_one_verdict(tmp_path):
    options = (
        "--rig",
        rigs.write(tmp_path, rigs.TRACK, rigs.SV, rigs.TV1),
        "--case",
        "ivista-ca/stationary/60",
    )
    found = verdicts("trace", "dated", "pair", "tv1=undated", *options)
    assert [(v["result"], v.get("run")) for v in found] == [("incomplete", n) for n in (None, None, 1)]
    assert "undated: It has no date, and takes that of dated." in found[2]["notes"]


def test_other_files_do_without_the_heavy_libraries(tmp_path):
    save(tmp_path, "vbo", vbo())
    script = """
import sys
from daq.review.files.inputs import read_part
from daq.review.files.options import Argument, Options
import daq.commands.judge, daq.commands.measure
for name in ("trace", "vbo"):
    read_part(Argument.parse(name), None, Options((), 0, None, {}), print)
print(*{"can", "cantools", "dpkt", "pynmea2", "scipy.signal"} & sys.modules.keys())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == ""
