"""Surveys from tables of points."""

import re

import numpy as np
import pytest
from pytest import approx

from tests.daq.prepare.survey.ground import (
    LAP,
    STRAIGHT,
    geographic,
    noisy,
    oval,
    probe,
    rig,
    road,
    survey,
    table,
)
from tests.support import rigs
from tests.support.cli import output, refusal, run

POSTS = np.arange(0, 401, 5.0)
CENTRE = STRAIGHT(POSTS)[0]
INSIDE = np.arange(10, 390, 2.0)


def lines(lane, left=1.75, right=-1.75, posts=POSTS):
    return {"left": noisy(lane(posts, left)[0]), "right": noisy(lane(posts, right)[0], seed=2)}


def written(folder, heading, row, points=CENTRE, name="points.csv", encoding="utf-8"):
    rows = [row(a, b) for a, b, _ in zip(*geographic(points), strict=True)]
    (folder / name).write_text("\n".join([heading, *rows, ""]), encoding=encoding)
    return folder / name


def test_two_points_make_a_straight(tmp_path):
    assert survey(tmp_path, table(tmp_path, centre=CENTRE[[0, -1]]))["segments"] == [{"length": approx(400)}]


@pytest.mark.parametrize("radius", [250, -500])
def test_both_lines_of_a_curve(tmp_path, radius):
    lane = road((150, 0, 0), (60, 0, 1 / radius), (190, 1 / radius, 1 / radius))
    track = survey(tmp_path, table(tmp_path, **lines(lane)))
    assert track["lane_width"] == approx(3.5, abs=0.005)
    assert [s["length"] for s in track["segments"]] == approx([150, 60, 190], abs=2)
    assert track["segments"][-1]["radius"] == approx(radius, rel=0.01)


def test_dtle_goes_to_the_real_line(tmp_path):
    def left(station):
        return 1.75 + 0.15 * np.exp(-(((station - 200) / 40) ** 2))

    assert "path" in survey(tmp_path, table(tmp_path, **lines(STRAIGHT, left(POSTS))))
    found = probe(tmp_path, STRAIGHT, INSIDE)
    assert found["dtle_left"] == approx(np.minimum(left(INSIDE), left(INSIDE - 2.9)) - 0.075 - 0.9, abs=0.02)
    assert found["dtle_right"] == approx(1.75 - 0.075 - 0.9, abs=0.02)


def test_noise_of_the_points_stays_out_of_the_departure_rate(tmp_path):
    posts = np.arange(0, 400, 1.0)
    points = noisy(STRAIGHT(posts, 0.05 * np.sin(posts / 25))[0], 0.01)
    assert "path" in survey(tmp_path, table(tmp_path, centre=points))
    real = 20 * 0.05 / 25 * np.cos(INSIDE / 25)
    assert abs(probe(tmp_path, STRAIGHT, INSIDE)["departure_rate"]) == approx(abs(real), abs=0.015)


@pytest.mark.parametrize("backwards", ["left", "right"])
def test_one_line_walked_the_other_way(tmp_path, backwards):
    points = lines(STRAIGHT)
    survey(tmp_path, table(tmp_path, **points | {backwards: points[backwards][::-1]}))
    assert probe(tmp_path, STRAIGHT, INSIDE, 0.3)["lane_offset"] == approx(0.3, abs=0.005)


def test_loop_of_two_lines(tmp_path):
    track = survey(tmp_path, table(tmp_path, **lines(oval, posts=np.arange(40, 38 + LAP, 4.0))))
    assert track["closed"]
    assert probe(tmp_path, oval, np.arange(0, LAP, 2.0))["lane_offset"] == approx(0, abs=0.015)


def test_lines_in_files_or_columns_of_their_own(tmp_path):
    points = lines(STRAIGHT)
    files = [
        written(tmp_path, "lat,lon", "{:.9f},{:.9f}".format, p, f"{s} line.csv") for s, p in points.items()
    ]
    expected = survey(tmp_path, table(tmp_path, **points))
    assert survey(tmp_path, *files) == expected
    rows = [f"{a},{b}\n" for a, b in zip(*(file.read_text().split()[1:] for file in files), strict=True)]
    wide = rigs.write(tmp_path, "Left lat,Left lon,lat_right,lon_right\n", *rows, name="wide.csv")
    assert survey(tmp_path, wide) == expected


def sexagesimal(angle, hemisphere):
    seconds = round(angle * 3600, 6)
    return f"{seconds // 3600:.0f}°{seconds // 60 % 60:.0f}'{seconds % 60:.6f}\"{hemisphere}"


@pytest.mark.parametrize(
    ("heading", "row", "encoding"),
    [
        (
            "Lane 2\nNo;Longitude (°);Latitude (°)",
            lambda a, b: f"7;{b:.9f};{a:.9f}".replace(".", ","),
            "cp1252",
        ),
        ("纬度\t经度", "{:.9f}\t{:.9f}".format, "gbk"),
        ("Lat,Lng", lambda a, b: f"{sexagesimal(a, 'N')},{sexagesimal(b, 'E')}", "utf-16"),
    ],
)
def test_as_people_save_it(tmp_path, heading, row, encoding):
    track = survey(tmp_path, written(tmp_path, heading, row, encoding=encoding))
    assert track["segments"] == [{"length": approx(400, abs=0.002)}]
    assert (track["origin"]["latitude"], track["origin"]["longitude"]) == approx((30, 106), abs=2e-9)


