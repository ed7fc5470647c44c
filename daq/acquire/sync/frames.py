"""Put every stream on the times of the subject vehicle's samples."""

import math
from functools import partial

import numpy as np

from daq.acquire.sync.course import AlongTheLane, facing, is_course
from daq.acquire.sync.derive import derive, unwrapped
from daq.acquire.sync.geodesy import Projection
from daq.acquire.sync.markers import as_marked
from daq.acquire.sync.mend import ANGLES, mend, resampled
from daq.acquire.sync.recording import Recording, Table
from daq.acquire.sync.resample import SLOWEST_POSITION, Resampler, patience
from daq.acquire.sync.signals import SignalStream
from daq.base.channels import MOTION, QUALITY, STEPPED
from daq.decode.samples import Fix, SignalInfo
from daq.rig.model import Rig
from daq.rig.track import Obstacle
from judges.campaign.attempts import REHEARSAL_NOTE
from judges.frames import Array, Frames, Mask, span
from judges.setup import SV

_DEVELOPMENT_GAP = 0.5  # s; a development rig is judged in spite of its gaps
_DERIVED_FROM = {  # in the order in which they are derived
    "speed": ("yaw",),
    "lateral_speed": ("yaw",),
    "yaw_rate": ("yaw",),
    "accel": ("speed",),
    "lateral_accel": ("speed", "yaw_rate", "lateral_speed"),
}


def least_gap(rig: Rig) -> float:
    """The gap that is bridged in any stream, in s."""
    return max(rig.setup.settings.max_gap, _DEVELOPMENT_GAP if rig.setup.development else 0.0)


def synchronise(recording: Recording, rig: Rig, since: float = -np.inf, until: float = np.inf) -> Frames:
    least = least_gap(rig)
    tables, projection = _on_track(recording.positions, rig)
    time = tables[rig.home].time if rig.home in tables else np.empty(0)
    rows = span(time, since, until)
    time = time[rows]

    columns: dict[str, Array] = {}
    bridged: dict[str, Mask] = {}
    derived: set[str] = set()
    for vehicle in sorted(tables):  # sv is first, and may lend its heading
        own, given = tables[vehicle]
        gap = patience(own, least, SLOWEST_POSITION)
        lane = partial(_along_the_lane, given, rig if vehicle == SV else None)
        if is_course(given):
            given = _faced(own, given, lane(given["yaw"]))
        given, filled = mend(own, given, least)
        extra = derive(own, given, _resting_yaw(given, columns, rig), lane) if len(own) else {}
        derived |= {f"{vehicle}.{name}" for name in extra.keys() - given.keys()}
        if "yaw" in extra and projection and "latitude" in given:
            extra["heading"] = unwrapped(
                projection.compass(given["latitude"], given["longitude"], extra["yaw"])
            )
        for name, sources in _DERIVED_FROM.items():
            if name not in given and (holes := [filled[source] for source in sources if source in filled]):
                filled[name] = np.logical_or.reduce(holes)
        resampler = None if vehicle == rig.home else Resampler(own, time, gap)
        for name, values in (given | extra).items():
            key = f"{vehicle}.{name}"
            if resampler is None:
                values = values[rows]
                if name in filled:
                    bridged[key] = filled[name][rows]
            else:
                values, bridged[key] = resampled(name, own, values, time, resampler), resampler.in_holes
                if name in filled:
                    bridged[key] = bridged[key] | (
                        resampler.worse(filled[name].astype(float), np.maximum) == 1
                    )
            start = ANGLES.get(name)
            columns[key] = values if start is None else (values - start) % math.tau + start

    sample_times, notes = {vehicle: table.time for vehicle, table in tables.items()}, list(recording.notes)
    for name, obstacle in rig.obstacles.items():
        if name not in tables:
            standing = surveyed(obstacle)._asdict().items()
            columns |= {f"{name}.{key}": np.full(len(time), v) for key, v in standing if not math.isnan(v)}
            notes.append(f"{name} is taken to stand where it was surveyed.")

    switches, resolution = {}, {}
    for name, series in recording.signals.items():
        info = recording.info.get(name, SignalInfo())
        info = info._replace(unit="") if name.partition(".")[2] in STEPPED else info
        stream = SignalStream(series, info, least)
        columns[name], bridged[name] = stream.at(time)
        if (timing := stream.resolution(since, until)) is not None:
            resolution[name] = timing
        if not info.unit:
            switches[name] = series
    if rig.file.rehearsal:
        notes.append(REHEARSAL_NOTE)
    bridged = {name: holes & ~np.isnan(columns[name]) for name, holes in bridged.items() if holes.any()}
    frames = Frames(
        time,
        columns,
        sample_times,
        switches,
        frozenset(derived),
        recording.clock_uncertainty,
        tuple(notes),
        resolution,
        {name: holes for name, holes in bridged.items() if holes.any()},
    )
    return as_marked(frames, recording.markers, least)


