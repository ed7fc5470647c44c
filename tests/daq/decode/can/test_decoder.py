import math
import tomllib

import cantools
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.base.errors import InputError
from daq.base.records import ERROR, EXTENDED, FD, REMOTE, CanFrame
from daq.decode.can.decoder import CanDecoder
from daq.rig.can import CanEntry
from daq.rig.load import load_rig
from daq.rig.model import Rig
from tests.support import rigs
from tests.support.paths import ROOT

DBC = """VERSION ""
BS_:
BU_: ECU
BO_ 256 ADAS: 8 ECU
 SG_ WARNING : 0|2@1+ (1,0) [0|3] "" ECU
 SG_ ACTIVE : 2|1@1+ (1,0) [0|1] "" ECU
 SG_ COUNTER : 8|8@1+ (1,0) [0|255] "" ECU
BO_ 257 STEER: 8 ECU
 SG_ RATE : 7|16@0- (0.5,0) [0|0] "°/s" ECU
 SG_ PLAIN : 16|8@1- (1,0) [0|0] "" ECU
 SG_ COUNTER : 24|8@1+ (1,0) [0|255] "" ECU
BO_ 258 ANGLE: 8 ECU
 SG_ COARSE : 0|16@1- (0.01,0) [0|0] "deg" ECU
 SG_ NEGATIVE : 16|2@1+ (1,0) [0|0] "" ECU
BO_ 259 MORE: 8 ECU
 SG_ FINE : 0|8@1+ (0.1,0) [0|0] "deg" ECU
 SG_ LAMP : 8|2@1+ (1,0) [0|0] "" ECU
BO_ 260 PAGES: 8 ECU
 SG_ PAGE M : 0|8@1+ (1,0) [0|0] "" ECU
 SG_ FIRST m1 : 8|8@1+ (1,0) [0|0] "" ECU
 SG_ SECOND m2 : 8|8@1+ (1,0) [0|0] "" ECU
 SG_ ALWAYS : 16|8@1+ (1,0) [0|0] "" ECU
BO_ 261 LONG: 64 ECU
 SG_ FAR : 496|16@1+ (1,0) [0|0] "" ECU
 SG_ REAL : 0|32@1- (1,0) [0|0] "m" ECU
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 10000;
BA_ "GenMsgCycleTime" BO_ 256 100;
BA_ "GenMsgCycleTime" BO_ 260 10;
SIG_VALTYPE_ 261 REAL : 1;
VAL_ 256 WARNING 0 "None" 1 "Left" 2 "Right" 3 "Fault";
"""


def decoder(folder, signals, dbc=DBC.encode(), more=""):  # noqa: B008
    (folder / "car.dbc").write_bytes(dbc)
    bus = f'[[vehicles.sv.can]]\ninterface = "virtual"\nchannel = "x"\ndbc = "car.dbc"\n{more}\n'
    rig = load_rig(rigs.write(folder, rigs.SV, bus, "[vehicles.sv.can.signals]\n", signals))
    return CanDecoder(rig, "sv", rig.file.vehicles["sv"].can[0])


def values(decoder, id, data, flags=0, stamp=1.0):
    return {
        r.channel: r.value for r in decoder.decode(CanFrame(stamp, id, flags, bytes(data).ljust(8, b"\0")))
    }


def test_switches_by_name_number_and_not_zero(tmp_path):
    bus = decoder(tmp_path, 'ldw = { signal = "ADAS.WARNING", values = ["Left", 2] }\nldp = "ACTIVE"')
    assert [values(bus, 256, [raw])["ldw"] for raw in range(4)] == [0, 1, 1, 0]
    assert values(bus, 256, [4]) == {"ldw": 0, "ldp": 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "gbk", "utf-16"])
def test_quantity_takes_the_unit_of_the_dbc(tmp_path, encoding):
    bus = decoder(tmp_path, 'steering_rate = { signal = "RATE", scale = -1 }', DBC.encode(encoding))
    assert values(bus, 257, [0xFF, 0xEC]) == {"steering_rate": pytest.approx(math.radians(10))}  # raw -20


