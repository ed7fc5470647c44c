import math

import pytest

from daq.decode.can_signals import CanDecoder
from daq.errors import InputError
from daq.records import ERROR, EXTENDED, REMOTE, CanFrame
from daq.rig.load import load_rig
from tests.support import rigs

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
BA_DEF_ BO_ "GenMsgCycleTime" INT 0 10000;
BA_ "GenMsgCycleTime" BO_ 256 100;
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
    assert values(bus, 258, [4]) == {}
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
