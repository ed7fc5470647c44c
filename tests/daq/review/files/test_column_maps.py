import numpy as np
import pytest

from tests.daq.review.files.made import NOON, TIME, save
from tests.support import rigs
from tests.support.cli import measured, refusal

XY = 'x = "X"\ny = "Y"\n'
TABLE = "t,X [m],Y [m],v,mode\n0,1,2,3,4\n1,2,2,3,5\n"


def column_map(channels=XY, time='"t"', name="mine", more=""):
    return f"[columns.{name}]\ntime = {time}\n{more}\n[columns.{name}.vehicles.sv]\n{channels}\n"


@pytest.fixture
def given(tmp_path):
    return lambda table, *maps: (
        save(tmp_path, "t.csv", table),
        "--rig",
        rigs.write(tmp_path, rigs.SV, *maps),
    )


@pytest.mark.parametrize(
    ("keys", "cell", "expected"),
    [
        ('format = "seconds", unit = "ms", offset = 2', "1500", 3.5),
        ('format = "unix"', "1716206400.25", NOON + 0.25),
        ('format = "unix", unit = "ms"', "1716206400250", NOON + 0.25),
        ('format = "gps"', "1400241618.25", NOON + 0.25),
        ('format = "gps", week = "week"', "129618.25", NOON + 0.25),
        ('format = "time-of-day", zone = "UTC"', "43200.25", 43218.25),
        ('format = "time-of-day", zone = "GPS"', "12:00:00,25", 43200.25),
        ('format = "time-of-day", zone = "+08:00"', "07:00:00.25", 82818.25),
        ('format = "hhmmss", zone = "UTC"', "120000.25", 43218.25),
        ('format = "date-time"', "2024-05-20T20:00:00.25+08:00", NOON + 0.25),
        ('format = "date-time", zone = "UTC+5.50"', "2024/5/20 17:30:00.25", NOON + 0.25),
        ('format = "date-time", zone = "Europe/Paris", date_order = "dmy"', "20.05.24 14:00:00", NOON),
        ('format = "date-time", zone = "-05:00", date = "day", date_order = "mdy"', "7:00:00 AM", NOON),
    ],
)
def test_forms_of_time(keys, cell, expected, given):
    table = f"t;week;day;X [m];Y [m]\n{cell};2315;5/20/2024;1;2\n"
    assert measured(*given(table, column_map(time=f'{{ column = "t", {keys} }}')))[TIME][0] == expected


def test_a_time_of_day_runs_on_over_midnight(given):
    time = '{ column = "t", format = "time-of-day", zone = "UTC" }'
    found = measured(*given("t,X [m],Y [m]\n86399.5,0,0\n0.5,0,0\n", column_map(time=time)))
    assert np.diff(found[TIME]) == [1]


def test_unit_scale_and_offset(given):
    speed = 'speed = { column = "V", unit = "knots", scale = 2, offset = 4 }'
    assert measured(*given(TABLE, column_map(XY + speed)))["sv.speed [km/h]"][0] == 18.52


@pytest.mark.parametrize(
    ("heading", "expected"), [('heading = "h"', (90, 14.4, 3)), ("", (53.130102, 18, 0))]
)
def test_north_and_east_velocity(heading, expected, given):
    table = "t,lat (deg),lon (deg),n (m/s),e (m/s),h (deg)\n0,30,106,3,4,90\n"
    channels = f'latitude = "lat"\nlongitude = "lon"\nnorth_speed = "n"\neast_speed = "e"\n{heading}'
    found = measured(*given(table, column_map(channels)))
    assert (
        tuple(found[f"sv.{c}"][0] for c in ("heading [deg]", "speed [km/h]", "lateral_speed [m/s]"))
        == expected
    )


@pytest.mark.parametrize(
    ("channel", "more", "expected"),
    [
        ('rtk = { column = "mode", values = [4] }', "", [1, 0]),
        ('rtk = { column = "mode", values = ["4"] }', "accurate = true", [1, 0]),
        ('rtk = { column = "gone", values = [4], optional = true }', "accurate = true", [np.nan] * 2),
        ("", "", [np.nan] * 2),
        ("", "accurate = true", None),
    ],
)
def test_positions_are_accurate_only_by_proof_or_declaration(channel, more, expected, given):
    np.testing.assert_equal(
        measured(*given(TABLE, column_map(XY + channel, more=more))).get("sv.rtk"), expected
    )


def test_the_map_is_chosen_by_the_header_or_by_name(given):
    swapped, unfit = column_map('x = "Y"\ny = "X"', name="swapped"), column_map(time='"clock"', name="unfit")
    assert measured(*given(TABLE, unfit, swapped))["sv.x [m]"][0] == 2
    both = given(TABLE, column_map(), swapped)
    assert "mine, swapped all fit; choose one with --columns" in refusal("measure", *both)
    assert measured(*both, "--columns", "mine")["sv.x [m]"][0] == 1
    assert "did you mean mine?" in refusal("measure", *both, "--columns", "mien")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column_map(XY + 'speed = "vv"'), "no column 'vv', which the column map mine needs; did you mean v?"),
        (column_map(XY + 'speed = "v"'), "line 1, column v: sv.speed has no unit; state its unit"),
        (column_map(XY + 'speed = "X"'), "sv.speed cannot be in m"),
        (column_map(XY + 'speed = { column = "v", unit = "rods" }'), "unknown unit 'rods'"),
        (column_map(XY + 'speed = { colum = "v" }'), "unknown key; did you mean column?"),
        (column_map(XY + 'rtk = "mode"'), "sv.rtk: say at which of the column's values"),
        (column_map(XY + 'ttc = "v"'), "this measure is computed"),
        (column_map('x = "X"'), "needs both x and y"),
        (column_map('speed = { column = "v", unit = "m/s" }'), "sv has no position"),
        (column_map().replace('time = "t"', ""), "the column map mine has no `time`"),
        (column_map().replace(".sv]", ".car]"), "'car' is no vehicle name"),
        (column_map(time='{ column = "t", format = "unix" }'), "line 2, column t: '0' is not a Unix time"),
        (column_map(time='{ column = "t", format = "time-of-day" }'), "the time zone is not known"),
        (column_map(time='{ column = "t", format = "hhmmss", zone = "Mars" }'), "'Mars' is no time zone"),
        (column_map(time='{ column = "t", week = "v" }'), "week goes with the format gps"),
        (column_map(time='{ column = "t", format = "gps", week = "v" }'), "'3' is not a full GPS week"),
    ],
    ids=range(16),
)
def test_mistakes(text, message, given):
    assert message in refusal("measure", *given(TABLE, text))


def test_an_ambiguous_date_is_not_guessed(given):
    time = '{ column = "t", format = "date-time", zone = "UTC" }'
    table = "t,X [m],Y [m]\n01/02/2024 12:00:00,0,0\n"
    assert "state date_order" in refusal("measure", *given(table, column_map(time=time)))


def test_a_pedal_is_pressed_above_a_travel(given):
    table = "t,X [m],Y [m],travel [mm]\n0,0,0,3\n1,0,0,3.1\n2,0,0,0.2\n"
    pedal = 'brake_pedal = { column = "travel", above = 3 }'
    assert list(measured(*given(table, column_map(XY + pedal)))["sv.brake_pedal"]) == [0, 1, 0]
    assert "above is for on/off signals" in refusal(
        "measure", *given(table, column_map(XY + pedal.replace("brake_pedal", "speed")))
    )