def test_other_frames_give_nothing(tmp_path):
    bus = decoder(tmp_path, 'ldp = "ACTIVE"')
    assert [values(bus, 256, [4], flags) for flags in (EXTENDED, REMOTE, ERROR)] == [{}, {}, {}]
    assert values(bus, 300, [4]) == {}
    assert list(bus.decode(CanFrame(1.0, 256, 0, b""))) == []


def test_timeout_comes_from_the_rig_or_the_cycle_time(tmp_path):
    bus = decoder(
        tmp_path, 'ldp = "ACTIVE"\nldw = { signal = "WARNING", timeout = 2 }\nsteering_rate = "RATE"'
    )
    assert [signal.info.timeout for signal in bus.signals] == [pytest.approx(0.35), 2, None]


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ('ldw = "ADAS.WARNIG"', "signals.ldw: car.dbc has no signal ADAS.WARNIG; did you mean ADAS.WARNING?"),
        ('ldw = "COUNTER"', "write one of ADAS.COUNTER, STEER.COUNTER"),
        ('ldw = { signal = "WARNING", values = ["left"] }', "no value named 'left'; did you mean Left?"),
        ('steering_rate = "PLAIN"', 'state its unit, such as unit = "deg/s"'),
        ('steering_rate = { signal = "PLAIN", unit = "km/h" }', "is in km/h"),
    ],
)
def test_a_wrong_map_names_the_cause(tmp_path, signals, message):
    with pytest.raises(InputError) as error:
        decoder(tmp_path, signals)
    assert message in str(error.value) and "rig.toml" in str(error.value)


def test_a_broken_dbc_names_the_line(tmp_path):
    with pytest.raises(InputError, match=r"car\.dbc: not a valid DBC: .*line 5"):
        decoder(tmp_path, 'ldp = "ACTIVE"', DBC.replace("0|2@1+", "0|2@").encode())


def plain(signals, dbc=DBC, **keys):
    """A decoder without files."""
    entry = CanEntry(interface="virtual", channel="x", dbc="d", signals=tomllib.loads(signals), **keys)
    return CanDecoder(Rig(attachments={"d": dbc.encode()}), "sv", entry)


def series(bus, frames):
    """Frames are (ms, id, data); the result is (ms, value)."""
    return [
        (round(reading.time * 1000), reading.value)
        for ms, id, data in sorted(frames)
        for reading in bus.decode(CanFrame(ms / 1000, id, 0, bytes(data).ljust(8, b"\0")))
    ]


@pytest.mark.parametrize(
    ("encoding", "label"), [("gbk", "左侧报警"), ("gbk", "左"), ("cp1252", "Warnung für links")]
)
def test_labels_in_a_legacy_encoding(tmp_path, encoding, label):
    dbc = DBC.replace("Left", label).encode(encoding)
    bus = decoder(tmp_path, f'ldw = {{ signal = "WARNING", values = ["{label}"] }}', dbc)
    assert [values(bus, 256, [raw])["ldw"] for raw in range(3)] == [0, 1, 0]


def test_a_missing_semicolon_is_blamed_on_its_own_line(tmp_path):
    dbc = 'VERSION ""\nBO_ 1 M: 8 E\n SG_ S : 0|1@1+ (1,0) [0|1] "" E\nVAL_ 1 S 0 "a"\n\nVAL_ 1 S 0 "a";\n'
    with pytest.raises(InputError, match="line 4 lacks its closing semicolon"):
        decoder(tmp_path, 'ldp = "S"', dbc.encode())


@given(st.integers(0, 447), st.integers(1, 56), st.sampled_from("01"), st.sampled_from("+-"), st.data())
def test_any_layout_reads_as_in_cantools(start, length, order, sign, data):
    dbc = f'VERSION ""\nBO_ 1 M: 64 E\n SG_ S : {start}|{length}@{order}{sign} (0.5,-3) [0|0] "" E\n'
    payload = data.draw(st.binary(min_size=64, max_size=64))[: data.draw(st.integers(0, 64))]
    expected = cantools.database.load_string(dbc).decode_message(1, payload, allow_truncated=True)
    bus = plain('s = "S"', dbc)
    assert [r.value for r in bus.decode(CanFrame(0.0, 1, FD, payload))] == pytest.approx([*expected.values()])
    assert bus.dropped == (not expected)


