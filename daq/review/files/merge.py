"""Join the files of one test on GPS time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.acquire.sync.recording import Recording, Table
from daq.base.channels import SIGNALS, SWITCH
from daq.base.errors import InputError, Warn
from daq.base.gpstime import DAY, GPS_EPOCH, LEAP_SECONDS, UNDATED, leap_seconds, on_the_day_of
from daq.decode.samples import SignalInfo
from daq.review.files.recording_part import Kind, RecordingPart
from daq.rig.model import Rig
from judges.campaign.attempts import REHEARSAL_NOTE
from judges.frames import Series
from judges.setup import SV


def merge(parts: Sequence[RecordingPart], rig: Rig, warn: Warn) -> Recording:
    _check_owners(parts)
    _check_frames(parts, rig)
    parts = sorted(parts, key=lambda part: SV not in part.times)
    day = next((part for part in parts if part.span[0] >= UNDATED), parts[0])
    parts = [_on_the_day_of(day, part) for part in parts]
    merged = Recording()
    for part in parts:
        _check_overlap(parts[0], part)
        own, filled = part.recording, part.times
        merged.positions |= {
            k: v for k, v in own.positions.items() if k in filled or k not in merged.positions
        }
        signals = {k: v for k, v in own.signals.items() if k in filled or k not in merged.signals}
        merged.signals |= signals
        merged.info |= {key: own.info[key] for key in signals}
        merged.markers |= own.markers
        merged.clock_uncertainty |= own.clock_uncertainty
        merged.notes += [note for note in own.notes if note not in merged.notes]
        if part.assigned and rig.source and (strangers := part.vehicles - rig.file.vehicles.keys()):
            warn(f"{part.name}: {rig.name} has no [vehicles.{min(strangers)}], so it has no measures")
    if rig.file.rehearsal and REHEARSAL_NOTE in merged.notes:  # the rig will say so
        merged.notes.remove(REHEARSAL_NOTE)
    if merged.positions and not (len(parts) == 1 and parts[0].stands_alone):
        _declare_mapped(merged, rig, warn)
    return merged


def _check_owners(parts: Sequence[RecordingPart]) -> None:
    owners: dict[str, RecordingPart] = {}
    for part in parts:
        for key in part.times:
            other = owners.setdefault(key, part)
            if other is not part:
                what = key if "." in key else f"the position of {key}"
                both = part.assigned and other.assigned
                first, second = (part, other) if part.assigned else (other, part)
                hint = "" if both else f"; say whose each is, as in sv={first.name} tv1={second.name}"
                raise InputError(f"{other.name} and {part.name} both have {what}{hint}")


def _check_frames(parts: Sequence[RecordingPart], rig: Rig) -> None:
    """Without an origin, nothing relates one file's x and y to another's latitude and longitude."""
    by_frame = {
        "x" in table.columns and not np.isnan(table.columns["x"]).all(): part.name
        for part in parts
        for table in part.recording.positions.values()
        if len(table.time)
    }
    if len(by_frame) > 1 and not rig.origin:
        raise InputError(
            f"{by_frame[True]} has x and y, and {by_frame[False]} latitude and longitude; "
            "a rig with track.origin must relate them"
        )


def _on_the_day_of(reference: RecordingPart, part: RecordingPart) -> RecordingPart:
    if part.span[0] >= UNDATED:
        return part
    if part.kind is Kind.CAN and reference.span[0] >= UNDATED:  # its zero is no midnight
        raise InputError(
            f"{part.name}: its times count from its own start; give that as a Unix time with --can-offset"
        )
    middle = sum(part.span) / 2
    shift = round(on_the_day_of(middle, sum(reference.span) / 2) - middle)
    if not shift:
        return part
    own = part.recording
    note = f"{Path(part.name).name}: It has no date, and takes that of {Path(reference.name).name}."
    if reference.span[0] >= UNDATED and (leap := leap_seconds(middle + shift + GPS_EPOCH)) != LEAP_SECONDS:
        note += f" If its times were UTC, they are {LEAP_SECONDS - leap} s late, for fewer leap seconds then."
    moved = replace(
        own,
        positions={key: Table(time + shift, columns) for key, (time, columns) in own.positions.items()},
        signals={key: Series(time + shift, values) for key, (time, values) in own.signals.items()},
        markers={key: Series(time + shift, values) for key, (time, values) in own.markers.items()},
        notes=[*own.notes, note],
    )
    return replace(part, recording=moved)


def _check_overlap(first: RecordingPart, part: RecordingPart) -> None:
    (start, end), (its_start, its_end) = first.span, part.span
    miss = max(its_start - end, start - its_end)
    if miss <= 0:
        return
    scale = (
        f" ({miss / DAY:.1f} days)" if miss > 2 * DAY else f" ({miss / 3600:.1f} h)" if miss > 1800 else ""
    )
    how = f"starts {miss:.3f} s{scale} after {first.name} ends"
    if its_end < start:
        how = f"ends {miss:.3f} s{scale} before {first.name} starts"
    hint = (
        "; a CAN log's clock is set with --can-zone and --can-offset"
        if Kind.CAN in (first.kind, part.kind)
        else ""
    )
    raise InputError(f"{part.name} {how}, so they share no time{hint}")


def _declare_mapped(merged: Recording, rig: Rig, warn: Warn) -> None:
    """As on a live bus, a signal that the rig maps and that never comes is missing evidence."""
    absent = []
    for vehicle, entry in rig.file.vehicles.items():
        for channel in entry.signal_names if vehicle in merged.positions else ():
            key = f"{vehicle}.{channel}"
            merged.info.setdefault(key, SignalInfo(SIGNALS.get(channel, SWITCH).unit))
            if not len(merged.signals.setdefault(key, Series(np.empty(0), np.empty(0))).time):
                absent.append(key)
    if absent:
        warn(f"no file has {', '.join(absent)}, which {rig.name} maps")
