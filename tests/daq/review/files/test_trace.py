import numpy as np
import pytest

from tests.support import rigs
from tests.support.cli import measured, output, refusal, run

CLEAN = """time [s],sv.x [m],sv.y [m],sv.yaw [deg],sv.speed [km/h],sv.ldw,tv1.x [m],tv1.y [m],tv1.speed [km/h]
0.00,10.5,0.3,0,72,0,60,-0.5,0
0.01,10.7,0.3,0,72,1,60,-0.5,0
0.02,10.9,0.3,0,72,1,60,-0.5,0
"""
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "gbk title": ("试验数据,第一次\n\n" + CLEAN).encode("gbk"),
    "degree sign": CLEAN.replace("[deg]", "[°]").encode("cp1252"),
    "decimal commas": ("sep=;\n" + CLEAN.replace(",", ";").replace("0.", "0,")).encode(),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()).encode(),
    "padded": (CLEAN.replace(",", " , ").replace("\n", ",,\n") + ",,,\n").encode(),
    "capitals": CLEAN.upper().encode(),
    "words": CLEAN.replace("72,0", "72,FALSE").replace("72,1", "72,TRUE").encode(),
    "other units": CLEAN.replace("sv.speed [km/h]", "sv.speed (m/s)").replace("72", "20").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
}


@pytest.fixture
def trace(tmp_path):
    def write(content):
        (tmp_path / "run.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "run.csv"

    return write


def test_measures_by_hand(trace, tmp_path):
    found = measured(trace(CLEAN), "--rig", rigs.write(tmp_path, rigs.TRACK, rigs.SV, rigs.TV1))
    first = {name: values[0] for name, values in found.items()}
    # The bumper is at 13 and the target's rear at 58; the tyres are 0.9 from the centre, the lines 1.8.
    expected = {"tv1.clearance [m]": 45, "tv1.range [m]": 45, "tv1.ttc [s]": 2.25, "tv1.time_gap [s]": 2.25}
    expected |= {
        "tv1.lateral_offset [m]": -0.5,
        "sv.dtle [m]": 0.9,
        "sv.departure_rate [m/s]": 0,
        "sv.ldw": 0,
    }
    assert {name: first[name] for name in expected} == pytest.approx(expected)


def test_the_output_is_a_trace_again(trace, tmp_path):
    rig = rigs.write(tmp_path, rigs.TRACK, rigs.SV, rigs.TV1)
    once = output("measure", trace(CLEAN), "--rig", rig)
    assert output("measure", trace(once), "--rig", rig) == once


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(trace, form):
    clean = output("measure", trace(CLEAN))
    assert output("measure", trace(SAVED[form])) == clean


def test_an_empty_cell_is_a_missing_sample(trace):
    rows = [f"{i / 100},{i},0,{'' if 10 <= i < 20 else 72}" for i in range(40)]
    speed = measured(trace("\n".join(["time [s],sv.x [m],sv.y [m],sv.speed [km/h]", *rows])))[
        "sv.speed [km/h]"
    ]
    assert np.flatnonzero(np.isnan(speed)).tolist() == list(range(10, 20))


def test_a_last_row_that_is_cut_off_is_left_out_with_a_warning(trace):
    result = run("measure", trace(CLEAN + "0.03,11.1,0"))
    assert len(result.stdout.splitlines()) == 4 and "line 5 is cut off" in result.stderr


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("hello\n", "no header with `time [s]`"),
        (bytes(range(256)) * 9, "not a log"),
        (b"PK\x03\x04abc", "save the trace as CSV"),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.replace("10.7", "ten"), "line 3, column sv.x [m]: 'ten' is not a number"),
        (CLEAN.replace("10.7", "inf"), "line 3, column sv.x [m]: 'inf' is not a number"),
        (CLEAN.replace("10.7", "1e300"), "line 3, column sv.x [m]: 1e300 is out of range"),
        (CLEAN.replace("10.7", '"1,070"'), "without thousands separators"),
        (CLEAN.replace("10.7", "10,7"), "line 3: 10 cells under 9 headings"),
        (CLEAN.replace("0.02", "0.01"), "line 4, column time [s]: the time must rise"),
        (CLEAN.replace("0.02", "#DIV/0!"), "line 4, column time [s]: '#DIV/0!' is not a number"),
        (CLEAN.replace("0.02", ""), "line 4, column time [s]: the time is missing"),
        (
            CLEAN.replace("sv.speed [km/h]", "sv.speed"),
            "column sv.speed: the unit must be m/s or km/h or mph",
        ),
        (CLEAN.replace("sv.y [m]", "sv.x [m]"), "two columns sv.x"),
        (CLEAN.replace("sv.y [m]", "sv.why [m]"), "sv has no position"),
        (
            CLEAN.replace("sv.ldw", "sv.rtk").replace("72,0", "72,5"),
            "line 2, column sv.rtk: 5 is neither 0 nor 1",
        ),
        (CLEAN.replace("tv1.y [m]", "sv.accuracy [m]"), "column sv.accuracy [m]: -0.5 is out of range"),
        (CLEAN.replace("time [s]", "clock"), "no column `time [s]`"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(trace, content, message):
    said = refusal("measure", trace(content))
    assert "run.csv" in said and message in said


def test_a_file_past_the_limit_is_refused_unread(trace):
    with trace("").open("wb") as file:
        file.truncate(512 * 2**20 + 1)
    assert "larger than the limit of 512 MB" in refusal("measure", file.name)