def test_can_fd_and_floats():
    bus = plain('far = "FAR"\nreal = "REAL"', fd=True)
    assert values(bus, 261, b"\0\0\xc0\x3f" + bytes(58) + b"\x34\x12", FD) == {"far": 0x1234, "real": 1.5}
    assert values(bus, 261, b"\0\0\xc0\x7f" + bytes(60), FD) == {"far": 0}  # NaN
    entry = CanEntry(interface="x", channel=0, dbc="d", fd=True, data_bitrate=2_000_000, options={"a": 1})
    assert entry.arguments == {"fd": True, "data_bitrate": 2_000_000, "a": 1}


def test_a_multiplexed_value_has_its_own_frames_and_period():
    bus = plain('a = "FIRST"\nb = "SECOND"\nc = "ALWAYS"')
    assert [values(bus, 260, [page, 7, 9]) for page in (1, 2, 3)] == [
        {"a": 7, "c": 9},
        {"b": 7, "c": 9},
        {"c": 9},
    ]
    assert [signal.info.timeout for signal in bus.signals] == [None, None, pytest.approx(0.035)]


def test_bit_test():
    bus = plain('ldw = { signal = "ADAS.COUNTER", bit = 2 }')
    assert [values(bus, 256, [0, raw])["ldw"] for raw in (0x04, 0xFB, 0xFF)] == [1, 0, 1]


def test_sign_then_scale_then_offset():
    sign = '{ signal = "NEGATIVE", unavailable = [3] }'
    bus = plain(f'steering_angle = {{ signal = "COARSE", sign = {sign}, scale = 2, offset = 0.5 }}')
    for negative, degrees in ((0, 2.5), (1, -1.5)):
        assert values(bus, 258, [100, 0, negative]) == {
            "steering_angle": pytest.approx(math.radians(degrees))
        }
    assert values(bus, 258, [100, 0, 3]) == {}


def test_unavailable_values_give_no_sample():
    bus = plain("""ldw = { signal = "WARNING", unavailable = ["Fault"] }
        a = { signal = "COARSE", unavailable = [0x8000, -1] }""")
    assert [values(bus, 256, [raw]) for raw in (2, 3)] == [{"ldw": 1}, {}]
    assert [len(values(bus, 258, data)) for data in ([0, 0x80], [0xFF, 0xFF], [0xFE, 0xFF])] == [0, 0, 1]


def test_hold_bridges_pulses_but_not_silence():
    bus = plain('ldw = { signal = "WARNING", hold = 0.25 }')
    frames = [(100 * i, 256, [on]) for i, on in enumerate([0, 1, 0, 0, 1, 0, 0, 0, 1])]
    assert series(bus, frames) == [(100 * i, on) for i, on in enumerate([0, 1, 1, 1, 1, 1, 1, 0, 1])]


@given(st.sets(st.integers(0, 59)), st.sets(st.integers(0, 59)))
def test_a_sum_never_uses_a_value_twice_or_an_old_one(coarse, fine):
    bus = plain('a = { sum = ["COARSE", "FINE"], timeout = 0.035 }')
    frames = [(10 * i, 258, (i * 500).to_bytes(2, "little")) for i in coarse]
    frames += [(10 * i + 1, 259, [i % 50]) for i in fine]
    used = []
    for ms, value in series(bus, frames):
        i, j = divmod(round(math.degrees(value) * 10), 50)
        (j,) = [k for k in fine if k % 50 == j and 0 <= ms - (10 * k + 1) <= 15]
        assert i in coarse and 0 <= ms - 10 * i <= 15
        used += [("coarse", i), ("fine", j)]
    assert len(used) == len(set(used)) >= len(coarse & fine)


def test_a_sum_goes_at_the_slow_pace_and_stops_with_its_part():
    frames = [(ms, 258, [100]) for ms in range(0, 3000, 10)] + [(ms, 259, [5]) for ms in range(5, 1000, 100)]
    got = series(plain('a = { sum = ["COARSE", { signal = "FINE", scale = -1 }], offset = 1 }'), frames)
    assert got == [(ms, pytest.approx(math.radians(1.5))) for ms in range(5, 1000, 100)]