def surveyed(obstacle: Obstacle) -> Fix:
    """Its one sample, which holds at any time."""
    motion = dict.fromkeys(MOTION, 0.0)
    return Fix(math.nan, x=obstacle.x, y=obstacle.y, yaw=math.radians(obstacle.yaw), **motion)


def _on_track(positions: dict[str, Table], rig: Rig) -> tuple[dict[str, Table], Projection | None]:
    """Each stream's rows that have a position, with x, y and yaw, less the empty motion channels."""
    tables, projection = {}, None
    for vehicle in sorted(positions):
        time, columns = positions[vehicle]
        columns = {n: v for n, v in columns.items() if n in QUALITY or not np.isnan(v).all()}
        if {"latitude", "longitude"} <= columns.keys() and (rig.origin or not {"x", "y"} <= columns.keys()):
            latitude, longitude = columns["latitude"], columns["longitude"]
            first = int(np.isnan(latitude + longitude).argmin())
            projection = projection or Projection.of(
                rig, np.nan_to_num(latitude[first]), np.nan_to_num(longitude[first])
            )
            x, y, yaw = projection.to_track(latitude, longitude, columns.get("heading", time * np.nan))
            columns |= {"x": x, "y": y} | ({"yaw": yaw} if "heading" in columns else {})
        for name in ("x", "y"):
            columns.setdefault(name, time * np.nan)
        placed = np.isfinite(columns["x"]) & np.isfinite(columns["y"])
        if not placed.all():
            time, columns = time[placed], {name: values[placed] for name, values in columns.items()}
        tables[vehicle] = Table(time, columns)
    return tables, projection


def _along_the_lane(own: dict[str, Array], rig: Rig | None, course: Array) -> AlongTheLane | None:
    """`rig` is None for a target, which may well drive against the lane."""
    if rig is None or (track := rig.setup.track) is None:
        return None
    return lambda row: math.cos(course[row] - track.locate(own["x"][[row]], own["y"][[row]]).heading[0]) > 0


def _faced(time: Array, own: dict[str, Array], along_the_lane: AlongTheLane | None) -> dict[str, Array]:
    """With a heading in place of the course."""
    yaw, speed = facing(time, own["yaw"], own["speed"], along_the_lane)
    if np.isnan(yaw).all():
        return {name: values for name, values in own.items() if name not in ("yaw", "heading")}
    faced = own | {"yaw": yaw, "speed": speed}
    if (known := ~np.isnan(own["heading"] + own["yaw"])).any():
        north = np.unwrap((own["heading"] + own["yaw"])[known])  # a compass turns the other way
        faced["heading"] = np.interp(time, time[known], north) - yaw
    return faced


def _resting_yaw(own: dict[str, Array], others: dict[str, Array], rig: Rig) -> float:
    """A parked vehicle with no heading points along the track, or as the subject vehicle last did."""
    if "yaw" in own:
        return 0.0
    if rig.setup.track:
        return float(rig.setup.track.locate(own["x"][:1], own["y"][:1]).heading[0])
    lent = others.get(f"{SV}.yaw", np.empty(0))
    return float(lent[-1]) if len(lent) else 0.0
