import pytest

from daq.base.errors import InputError
from daq.rig.address import Address, parse_address
from daq.rig.load import load_rig
from tests.support import rigs
from tests.support.paths import ROOT

GOOD = rigs.TRACK + rigs.SV + rigs.position("udp://127.0.0.1:3000") + rigs.TV1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("wheelbase", "wheelbse", "line 11: vehicles.sv.wheelbse: unknown key; did you mean wheelbase?"),
        ("length = 4.0", "lenght = 4.0", "line 18: vehicles.tv1.lenght: unknown key; did you mean length?"),
        ("[track]", "[trak]", "line 2: trak: unknown key; did you mean track?"),
        (
            "length = 3000",
            "length = 3000, raduis = 9",
            "track.segments[1].raduis: unknown key; did you mean radius?",
        ),
        ("width = 1.7\n", "", "vehicles.tv1.width: missing"),
        ("width = 1.7", 'width = "1,7"', "vehicles.tv1.width: should be a valid number, not '1,7'"),
        ("width = 1.7", "width = 1,7", "not valid TOML"),
        ("width = 1.7", "width = nan", "finite number"),
        ("width = 1.7", "width = -1.7", "greater than 0"),
        ("length = 3000", "length = 3000, radius = 0", "a radius is at least 2 m"),
        ("length = 3000", "length = 50001", "limit of 50 km"),
        ("x = -2.5", "x = 2.5", "it lies between -4.8 and 0"),
        ("wheelbase = 2.9", "wheelbase = 29", "more than the length"),
        ("tyre_span = 1.8", "", "vehicles.sv.tyre_span is missing"),
        ("vehicles.tv1", "vehicles.target", "'target' is no vehicle name"),
        ("udp://127.0.0.1:3000", "udp://127.0.0.1", "is not of the form udp://ADDRESS:PORT"),
        ("[track]", '[mqtt]\nurl = "mqtt://127.0.0.1"\ncar = "a/#"\n[track]', "one level of a topic"),
        ("[track]", "[settings.ivista-lss]\nldw_limt = 0\n[track]", "did you mean ldw_limit?"),
    ],
)
def test_a_mistake_gets_one_clear_message(tmp_path, old, new, message):
    with pytest.raises(InputError) as error:
        load_rig(rigs.write(tmp_path, GOOD.replace(old, new)))
    assert str(error.value).startswith(str(tmp_path / "rig.toml")) and message in str(error.value)


def test_a_password_is_refused_and_not_repeated(tmp_path):
    with pytest.raises(InputError, match="must not hold a user or password") as error:
        load_rig(rigs.write(tmp_path, GOOD, '[mqtt]\nurl = "mqtt://me:secret@127.0.0.1"'))
    assert "secret" not in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_any_usual_encoding_is_read(tmp_path, encoding):
    text = f'# 试验车\n{GOOD}[mqtt]\nurl = "mqtt://127.0.0.1"\ncar = "一号车"'.replace("\n", "\r\n")
    (tmp_path / "rig.toml").write_bytes(text.encode(encoding))
    assert load_rig(tmp_path / "rig.toml").car == "一号车"


def test_storage_is_relative_to_the_rig(tmp_path):
    assert load_rig(rigs.write(tmp_path, GOOD, '[storage]\nfolder = "day1"')).storage == tmp_path / "day1"


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("udp://:3000", Address("udp", "0.0.0.0", 3000)),
        ("serial:///dev/ttyUSB0", Address("serial", "/dev/ttyUSB0", 115200)),
        ("serial:///dev/ttyUSB0?baud=230400", Address("serial", "/dev/ttyUSB0", 230400)),
        ("/dev/ttyS1", Address("serial", "/dev/ttyS1", 115200)),
    ],
)
def test_addresses(url, address):
    assert parse_address(url, ("udp", "serial")) == address


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/rigs/*.toml")), ids=lambda path: path.name)
def test_the_shipped_rigs_are_whole(path):
    from daq.acquire.acquisition import Acquisition

    rig = load_rig(path)
    assert len(Acquisition(rig).feeds) >= len(list(rig.positions())) and "sv" in rig.setup.vehicles
