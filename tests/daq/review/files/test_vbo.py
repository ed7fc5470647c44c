import numpy as np
import pytest

from tests.daq.review.files.made import NOON, TIME, save, vbo
from tests.support import rigs
from tests.support.cli import measured, refusal, run


@pytest.mark.parametrize(("unit", "kmh"), [("kmh", 36), ("knots", 66.672), ("mph", 57.936384)])
def test_the_standard_channels(unit, kmh, tmp_path):
    first = {name: values[0] for name, values in measured(save(tmp_path, "x.txt", vbo(speed=unit))).items()}
    expected = {TIME: NOON, "sv.latitude [deg]": 30, "sv.longitude [deg]": 106, "sv.speed [km/h]": kmh}
    expected |= {"sv.heading [deg]": 0, "sv.altitude [m]": 250, "sv.locked": 1, "sv.rtk": 1}
    assert {name: first[name] for name in expected} == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("created", ["20/05/2024 @ 23:59", "21/05/2024 at 00:00:10", "21/05/2024 @ 07:59"])
def test_midnight(created, tmp_path):
    found = measured(save(tmp_path, "x", vbo(["235959.98", "235959.99", "000000.00", "000000.01"], created)))
    assert found[TIME] - NOON - 43_200 == pytest.approx([-0.02, -0.01, 0, 0.01], abs=1e-6)


@pytest.mark.parametrize("solution", [0, 1, 2, 3, 5, 6, None])
def test_only_an_integer_fix_is_rtk(solution, tmp_path):
    rtk = measured(save(tmp_path, "x", vbo(solution=solution)))["sv.rtk"]
    assert np.isnan(rtk).all() if solution is None else not rtk.any()


def test_a_map_without_a_time_adds_channels(tmp_path):
    rig = rigs.write(tmp_path, rigs.SV, '[columns.lamp.vehicles.sv]\nldw = { column = "Lamp", values = [2] }')
    found = measured(save(tmp_path, "x", vbo(more=("Lamp ", "+2.000000E+00 "))), "--rig", rig)
    assert found["sv.ldw"].all() and found["sv.rtk"].all()


def test_rows_without_a_fix_are_counted(tmp_path):
    text = vbo().replace("+1800.00000000 -6360", "+0000.00000000 +0000")
    result = run("measure", save(tmp_path, "x", text))
    assert (
        len(result.stdout.splitlines()) == 12 and "1 line is left out (line 16): no position" in result.stderr
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (vbo().partition("[data]")[0], "without a [data] section"),
        (vbo().replace(" lat ", " lot "), "line 13: there is no column lat"),
        (vbo().replace(" lat ", " lat more "), "no row under [data] has 9 numbers"),
        (vbo(speed="furlongs"), "no line `velocity kmh`"),
        (vbo(["120001.00", "120000.00"]), "line 17, column time: the time must rise"),
        (vbo() + vbo(), "give each recording its own file"),
    ],
    ids=range(6),
)
def test_bad_input(content, message, tmp_path):
    said = refusal("measure", save(tmp_path, "x.vbo", content))
    assert "x.vbo" in said and message in said
