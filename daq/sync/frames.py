"""Put every stream on the times of the subject vehicle's samples."""

import math

import numpy as np

from daq.channels import MOTION, QUALITY
from daq.rig.model import Rig
from daq.sync.derive import derive, unwrapped
from daq.sync.geodesy import Projection
from daq.sync.recording import Recording, SignalInfo, Table
from daq.sync.resample import Resampler, patience, unbunched
from judges.frames import Array, Frames, Series, span
from judges.setup import SV

_ANGLES = {"yaw": -math.pi, "heading": 0.0, "longitude": -math.pi}  # and where each one's range starts
_DEVELOPMENT_GAP = 0.5  # s; a development rig is judged in spite of its gaps
# The longest gaps that a stream's own slow pace can excuse, in s.
_SLOWEST_POSITION, _SLOWEST_SWITCH, _SLOWEST_QUANTITY = 3.5, 3.5, 0.35


def synchronise(recording: Recording, rig: Rig, since: float = -np.inf, until: float = np.inf) -> Frames:
    setup = rig.setup
    least = max(setup.settings.max_gap, _DEVELOPMENT_GAP if setup.development else 0.0)
    tables, projection = _on_track(recording.positions, rig)
    time = tables[SV].time if SV in tables else np.empty(0)
    rows = span(time, since, until)
    time = time[rows]

    columns: dict[str, Array] = {}
    derived: set[str] = set()
    for vehicle in sorted(tables):  # sv is first, and may lend its heading
        own, given = tables[vehicle]
        gap = patience(own, least, _SLOWEST_POSITION)
        given = {name: _mended(own, name, values, least) for name, values in given.items()}
        extra = derive(own, given, _resting_yaw(given, columns, rig)) if len(own) else {}
        derived |= {f"{vehicle}.{name}" for name in extra}
        if "yaw" in extra and projection and "latitude" in given:
            extra["heading"] = unwrapped(
                projection.compass(given["latitude"], given["longitude"], extra["yaw"])
            )
        resampler = None if vehicle == SV else Resampler(own, time, gap)
        for name, values in (given | extra).items():
            if resampler is None:
                values = values[rows]
            elif name in QUALITY:
                values = resampler.worse(values, np.maximum if name == "accuracy" else np.minimum)
            else:
                values = resampler.linear(values)
            start = _ANGLES.get(name)
            columns[f"{vehicle}.{name}"] = values if start is None else (values - start) % math.tau + start

    switches = {}
    for name, series in recording.signals.items():
        info = recording.info.get(name, SignalInfo())
        columns[name] = _signal(series, info, time, least)
        if not info.unit:
            switches[name] = series
    sample_times = {vehicle: table.time for vehicle, table in tables.items()}
    return Frames(time, columns, sample_times, switches, frozenset(derived), recording.clock_uncertainty)


def _signal(series: Series, info: SignalInfo, time: Array, least: float) -> Array:
    own = patience(series.time, least, _SLOWEST_QUANTITY if info.unit else _SLOWEST_SWITCH)
    gap = own if info.timeout is None else max(info.timeout, least)
    sent = Resampler(unbunched(series.time, gap) if info.may_bunch else series.time, time, gap)
    if info.unit:
        return sent.linear(series.values)
    # A switch keeps its stamped times, so that an estimate never makes a warning earlier.
    return Resampler(series.time, time, np.inf).held(series.values) + 0 * sent.held(series.values)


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


def _mended(time: Array, name: str, values: Array, least: float) -> Array:
    """A channel may miss samples that the position has, or come at a slower pace."""
    values = unwrapped(values) if name in _ANGLES else values
    known = ~np.isnan(values)
    if known.all():
        return values
    if name in QUALITY:
        return Resampler(time[known], time, patience(time[known], least, _SLOWEST_SWITCH)).held(values[known])
    slowest = _SLOWEST_QUANTITY if name in MOTION and len(time) > 3 * known.sum() else _SLOWEST_POSITION
    return Resampler(time[known], time, patience(time[known], least, slowest)).linear(values[known])


def _resting_yaw(own: dict[str, Array], others: dict[str, Array], rig: Rig) -> float:
    """A parked vehicle with no heading points along the track, or as the subject vehicle last did."""
    if "yaw" in own:
        return 0.0
    if rig.setup.track:
        return float(rig.setup.track.locate(own["x"][:1], own["y"][:1]).heading[0])
    lent = others.get(f"{SV}.yaw", np.empty(0))
    return float(lent[-1]) if len(lent) else 0.0