def test_signs_and_obstacles_from_rows(tmp_path):
    box = np.array([-2 - 1j, 2 - 1j, 2 + 1j, -2 + 1j]) * np.exp(0.2j) + 300 + 0.5j
    marks = {"sign_80": STRAIGHT(120, -3)[0], "obstacle_tv1": STRAIGHT(box.real, box.imag)[0]}
    track = survey(tmp_path, table(tmp_path, centre=CENTRE, **marks))
    assert track["signs"] == {"80": approx({"x": 120, "y": -3}, abs=0.002)}
    expected = {"x": 300, "y": 0.5, "yaw": np.degrees(0.2), "length": 4, "width": 2}
    assert track["obstacles"] == {"tv1": approx(expected, abs=0.005)}
    three = table(tmp_path, obstacle_tv2=marks["obstacle_tv1"][:3])
    added = survey(tmp_path, three, "--add-to", tmp_path / "track.toml")
    assert added["obstacles"].pop("tv2") == approx(expected, abs=0.005)
    assert added == track


def test_stray_point_is_named(tmp_path):
    path = table(tmp_path, centre=STRAIGHT(POSTS, 0.3 * (POSTS == 200))[0])
    assert "points.csv: line 42: " in run("survey", path).stderr


SHUFFLED = CENTRE[[*range(10), 11, 10, *range(12, 30)]]
BAD = {
    "line 2: too few points": {"centre": CENTRE[:1]},
    "line 12: the line turns by more than": {"centre": SHUFFLED},
    "line 2: there is a left line, but no right": {"left": CENTRE},
    "line 2: .* left and right, or latitude and longitude, seem to be swapped": lines(STRAIGHT, -1.75, 1.75),
    "line 2: the lines are 1.00 m apart": {"left": STRAIGHT(POSTS, 1)[0], "right": CENTRE},
    "line 2, column kind: 'lefft' is no kind of point; did you mean left": {"lefft": CENTRE},
    "line 4: over 50 km from the first point": {"centre": np.array([0, 100, 60e3])},
    "line 3: the line bends here": {"centre": np.array([0, 100, 200 + 10j])},
    "line 83: obstacle tv1: give 3 to": {"centre": CENTRE, "obstacle_tv1": CENTRE[:2]},
    "line 83: obstacle box: .* name it tv1": {"centre": CENTRE, "obstacle_box": CENTRE[:3]},
    "line 83: sign 80: its points are 5.0 m apart": {"centre": CENTRE, "sign_80": CENTRE[:2]},
    "line 83: sign 80: more than 500 m from the lane": {"centre": CENTRE, "sign_80": np.array([-900])},
    "line 30002: more than the limit of 30000 points": {"centre": np.arange(30_001) + 0j},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_points(tmp_path, message):
    assert re.search(f"points.csv: {message}", refusal("survey", table(tmp_path, **BAD[message])))


@pytest.mark.parametrize(
    ("heading", "row", "message"),
    [
        ("lon,lat", "{:.9f},{:.9f}", "line 2, column lat: 106 is beyond ±89°; latitude and longitude seem"),
        ("lat,lon", "{:.6f},{:.6f}", "column lat: six decimals or fewer"),
        ("lat,lon", "{:.9f},", "line 2, column lon: empty"),
        ("lat,lon,fix", "{:.9f},{:.9f},Float", "line 2, column fix: 'Float' is no RTK integer fix"),
        ("lat,lon,HRMS", "{:.9f},{:.9f},0.4", "line 2, column HRMS: an accuracy of 0.4 m"),
        ("30.00000000,106.00000000", "{:.9f},{:.9f}", "line 1: the headings are missing"),
    ],
)
def test_bad_tables(tmp_path, heading, row, message):
    assert f"points.csv: {message}" in refusal("survey", written(tmp_path, heading, row.format))


def test_swapped_within_range_is_told_by_the_rigs_track(tmp_path):
    path = rigs.write(
        tmp_path, "lat,lon\n45.93000001,5.26000001\n45.93100001,5.26000001\n", name="points.csv"
    )
    survey(tmp_path, path)
    path.write_text(path.read_text().replace("lat,lon", "lon,lat"))
    assert "line 2: latitude and longitude seem to be swapped" in refusal(
        "survey", path, "--rig", rig(tmp_path)
    )


def test_oversize_file(tmp_path):
    path = table(tmp_path, centre=CENTRE)
    assert output("survey", path)
    with path.open("a") as file:
        file.write("\n" * 17 * 2**20)
    assert "points.csv: larger than the limit of 16 MB" in refusal("survey", path)
