import math

import pytest

from daq.decode.samples import Fix, Reading
from daq.decode.trace.rows import TraceRowDecoder

HEADER = b"time [s],sv.x [m],sv.y [m],sv.speed [km/h],sv.ldw,tv1.x [m],tv1.y [m]\n"


def test_each_vehicle_takes_its_own_columns():
    data = HEADER + b"1.5,10,0.2,72,2,60,-1\r\n"
    reading, fix = TraceRowDecoder("sv").feed(data)
    assert reading == Reading("ldw", 1.5, 1) and (fix.time, fix.x, fix.y, fix.speed) == (1.5, 10, 0.2, 20)
    (target,) = TraceRowDecoder("tv1").feed(data)
    assert (target.x, target.y) == (60, -1) and math.isnan(target.speed)


def test_rows_wait_for_a_header_which_may_change():
    decoder = TraceRowDecoder("sv")
    assert decoder.feed(b"1,10,0,72,0,60,0\n") == [] and decoder.dropped == 17
    decoder.feed(HEADER)
    (fix,) = decoder.feed(b"sv.y [cm],sv.x [m],time [ms]\n50,7,2000")
    assert (fix.time, fix.x, fix.y) == (2, 7, 0.5)


def test_empty_cells_are_missing_samples():
    assert TraceRowDecoder("sv").feed(HEADER + b"1,,,,1,60,0") == [Reading("ldw", 1, 1)]
    assert [type(sample) for sample in TraceRowDecoder("sv").feed(HEADER + b"1,3,0,,,60,0")] == [Fix]


@pytest.mark.parametrize(
    "row", [b"1,10,0,72,0,60", b"1,ten,0,72,0,60,0", b",10,0,72,0,60,0", b"1,inf,0,72,0,60,0"]
)
def test_a_bad_row_is_counted(row):
    decoder = TraceRowDecoder("sv")
    assert decoder.feed(HEADER + row) == [] and decoder.dropped == len(row)


def test_a_bad_header_stops_the_rows_and_says_why():
    decoder = TraceRowDecoder("sv")
    decoder.feed(HEADER)
    assert decoder.feed(HEADER.replace(b" [km/h]", b"") + b"1,10,0,72,0,60,0") == []
    assert "sv.speed: the unit must be" in decoder.problem


def test_quality_that_is_reported_cannot_lapse():
    good, lapsed = TraceRowDecoder("sv").feed(b"time,sv.x [m],sv.y [m],sv.rtk\n1,0,0,1\n2,0,0,\n")
    assert (good.locked, good.rtk, lapsed.locked) == (1, 1, 0)


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        (b"5,0.01", "sv.rtk: 5 is neither 0 nor 1"),
        (b"2,0.01", "sv.rtk: 2 is neither 0 nor 1"),
        (b"1,-1", "sv.accuracy: -1 is out of range"),
    ],
)
def test_quality_that_a_file_may_not_have_is_refused_live(cells, problem):
    decoder = TraceRowDecoder("sv")
    assert decoder.feed(b"time,sv.x [m],sv.y [m],sv.rtk,sv.accuracy [m]\n1,0,0," + cells) == []
    assert decoder.problem == problem and decoder.dropped
    assert decoder.feed(b"2,0,0,1,0.01") and not decoder.problem


def test_frames_with_markers_are_no_source():
    decoder = TraceRowDecoder("sv")
    assert decoder.feed(b"time,sv.x [m],sv.y [m],sv.speed [m/s],sv.speed_derived\n1,0,0,20,1") == []
    assert "sv.speed_derived" in decoder.problem
