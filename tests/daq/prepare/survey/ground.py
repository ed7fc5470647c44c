"""Roads made by hand, and the files that a survey of them leaves. Points are east + i north, in metres."""

import tomllib

import numpy as np
from pyproj import Geod

from tests.support import rigs
from tests.support.cli import measured, output

LATITUDE, LONGITUDE = 30.0, 106.0
BEARING = 0.7  # rad from east, at which every road starts
SENSOR = -1.6 + 0.3j  # from the front axle of rigs.SV


def road(*pieces):
    """From (length, first curvature, last curvature): a function from station and offset to point and yaw."""
    step = 0.01
    curvature = np.concatenate(
        [a + (b - a) * (np.arange(round(size / step)) + 0.5) * step / size for size, a, b in pieces]
    )
    yaw = BEARING + np.concatenate(([0], np.cumsum(curvature) * step))
    points = np.concatenate(([0], np.cumsum(np.exp(0.5j * (yaw[1:] + yaw[:-1]))) * step))
    stations = np.arange(len(yaw)) * step

    def at(station, offset=0.0):
        heading = np.interp(station, stations, yaw)
        return np.interp(station, stations, points) + 1j * offset * np.exp(1j * heading), heading

    return at


STRAIGHT = road((600, 0, 0))
LAP = 300 + 120 * np.pi
_OVAL = road(*[(150, 0, 0), (60 * np.pi, 1 / 60, 1 / 60)] * 2)


def oval(station, offset=0.0):
    return _OVAL(station % LAP, offset)


def geographic(points):
    """Latitude, longitude, and how far north is turned there: by geodesics, not by the code's projection."""
    points = np.atleast_1d(points)
    azimuth, ones = 90 - np.degrees(np.angle(points)), np.ones(len(points))
    longitude, latitude, back = Geod(ellps="WGS84").fwd(
        LONGITUDE * ones, LATITUDE * ones, azimuth, abs(points)
    )
    return latitude, longitude, (back - azimuth) % 360 - 180


def noisy(points, sigma=0.008, seed=1):
    return points + np.random.default_rng(seed).normal(0, sigma, (len(points), 2)) @ [1, 1j]


def table(folder, name="points.csv", **groups):
    """Groups are named as in `left`, or `sign_80`."""
    rows = ["kind,name,latitude,longitude"]
    for group, points in groups.items():
        kind, _, label = group.partition("_")
        rows += [f"{kind},{label},{a:.9f},{b:.9f}" for a, b, _ in zip(*geographic(points), strict=True)]
    return rigs.write(folder, "\n".join(rows), "\n", name=name)


def trace(folder, axle, yaw, speed, name="drive.csv", noise=0.008, **more):
    """At 10 Hz, from the pose of the front axle."""
    latitude, longitude, turned = geographic(noisy(axle + SENSOR * np.exp(1j * yaw), noise))
    columns = {
        "time [s]": np.arange(len(axle)) / 10,
        "sv.latitude [deg]": latitude,
        "sv.longitude [deg]": longitude,
        "sv.heading [deg]": (90 - np.degrees(yaw) + turned) % 360,
        "sv.speed [m/s]": speed + 0 * yaw,
    } | {f"sv.{key}" + " [m]" * (key == "accuracy"): values + 0 * yaw for key, values in more.items()}
    path = folder / name
    np.savetxt(
        path, np.column_stack(list(columns.values())), "%.10f", ",", header=",".join(columns), comments=""
    )
    return path


def drive(folder, lane, stations, offset=0.0, **more):
    return trace(folder, *lane(stations, offset), np.gradient(stations) * 10, **more)


def rig(folder):
    return rigs.write(folder, 'track = "track.toml"\n', rigs.SV)


def survey(folder, *arguments):
    """The `[track]` that the command writes."""
    output("survey", *arguments, "--rig", rig(folder), "-o", folder / "track.toml", "--force")
    return tomllib.loads((folder / "track.toml").read_text(encoding="utf-8"))["track"]


def probe(folder, lane, stations, offset=0.0):
    """The measures of an exact drive on the surveyed track."""
    path = drive(folder, lane, stations, offset, name="probe.csv", noise=0)
    return {
        name.split()[0].removeprefix("sv."): v for name, v in measured(path, "--rig", rig(folder)).items()
    }