def test_any_is_on_at_once_and_off_only_while_all_parts_are_heard():
    left = [(ms, 256, [ms in (1000, 2500)]) for ms in range(0, 3000, 100)]
    right = [(ms, 259, [0, ms == 1503]) for ms in range(3, 2000, 100)]
    got = series(plain('ldw = { any = ["WARNING", "LAMP"] }'), left + right)
    assert [ms for ms, on in got if on and ms < 1100] == [1000]
    assert (1100, 0) in got and (1503, 1) in got and (1603, 0) in got
    assert [sample for sample in got if sample[0] > 2060] == [(2500, 1)]
    assert np.median(np.diff([ms for ms, _ in got])) == 100


def rates(sent, arrived, angle):
    bus = plain('steering_rate = { signal = "COARSE", rate = true }')
    data = [round(angle(time) * 100).to_bytes(2, "little", signed=True) for time in sent]
    got = [r for t, d in zip(arrived, data, strict=True) for r in bus.decode(CanFrame(float(t), 258, 0, d))]
    return np.array([r.time for r in got]), np.degrees([r.value for r in got])


def test_a_rate_has_no_lag_and_keeps_its_peaks():
    sent = np.arange(300) * 0.01
    time, rate = rates(sent, sent, lambda t: 16 / (4 * math.pi) * math.sin(4 * math.pi * t))
    assert len(time) > 280 and rate == pytest.approx(16 * np.cos(4 * math.pi * time), abs=0.35)


def test_a_rate_survives_a_stall_and_leaves_a_dropout_open():
    sent = np.delete(np.arange(600) * 0.01, [150, *range(400, 430)])
    arrived = np.where((sent > 2) & (sent < 2.2), 2.2, sent)
    time, rate = rates(sent, arrived, lambda t: 14 * t)
    assert rate == pytest.approx(14, abs=0.3)
    assert not any((time > 3.99) & (time < 4.3)) and np.diff(time[time < 3.9]).max() < 0.02


@given(st.lists(st.tuples(st.floats(), st.integers(256, 261), st.integers(0, 31), st.binary(max_size=9))))
def test_any_frames_give_finite_readings_or_none(frames):
    bus = plain("""steering_rate = { sum = ["COARSE", "FINE"], rate = true }
        ldw = { any = ["WARNING", "SECOND"], hold = 1 }
        real = "REAL" """)
    for frame in frames:
        assert all(math.isfinite(r.time) and math.isfinite(r.value) for r in bus.decode(CanFrame(*frame)))


J1939 = """VERSION ""
BO_ 2566844926 CCVS1: 8 E
 SG_ Speed : 8|16@1+ (0.00390625,0) [0|0] "km/h" E
 SG_ Brake : 28|2@1+ (1,0) [0|0] "" E
BO_ 2348875518 TSC1: 8 E
 SG_ Torque : 24|8@1+ (1,-125) [0|0] "%" E
BO_ 2566848523 PROPRIETARY_0B: 8 E
 SG_ Ours : 0|8@1+ (1,0) [0|0] "" E
BO_ 2566848554 PROPRIETARY_2A: 8 E
 SG_ Theirs : 0|8@1+ (1,0) [0|0] "" E
"""
TRUCK = 'wheel_speed = "Speed"\nbrake = "Brake"\ntorque = "Torque"\nours = "Ours"'


@pytest.mark.parametrize(
    ("id", "channels"),
    [
        (0x0CFEF100, {"wheel_speed", "brake"}),
        (0x18FEF200, set()),  # PDU2: another group extension
        (0x19FEF100, set()),  # another data page
        (0x18000F27, {"torque"}),  # PDU1: any destination
        (0x0C010F27, set()),
        (0x0CFF000B, {"ours"}),
        (0x18FF002A, set()),  # the DBC gives this sender another layout
    ],
)
def test_j1939_goes_by_pgn(id, channels):
    assert values(plain(TRUCK, J1939, j1939=True), id, [], EXTENDED).keys() == channels
    assert values(plain(TRUCK, J1939, j1939=True), id & 0x7FF, []) == {}
    assert values(plain(TRUCK, J1939), id, [], EXTENDED) == {}


