"""A run from above: the lane, the paths, and the outlines at each event."""

from collections.abc import Iterator, Mapping

import numpy as np

from daq.deliver.report.chart import FULL, Chart, Span, extent, frame_of
from daq.deliver.report.evidence import Evidence
from daq.deliver.report.wording import Wording
from judges.frames import Array, span
from judges.geometry.track import Track
from judges.setup import SV

_LOW, _HIGH = 170, 330  # heights of the picture
_NARROW = 20.0  # m; a scene no wider is stretched across, or the lane would be a hairline
_BEYOND = 60.0  # m of lane drawn before and behind the vehicles


def plan_view(evidence: Evidence, events: Mapping[str, float], say: Wording) -> Iterator[Chart]:
    """The origin is on the lane's centre beside the SV's front at the first event, and x along the lane."""
    run, track = evidence.reading, evidence.reading.setup.track
    rows = span(run.time, min(events.values(), default=-np.inf), max([run.until, *events.values()]))
    bodies = {actor.name: run.scene.body(actor.name) for actor in evidence.scenario.actors}
    own = bodies[SV]
    if not len(known := np.flatnonzero(np.isfinite(own.outline.x[rows]))):
        return
    first = rows.start + int(known[0])
    x0, y0 = (float(values[first]) for values in own.point(0.0))
    heading = float(own.yaw[first])
    if track:
        x0, y0, heading = (float(values[0]) for values in _centre(track, own.station[first : first + 1]))
    cos, sin = np.cos(heading), np.sin(heading)

    def turned(x: Array, y: Array) -> tuple[Array, Array]:
        return (x - x0) * cos + (y - y0) * sin, (y - y0) * cos - (x - x0) * sin

    corners = {name: turned(*body.outline.corners()) for name, body in bodies.items()}
    along, across = ([pair[axis][:, rows] for pair in corners.values()] for axis in (0, 1))
    lane = np.array([-0.5, 0.5]) * (track.lane_width if track else 0.0)
    chart = _scaled(extent(along, 20.0, 0.03), extent([*across, lane], 6.0, 0.16), say)
    if track:
        reach = extent([body.station[rows] for body in bodies.values()], padding=0.0)
        stations = np.linspace(reach[0] - _BEYOND, reach[1] + _BEYOND, 300)
        x, y, direction = _centre(track, stations)
        for side in (-1, 1):
            offset = side * (track.inner_edge_at(stations) + track.line_width / 2)
            chart.line(*turned(x - offset * np.sin(direction), y + offset * np.cos(direction)), "lane")
    for name, place in run.setup.signs.items():
        sign = tuple(float(values[0]) for values in turned(np.array(place[:1]), np.array(place[1:])))
        if chart.x_span[0] < sign[0] < chart.x_span[1]:
            beside = float(np.clip(sign[1], *extent([np.array(chart.y_span)], padding=-0.1)))
            chart.dot(sign[0], beside, "sign")
            chart.label(sign[0], beside, name, "number", lift=-12)
    for name, body in bodies.items():
        chart.legend[name] = name
        chart.line(*turned(body.outline.x[rows], body.outline.y[rows]), f"trace {name}")
    moments = [min(int(run.time.searchsorted(time)), len(run.time) - 1) for time in events.values()]
    for name, (x, y) in corners.items():
        for row in dict.fromkeys(moments):
            if np.isfinite(x[:, row]).all():
                chart.line(x[:, row], y[:, row], f"body {name}", closed=True)
    _number(chart, [(corners[SV][0][:, row].mean(), corners[SV][1][:, row].max()) for row in moments])
    yield chart


def _scaled(x_span: Span, y_span: Span, say: Wording) -> Chart:
    length, width = x_span[1] - x_span[0], y_span[1] - y_span[0]
    across, up = frame_of(FULL, _LOW)
    if width < _NARROW and (stretch := (up / width) / (across / length)) > 1.2:
        title = say("stretched", times=f"{stretch:.1f}")
        return Chart("plan", title, say("along_axis"), x_span, y_span, FULL, _LOW)
    height = int(np.clip(_LOW - up + across * width / length, _LOW, _HIGH))
    across, up = frame_of(FULL, height)
    scale = max(length / across, width / up)
    x_span, y_span = (
        extent([np.array(s)], scale * size, 0.0) for s, size in ((x_span, across), (y_span, up))
    )
    return Chart("plan", say("to_scale"), say("along_axis"), x_span, y_span, FULL, height)


def _number(chart: Chart, places: list[tuple[float, float]]) -> None:
    """Events at nearly the same place share a label."""
    near = (chart.x_span[1] - chart.x_span[0]) / 45
    groups: list[tuple[float, float, list[str]]] = []
    for number, (x, y) in enumerate(places, 1):
        if groups and np.hypot(x - groups[-1][0], y - groups[-1][1]) < near:
            groups[-1][2].append(str(number))
        elif np.isfinite(x + y):
            groups.append((x, y, [str(number)]))
    for x, y, numbers in groups:
        chart.label(x, y, ",".join(numbers), "number", lift=4)


def _centre(track: Track, stations: Array) -> tuple[Array, Array, Array]:
    line = track.line
    on_it = stations % track.length if track.closed else np.clip(stations, 0, track.length)
    beyond = 0.0 if track.closed else stations - on_it
    x, y, heading = (np.interp(on_it, line.station, values) for values in (line.x, line.y, line.heading))
    return x + beyond * np.cos(heading), y + beyond * np.sin(heading), heading
