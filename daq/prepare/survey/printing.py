"""A survey as the TOML of a track, and as a report."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from daq.base.text import printable
from daq.prepare.survey.shapes import PATH, STRAIGHT, Result
from daq.rig.track import Obstacle, SegmentEntry, Spot, TrackEntry


def comments(report: Iterable[str], cautions: Iterable[str]) -> str:
    lines = [*report, *(f"WARNING: {caution}" for caution in cautions)]
    return "".join(f"# {printable(line)}\n" for line in lines)


def track_table(entry: TrackEntry, closed: bool) -> str:
    """One segment or point a line, for people to read and edit."""
    assert entry.origin
    lines = [
        "[track]",
        f"lane_width = {entry.lane_width}",
        f"line_width = {entry.line_width}",
        f"origin = {_value(entry.origin.model_dump())}",
        *(["closed = true"] if closed else []),
    ]
    key, rows = ("path", entry.path) if entry.path else ("segments", [_segment(s) for s in entry.segments])
    return "\n".join([*lines, f"{key} = [", *(f"  {_value(row)}," for row in rows), "]\n"])


def mark_tables(signs: Mapping[str, Spot], obstacles: Mapping[str, Obstacle]) -> str:
    """Tables of their own, which can follow any `[track]`."""
    text = ""
    for group, marks in (("signs", signs), ("obstacles", obstacles)):
        for name, mark in marks.items():
            key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
            text += f"\n[track.{group}.{key}]\n" + "".join(
                f"{k} = {v}\n" for k, v in mark.model_dump().items()
            )
    return text


def describe(result: Result, tolerance: float) -> list[str]:
    track, entry, fit = result.track, result.entry, result.residuals
    size = f"{track.length:.1f} m{', closed' if track.closed else ''}"
    if result.shape == STRAIGHT:
        lines = [f"Made a straight of {size}."]
    elif result.shape == PATH:
        radius = f"{1 / track.sharpest:.0f} m" if track.sharpest > 1e-5 else "over 100 km"
        lines = [f"Made a path of {len(entry.path or ())} points, {size}; its tightest radius is {radius}."]
    else:
        lines = [f"Made {len(entry.segments)} segment{'s' * (len(entry.segments) > 1)}, {size}:"]
        lines += [f"  {segment.length:8.1f} m  {_shape(segment)}" for segment in entry.segments]
    if widths := [point[2] for point in entry.path or () if len(point) == 3]:
        lines.append(f"The lane is {min(widths):.3f} to {max(widths):.3f} m wide.")
    return [
        *lines,
        f"Fit to {fit.count} points: rms {fit.rms:.3f} m, worst {fit.worst:.3f} m ({fit.where}), "
        f"tolerance {tolerance:g} m.",
    ]


def describe_marks(
    entry: TrackEntry, signs: Mapping[str, Spot], obstacles: Mapping[str, Obstacle]
) -> list[str]:
    track, lines = entry.build(), []
    for name, mark in (*signs.items(), *obstacles.items()):
        place = track.locate(np.array([mark.x]), np.array([mark.y]))
        station, offset = place.station[0], round(place.offset[0], 2)
        what = f"Sign {name}"
        if isinstance(mark, Obstacle):
            what = f"Obstacle {name}, {mark.length:.2f} × {mark.width:.2f} m,"
        lines.append(
            f"{what} at station {station:.2f} m, {abs(offset):.2f} m {'right' if offset < 0 else 'left'}."
        )
    return lines


def _shape(segment: SegmentEntry) -> str:
    names = [
        "straight"
        if math.isinf(radius)
        else f"radius {abs(radius):.1f} m {'left' if radius > 0 else 'right'}"
        for radius in segment.radius
    ]
    return (
        f"clothoid, {names[0]} to {names[1]}" if len(names) > 1 else names[0].replace("radius", "arc, radius")
    )


def _segment(segment: SegmentEntry) -> dict[str, Any]:
    radius = segment.radius if len(segment.radius) > 1 else segment.radius[0]
    return {"length": segment.length} | ({} if radius == math.inf else {"radius": radius})


def _value(value: Any) -> str:
    """Python writes floats, and lists of them, as TOML does."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {item}" for key, item in value.items()) + " }"
    return str(value)
