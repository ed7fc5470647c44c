"""Read the files of a survey: the rig, tables of points, and whatever `measure` reads."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from daq.acquire.sync.recording import Recording
from daq.base.errors import InputError, Warn
from daq.base.text import decode_text, named_path, parse_toml, read_file
from daq.prepare.survey.drive import Drive
from daq.prepare.survey.findings import Findings
from daq.prepare.survey.plane import Plane
from daq.prepare.survey.points import holds_points, read_points
from daq.review.files.inputs import read_part, rig_of_logs
from daq.review.files.options import Argument, Options
from daq.rig.load import ATTACHMENT_LIMIT, RIG_LIMIT, parse_rig
from daq.rig.model import Rig
from daq.rig.track import LONGEST
from judges.setup import SV


def load_survey_rig(path: Path) -> Rig:
    """The rig may name the track file that is yet to be made."""
    source = read_file(path, RIG_LIMIT)

    def read(name: str) -> bytes:
        file = named_path(path.parent, name)
        if (
            not os.path.lexists(file)
            and parse_toml(decode_text(source, str(path)), str(path)).get("track") == name
        ):
            return b"[track]"
        return read_file(file, ATTACHMENT_LIMIT)

    return parse_rig(source, str(path), path.parent, read)


class Gatherer:
    def __init__(self, rig: Rig | None, options: Options, warn: Warn) -> None:
        self.findings = Findings()
        self._rig, self._options, self._warn = rig, options, warn

    def took_points(self, text: str) -> bool:
        """Read the file, if it is a table of points."""
        path, vehicle = Argument.parse(text)
        if vehicle or self._options.columns or not holds_points(path):
            return False
        read_points(path, self.findings, self._warn)
        return True

    def drive(self, text: str) -> Drive:
        """Of the subject vehicle, or of the one that the argument names."""
        argument = Argument.parse(text)
        rig, vehicle = self._rig or rig_of_logs([argument], self._warn), argument.vehicle or SV
        recording = read_part(argument, rig, self._options, self._warn).recording
        if vehicle not in recording.positions:
            raise InputError(f"{argument.path}: there is no position of {vehicle}")
        for note in recording.notes:
            self._warn(note)
        rig = rig or Rig()
        if rig.source and vehicle not in rig.file.vehicles:
            raise InputError(f"{rig.name}: there is no [vehicles.{vehicle}], which made {argument.path}")
        shapes = {SV: rig.file.vehicles[vehicle]} if rig.source else {}
        rig = replace(rig, file=rig.file.model_copy(update={"vehicles": shapes}))
        return Drive(str(argument.path), Recording({SV: recording.positions[vehicle]}), rig, self.findings)

    def plane(self) -> Plane:
        """At the first point. Swapped coordinates are a place too, so only a known place can expose them."""
        first, origin = self.findings.trails[0], self._rig.origin if self._rig else None
        if origin:
            both = np.array([first.positions[0], first.positions[0, ::-1]])
            given, swapped = np.hypot(*Plane(origin).points(both).T)
            if swapped < LONGEST and not given < LONGEST:
                raise InputError(
                    f"{first.where(0)}: latitude and longitude seem to be swapped: "
                    "the other way round, this is where the rig's track is"
                )
        altitudes = self.findings.altitudes or [origin.altitude if origin else 0.0]
        return Plane.at(first.positions[0], float(np.clip(np.median(altitudes), -500, 9000)))