def test_j1939_source_address():
    bus = plain(
        'a = "Brake"\nb = { signal = "Brake", source_address = 0 }', J1939, j1939=True, source_address=11
    )
    assert [set(values(bus, 0x18FEF100 + source, [], EXTENDED)) for source in (11, 0, 1)] == [
        {"a"},
        {"b"},
        set(),
    ]


def test_j1939_error_and_not_available_are_no_samples():
    bus = plain(TRUCK, J1939, j1939=True)
    assert values(bus, 0x18FEF100, [0, 0xFF, 0xFA, 0x10], EXTENDED) == pytest.approx(
        {"wheel_speed": 250.996 / 3.6, "brake": 1}, abs=1e-3
    )
    for high, brake in ((0xFB, 0x20), (0xFE, 0x20), (0xFF, 0x30)):
        assert values(bus, 0x18FEF100, [0, 0, high, brake], EXTENDED) == {}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('a = { signal = "FINE", sum = ["FINE", "COARSE"] }', "signal and sum do not go together"),
        ('a = { signal = "LAMP", values = [1], bit = 0 }', "values and bit do not go together"),
        ('a = { signal = "LAMP", hold = 1, rate = true }', "hold and rate do not go together"),
        ('a = { any = ["LAMP", "ACTIVE"], values = [1] }', "write it in the part"),
        ('a = { sum = ["FINE", { signal = "LAMP", bit = 0 }] }', "for several switches, use any"),
        ('a = { any = ["LAMP", { signal = "FINE", scale = 2 }] }', "for several quantities, use sum"),
        ("a = { scale = 2 }", "signal is missing"),
        ('a = { signal = "FINE", scale = 0 }', "a scale of 0"),
        ('a = { sum = ["FINE", "RATE"] }', "so they have no sum"),
        ('a = { signal = "FINE", sign = "NEGATIVE" }', "in the same message"),
        ('a = { signal = "FINE", source_address = 1 }', "MORE is no J1939 message"),
        ('ldw = { signal = "LAMP", scale = 2 }', "ldw is a switch"),
        ('ldw = { signal = "LAMP", bit = 2 }', "no bit 2"),
        ('ldw = { signal = "LAMP", values = [4] }', "never has the value 4"),
        ('ldw = { signal = "LAMP", unavailable = [255] }', "never 255"),
        ('ldw = { signal = "WARNING", values = [3], unavailable = ["Fault"] }', "in both"),
        ('steering_rate = { signal = "RATE", values = [1] }', "is a quantity"),
        ('steering_rate = "COARSE"', "add rate = true"),
        ('steering_rate = { signal = "RATE", rate = true }', "drop rate"),
    ],
)
def test_contradictions_are_refused(tmp_path, entry, message):
    with pytest.raises(InputError, match=r"rig\.toml: .*signals\.") as error:
        decoder(tmp_path, entry)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("data_bitrate = 2000000", "add fd = true"),
        ("j1939 = false\nsource_address = 0", "do not go together"),
        ("source_address = 0", "add j1939 = true"),
    ],
)
def test_contradictions_of_a_bus_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        decoder(tmp_path, 'ldp = "ACTIVE"', more=keys)


@pytest.mark.parametrize("name", ["passenger-car", "j1939-truck"])
def test_the_example_maps_load(tmp_path, name):
    folder = ROOT / "config" / "signal-maps"
    (tmp_path / f"{name}.dbc").write_bytes((folder / f"{name}.dbc").read_bytes())
    rig = load_rig(rigs.write(tmp_path, rigs.SV, (folder / f"{name}.toml").read_text()))
    assert len(CanDecoder(rig, "sv", rig.file.vehicles["sv"].can[0]).signals) >= 4


def test_a_pedal_is_pressed_above_a_scaled_value(tmp_path):
    bus = decoder(tmp_path, 'brake_pedal = { signal = "FINE", above = 0.5, unavailable = [255] }')
    assert [values(bus, 259, [raw]).get("brake_pedal") for raw in (0, 5, 6, 254, 255)] == [0, 0, 1, 1, None]
    with pytest.raises(InputError, match="values and above do not go together"):
        decoder(tmp_path, 'brake_pedal = { signal = "FINE", above = 0.5, values = [1] }')
