"""Keeps the module paths and names of earlier releases working, after they have moved.

When you move or rename something that a release offered, add a line to `MOVED`. Nothing in trackjudge itself
uses an old name.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import ModuleType

# The old place and today's, each as `module` or `module:name`. A package takes its modules along.
MOVED = {
    "daq.acquisition": "daq.acquire.acquisition",
    "daq.api:MARGIN": "daq.review.opened_log:MARGIN",
    "daq.api:Verdict": "daq.review.opened_log:Verdict",
    "daq.broker": "daq.rehearsal.broker",
    "daq.campaign.journal:is_campaign": "daq.review.files.kinds:is_campaign",
    "daq.channels": "daq.base.channels",
    "daq.children": "daq.base.children",
    "daq.cli:STARTED": "daq.base.startup:STARTED",
    "daq.clock": "daq.acquire.clock",
    "daq.daemon": "daq.service.daemon",
    "daq.decode.can_cycles": "daq.decode.can.cycles",
    "daq.decode.can_fields": "daq.decode.can.fields",
    "daq.decode.can_j1939": "daq.decode.can.j1939",
    "daq.decode.can_join": "daq.decode.can.join",
    "daq.decode.can_parts": "daq.decode.can.mapped_signal",
    "daq.decode.can_rate": "daq.decode.can.rate",
    "daq.decode.can_signals": "daq.decode.can.decoder",
    "daq.decode.dbc": "daq.decode.can.dbc",
    "daq.decode.ncom:ACCURACY_LIFE": "daq.decode.ncom.packets:ACCURACY_LIFE",
    "daq.decode.ncom:INITIALISING": "daq.decode.ncom.packets:INITIALISING",
    "daq.decode.ncom:LOCKED": "daq.decode.ncom.packets:LOCKED",
    "daq.decode.ncom:LOCKING": "daq.decode.ncom.packets:LOCKING",
    "daq.decode.ncom:MINUTE": "daq.decode.ncom.packets:MINUTE",
    "daq.decode.ncom:MODE_LIFE": "daq.decode.ncom.packets:MODE_LIFE",
    "daq.decode.ncom:MOST_WAITING": "daq.decode.ncom.packets:MOST_WAITING",
    "daq.decode.ncom:NO_VALUE": "daq.decode.ncom.packets:NO_VALUE",
    "daq.decode.ncom:NcomDecoder": "daq.decode.ncom.packets:NcomDecoder",
    "daq.decode.ncom:OLDEST_ACCURACY": "daq.decode.ncom.packets:OLDEST_ACCURACY",
    "daq.decode.ncom:RTK_INTEGER": "daq.decode.ncom.packets:RTK_INTEGER",
    "daq.decode.ncom:SILENCE": "daq.decode.ncom.packets:SILENCE",
    "daq.decode.ncom:SIZE": "daq.decode.ncom.packets:SIZE",
    "daq.decode.ncom:STATUS_ONLY": "daq.decode.ncom.packets:STATUS_ONLY",
    "daq.decode.ncom:STRUCTURE_B": "daq.decode.ncom.packets:STRUCTURE_B",
    "daq.decode.ncom:SYNC": "daq.decode.ncom.packets:SYNC",
    "daq.decode.ncom:StatusChannels": "daq.decode.ncom.packets:StatusChannels",
    "daq.decode.ncom:is_packet": "daq.decode.ncom.packets:is_packet",
    "daq.decode.ncom:levelled": "daq.decode.ncom.packets:levelled",
    "daq.decode.ncom_bulk": "daq.decode.ncom.bulk",
    "daq.decode.nmea:NmeaDecoder": "daq.decode.nmea.decoder:NmeaDecoder",
    "daq.decode.nmea:looks_like_nmea": "daq.decode.nmea.decoder:looks_like_nmea",
    "daq.decode.nmea_cadence": "daq.decode.nmea.cadence",
    "daq.decode.nmea_calendar": "daq.decode.nmea.calendar",
    "daq.decode.nmea_epochs": "daq.decode.nmea.epochs",
    "daq.decode.nmea_fields": "daq.decode.nmea.fields",
    "daq.decode.nmea_framing": "daq.decode.nmea.framing",
    "daq.decode.oxts_can:OxtsCanDecoder": "daq.decode.oxts_can.decoder:OxtsCanDecoder",
    "daq.decode.trace_rows": "daq.decode.trace.rows",
    "daq.decode.triggers": "daq.decode.ncom.triggers",
    "daq.diagnosis": "daq.prepare.diagnosis",
    "daq.display": "daq.screens.cockpit",
    "daq.display.lines": "daq.screens.lines",
    "daq.display.printer": "daq.screens.printer",
    "daq.errors": "daq.base.errors",
    "daq.export": "daq.deliver.export",
    "daq.export.channels": "daq.review.channels",
    "daq.export.check": "daq.deliver.export.verify",
    "daq.export.parts": "daq.deliver.export.subfolder",
    "daq.export.relog:of_run": "daq.review.excerpt:of_run",
    "daq.feeds": "daq.acquire.feeds",
    "daq.files": "daq.review.files",
    "daq.files.parts": "daq.review.files.recording_part",
    "daq.files.parts:Part": "daq.review.files.recording_part:RecordingPart",
    "daq.files.runs": "daq.review.files.find_runs",
    "daq.files.sheet": "daq.review.files.spreadsheet",
    "daq.files.sheet:Sheet": "daq.review.files.spreadsheet:Spreadsheet",
    "daq.files.trace:LARGEST": "daq.decode.trace.header:LARGEST",
    "daq.files.trace:checked_unit": "daq.decode.trace.header:checked_unit",
    "daq.files.trace:is_trace_header": "daq.decode.trace.header:is_trace_header",
    "daq.files.trace:split_heading": "daq.decode.trace.header:split_heading",
    "daq.files.zones": "daq.base.zones",
    "daq.gpstime": "daq.base.gpstime",
    "daq.jobs": "daq.base.jobs",
    "daq.judging": "daq.pipeline.schedule",
    "daq.judging:Judging": "daq.pipeline.schedule:JudgingSchedule",
    "daq.layout": "daq.service.layout",
    "daq.log.bridge": "daq.review.bridge",
    "daq.log.compare": "daq.review.compare",
    "daq.log.excerpt": "daq.review.excerpt",
    "daq.log.layout": "daq.log.names",
    "daq.log.playback": "daq.review.log_samples",
    "daq.log.playback:Playback": "daq.review.log_samples:LogSamples",
    "daq.log.progress": "daq.base.progress",
    "daq.log.remarks": "daq.review.remarks",
    "daq.log.reproduce": "daq.review.verify",
    "daq.log.runs": "daq.review.stored_runs",
    "daq.marks": "daq.acquire.marks",
    "daq.outputs.disk": "daq.service.disk",
    "daq.pipeline:COMMANDS": "daq.pipeline.pipeline:COMMANDS",
    "daq.pipeline:Emit": "daq.pipeline.pipeline:Emit",
    "daq.pipeline:LONGEST_TEXT": "daq.pipeline.pipeline:LONGEST_TEXT",
    "daq.pipeline:Pipeline": "daq.pipeline.pipeline:Pipeline",
    "daq.pipeline:command_record": "daq.pipeline.pipeline:command_record",
    "daq.player": "daq.service.paced_replay",
    "daq.player:Player": "daq.service.paced_replay:PacedReplay",
    "daq.recorder": "daq.service.recorder",
    "daq.records": "daq.base.records",
    "daq.relay": "daq.acquire.relay",
    "daq.relay.service": "daq.service.relay",
    "daq.replay": "daq.review.replay",
    "daq.report": "daq.deliver.report",
    "daq.report.campaign": "daq.deliver.report.campaign_report",
    "daq.report.marks": "daq.deliver.report.caveats",
    "daq.report.model:Mark": "daq.deliver.report.model:Caveat",
    "daq.report.model:Part": "daq.deliver.report.model:Chapter",
    "daq.report.runs": "daq.deliver.report.run_report",
    "daq.report.sheet": "daq.deliver.report.score_sheet",
    "daq.report.sources": "daq.deliver.report.contents",
    "daq.revisions": "daq.pipeline.revisions",
    "daq.rig.template": "daq.prepare.template",
    "daq.safe_write": "daq.base.safe_write",
    "daq.service:notify": "daq.base.systemd:notify",
    "daq.sources": "daq.acquire.sources",
    "daq.survey": "daq.prepare.survey",
    "daq.survey.findings:Mark": "daq.prepare.survey.findings:Landmark",
    "daq.survey.marks": "daq.prepare.survey.landmarks",
    "daq.survey.text": "daq.prepare.survey.printing",
    "daq.sync": "daq.acquire.sync",
    "daq.sync.recording:MISSED_PERIODS": "daq.decode.samples:MISSED_PERIODS",
    "daq.text": "daq.base.text",
    "daq.verdicts": "daq.review.judge_files",
    "daq.wall": "daq.screens.wall",
}

# The modules that have lost a name, and the packages that have lost a module.
_WITH_MOVED_NAMES = {place.rpartition(":" if ":" in place else ".")[0] for place in MOVED}


def install() -> None:
    sys.meta_path.insert(0, _Finder())
    _offer_moved_names(sys.modules["daq"], "daq")


def _path_today(path: str) -> str:
    """Where a module is now. The answer is `path` itself if the module has not moved."""
    if path in MOVED:
        return MOVED[path]
    package, _, name = path.rpartition(".")
    return f"{_path_today(package)}.{name}" if package else path


def _offer_moved_names(module: ModuleType, old_path: str) -> None:
    """Let the module answer for the names that have left it. Each is imported only when it is asked for."""

    def find(name: str) -> object:
        if path := MOVED.get(f"{old_path}.{name}"):
            return import_module(path)
        if place := MOVED.get(f"{old_path}:{name}"):
            path, _, name_today = place.partition(":")
            return getattr(import_module(path), name_today)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    if old_path in _WITH_MOVED_NAMES:
        vars(module)["__getattr__"] = find


class _Finder:
    """Python asks this first for every import. It only answers for the modules in `MOVED`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not name.startswith("daq."):
            return None
        if (today := _path_today(name)) != name:
            spec = find_spec(today)
            return ModuleSpec(name, _Alias(name, spec.origin)) if spec and spec.origin else None
        spec = PathFinder.find_spec(name, path) if name in _WITH_MOVED_NAMES else None
        if spec and spec.origin:
            spec.loader = _Stayed(name, spec.origin)
        return spec


class _Alias(SourceFileLoader):
    """Loads a module that has moved. Both paths then give the very same module."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(_path_today(self.name))
        _offer_moved_names(sys.modules[self.name], self.name)


class _Stayed(SourceFileLoader):
    """Loads a module that has kept its path, but not all of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _offer_moved_names(module, self.name)
