import io
import struct
import time

import can
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.base.errors import InputError
from daq.base.records import BITRATE_SWITCH, EXTENDED, FD, REMOTE, CanFrame
from daq.review.files.can_logs import can_log_format, read_can_log

START = 1709647629.25  # 2024-03-05 14:07:09.250 UTC
FRAMES = [
    CanFrame(START + 0.25, 0x123, 0, bytes.fromhex("11223344556677F8")),
    CanFrame(START + 0.5, 0x18FEF100, EXTENDED, b"\x01\xfe"),
    CanFrame(START + 0.75, 0x123, REMOTE, b""),
    CanFrame(START + 1.0, 0x200, FD | BITRATE_SWITCH, bytes(range(12))),
    CanFrame(START + 1.25, 0x123, 0, bytes.fromhex("11223344556677F9")),
]
CANDUMP = """(1709647629.500000) can0 123#11223344556677F8
(1709647629.750000) can0 18FEF100#01FE R
(1709647629.800000) can0 20000004#0004000000000000
(1709647630.000000) can0 123#R
(1709647630.250000) can0 200##1000102030405060708090A0B
(1709647630.500000) can0 123#11223344556677F9
"""
ASC = """date Tue Mar 5 02:07:09.250 pm 2024
base hex  timestamps absolute
internal events logged
// version 13.0.0
Begin TriggerBlock Tue Mar 5 02:07:09.250 pm 2024
   0.000000 Start of measurement
   0.250000 1  123             Rx   d 8 11 22 33 44 55 66 77 F8  Length = 228000 BitCount = 117 ID = 291
   0.500000 1  18FEF100x       Rx   d 2 01 FE
   0.550000 1  ErrorFrame
   0.600000 1  Statistic: D 2 R 0 XD 0 XR 0 E 0 O 0 B 0.1%
   0.750000 1  123             Rx   r
   1.000000 CANFD   1 Rx   200  Name  1 0 9 12 00 01 02 03 04 05 06 07 08 09 0A 0B  0 0 3000 0 0 0 0 0
   1.250000 1  123             Tx   d 8 11 22 33 44 55 66 77 F9
End TriggerBlock
"""


def blf(level):
    class Kept(io.BytesIO):
        def close(self):
            pass

    file = Kept()
    with can.BLFWriter(file, compression_level=level, max_container_size=100) as writer:
        writer.max_container_size = 100
        for stamp, id, flags, data in FRAMES:
            kinds = {"is_extended_id": EXTENDED, "is_remote_frame": REMOTE, "is_fd": FD, "bitrate_switch": FD}
            keys = {key: bool(flags & flag) for key, flag in kinds.items()}
            writer(can.Message(stamp, id, data=data, channel=0, **keys))
    return file.getvalue()


LOGS = {"candump": CANDUMP.encode(), "asc": ASC.encode(), "blf": blf(6), "stored": blf(0)}


def read(data):
    warnings = []
    log = read_can_log(data, "drive", warnings.append)
    return [frame for frames in log.frames.values() for frame in frames], warnings


@pytest.fixture
def in_china(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CST-8")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(("format", "channel"), [("candump", "can0"), ("asc", "1"), ("blf", "1")])
def test_each_format_in_any_zone(in_china, format, channel):
    log = read_can_log(LOGS[format], "drive", pytest.fail)
    assert can_log_format(LOGS[format]) == format
    assert (log.frames, log.zone_known) == ({channel: FRAMES}, format == "candump")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "gbk"])
@pytest.mark.parametrize("text", [CANDUMP, ASC])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_as_people_save_them(text, encoding, end):
    assert read(f"# 第一次试验\n\n{text}".rstrip().replace("\n", end).encode(encoding)) == (FRAMES, [])


@pytest.mark.parametrize(
    "head",
    [b"", b"time [s],sv.x [m]\n0,0\n", b"\xe7" * 200, b"$GPGGA,1*00\n", b"date,speed\n", b"LOGGER 1\n"],
)
def test_other_files_are_not_logs(head):
    assert can_log_format(head) is None
    with pytest.raises(InputError, match="drive: not a candump"):
        read(head)


def test_candump_as_it_prints_to_the_screen():
    log = read_can_log(b" (5.5)  can0  123   [2]  11 22\n (6.5)  can1  124  [01]  33\n", "drive", pytest.fail)
    assert log.frames == {"can0": [(5.5, 0x123, 0, b"\x11\x22")], "can1": [(6.5, 0x124, FD, b"\x33")]}


def test_asc_in_german_decimal_and_relative():
    text = """date Die Mär 5 14:07:09.250 2024\nbase dec timestamps relative
        0.25 2 291 Rx d 2 1 254\n0.25 2 ErrorFrame\n0.5 2 291 Rx d 1 16\n"""
    log = read_can_log(text.encode("cp1252"), "drive", pytest.fail)
    assert log.frames == {"2": [(START + 0.25, 291, 0, b"\x01\xfe"), (START + 1, 291, 0, b"\x10")]}


@pytest.mark.parametrize(("stamp", "expected"), [("60.0", 60), ("0.0", 60)])
def test_a_trigger_block_that_starts_later(stamp, expected):
    text = f"""date Tue Mar 5 14:07:09.250 2024\nbase hex\nBegin Triggerblock Tue Mar 5 14:08:09.250 2024
        {stamp} 1 123 Rx d 0\n"""
    assert read(text.encode()) == ([(START + expected, 0x123, 0, b"")], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CANDUMP.replace("01FE", "01F"), "drive: line 2: not a whole CAN frame"),
        (ASC.replace("01 FE", "01"), "drive: line 8: not a whole CAN frame"),
        (ASC.replace("Mar 5", "Mar 35"), "drive: line 1: .* is no date"),
        (ASC[:150], "holds no CAN frames"),
    ],
)
def test_damage_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text.encode())


@pytest.mark.parametrize("format", LOGS)
def test_a_file_cut_anywhere_gives_only_its_own_frames(format):
    for length in range(len(LOGS[format])):
        data = LOGS[format][:length]
        try:
            frames, warnings = read(data)
        except InputError:
            continue
        assert frames == FRAMES[: len(frames)], length
        assert warnings or format in ("candump", "asc") or frames == FRAMES


@pytest.mark.parametrize(("data", "line"), [(CANDUMP.encode()[:-3], 6), (ASC.encode()[:-19], 13)])
def test_a_cut_line_is_reported(data, line):
    assert read(data) == (FRAMES[:-1], [f"drive: line {line} is cut short, and is left out"])


def test_a_blf_object_of_no_size_ends_the_file():
    data = bytearray(LOGS["stored"])
    second = data.index(b"LOBJ", data.index(b"LOBJ", 150) + 1)
    struct.pack_into("<L", data, second + 8, 0)
    frames, (warning,) = read(bytes(data))
    assert frames == FRAMES[:1] and "damaged after 1 frames" in warning


@pytest.mark.parametrize("format", LOGS)
@given(st.lists(st.tuples(st.integers(0, 2000), st.binary(min_size=1, max_size=4)), min_size=1, max_size=3))
def test_damage_never_crashes(format, changes):
    data = bytearray(LOGS[format])
    for place, noise in changes:
        place %= len(data)
        data[place : place + len(noise)] = noise
    try:
        frames, _ = read(bytes(data))
    except InputError:
        return
    assert len(frames) <= len(FRAMES) + 1  # damage can make a frame of the error frame
    if format == "blf":  # which alone has checksums
        assert {frame[1:] for frame in frames} <= {frame[1:] for frame in FRAMES}
