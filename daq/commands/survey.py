import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from daq import __version__
from daq.base.errors import InputError
from daq.base.safe_write import check_free, is_among, write_text
from daq.base.text import named_path, printable
from daq.commands.common import FILE, warn
from daq.prepare.survey import printing
from daq.prepare.survey.drive import Period
from daq.prepare.survey.findings import OBSTACLE, SIGN, Findings
from daq.prepare.survey.gather import Gatherer, load_survey_rig
from daq.prepare.survey.landmarks import placed
from daq.prepare.survey.lane import merged, strays
from daq.prepare.survey.shapes import SHAPES, fitted
from daq.prepare.survey.track_file import extended, read_track
from daq.review.files.kinds import is_log
from daq.review.files.options import Argument, Options, file_options
from daq.rig.model import Rig
from daq.rig.track import NARROWEST, WIDEST

DRIVE_TOLERANCE = 0.3  # m; a careful driver wanders that far from the lane's centre
POINT_TOLERANCE = 0.04  # m; four times the noise of an RTK point
_WIDTHS = {"lane_width", "line_width"}
_NUMBER = r"(\d{1,3}(?:\.\d*)?)"


@click.command("survey")
@click.option("--rig", "rig_path", type=FILE, help="Gives the sensor's place in the vehicle.")
@click.option("-o", "--output", type=FILE, help="The track file. Default: standard output.")
@click.option("--force", is_flag=True, help="Replace the output if it exists.")
@click.option("--shape", type=click.Choice(SHAPES), help="Default: the first of these that fits.")
@click.option(
    "--tolerance",
    type=float,
    metavar="M",
    help=f"The worst residual allowed. Default: {DRIVE_TOLERANCE} for a drive, {POINT_TOLERANCE} for points.",
)
@click.option("--from", "start", type=float, metavar="S", help="Use a drive from this time on.")
@click.option("--to", "end", type=float, metavar="S", help="Use a drive up to this time.")
@click.option("--lane-width", type=float, metavar="M", help="Between the lines' centres, if not surveyed.")
@click.option("--line-width", type=float, metavar="M", help="Default: the rig's, or 0.15.")
@click.option("--sign", "signs", metavar="NAME=FILE", multiple=True, help="A recording that ends at a sign.")
@click.option(
    "--obstacle",
    "obstacles",
    metavar="NAME:LxW=FILE",
    multiple=True,
    help="A recording that ends touching an obstacle, as in tv2:4.5x1.8=FILE.",
)
@click.option("--add-to", type=FILE, metavar="TRACK", help="Only add signs and obstacles to this track.")
@click.option("--accept-poor-fix", is_flag=True, help="Go on without RTK or with poor accuracy.")
@file_options
def command(
    files: tuple[str, ...],
    rig_path: Path | None,
    output: Path | None,
    force: bool,
    add_to: Path | None,
    **more: Any,
) -> None:
    """Make the track from a drive along the lane, or from a table of surveyed points."""
    if not files and not (add_to and (more["signs"] or more["obstacles"])):
        raise InputError("give a drive or a table of points; with --add-to, a --sign or --obstacle will do")
    for name, low, high in (("tolerance", 0.005, 5), ("lane_width", NARROWEST, WIDEST), ("line_width", 0, 1)):
        if more[name] is not None and not low <= more[name] <= high:
            raise InputError(f"--{name.replace('_', '-')}: {more[name]:g} is not within {low} to {high} m")
    if output:
        check_free(output, force)
    rig = load_survey_rig(rig_path) if rig_path else None
    if output:
        marked = [mark.partition("=")[2] for mark in (*more["signs"], *more["obstacles"])]
        _check_spared(output, [*files, *filter(None, marked)], rig, add_to)
    gatherer = Gatherer(rig, Options.parse(more), warn)
    _gather(gatherer, files, more)
    findings = gatherer.findings
    if findings.doubts and not more["accept_poor_fix"]:
        raise InputError(f"{findings.doubts[0]}; --accept-poor-fix uses it all the same")

    if add_to:
        report, cautions, content = _added(add_to, findings)
    else:
        widths = (
            rig.file.track.model_dump(include=_WIDTHS, exclude_unset=True) if rig and rig.file.track else {}
        )
        widths |= {name: more[name] for name in _WIDTHS if more[name] is not None}
        report, cautions, content = _made(gatherer, files, more["shape"], more["tolerance"], widths)
    if output:
        write_text(output, content, force)
    else:
        click.echo(content, nl=False)
    for line in report:
        click.echo(printable(line), err=not output)
    for caution in cautions:
        warn(caution)


# --add-to can do without files.
next(parameter for parameter in command.params if parameter.name == "files").required = False


def _check_spared(output: Path, files: Sequence[str], rig: Rig | None, add_to: Path | None) -> None:
    """Only a track is ever replaced, or the file that is added to."""
    sources = [Argument.parse(file).path for file in files]
    if rig and not (add_to and is_among(output, [add_to])):
        sources += [Path(rig.name), *(named_path(rig.folder, name) for name in rig.file.databases())]
    if is_among(output, sources):
        raise InputError(f"{output}: the survey is made from this file; name another")
    if is_log(output):
        raise InputError(f"{output}: a log is never replaced; name another file")


def _gather(gatherer: Gatherer, files: Sequence[str], given: dict[str, Any]) -> None:
    for file in files:
        if not gatherer.took_points(file):
            period = Period(given["start"], given["end"])
            gatherer.drive(file).add_trail(period, given["tolerance"] or DRIVE_TOLERANCE)
    for sign in given["signs"]:
        if not (match := re.fullmatch(r"([^=]+)=(.+)", sign)):
            raise InputError(f"--sign: {sign!r} is not of the form NAME=FILE")
        gatherer.drive(match[2]).add_mark(SIGN, match[1])
    for obstacle in given["obstacles"]:
        if not (match := re.fullmatch(rf"(\w+):{_NUMBER}[x×]{_NUMBER}=(.+)", obstacle)):
            raise InputError(
                f"--obstacle: {obstacle!r} is not of the form NAME:LxW=FILE, as in tv2:4.5x1.8=FILE"
            )
        gatherer.drive(match[4]).add_mark(OBSTACLE, match[1], (float(match[2]), float(match[3])))


def _made(
    gatherer: Gatherer,
    files: Sequence[str],
    shape: str | None,
    tolerance: float | None,
    widths: dict[str, float],
) -> tuple[list[str], list[str], str]:
    """The report, the warnings, and the file."""
    findings = gatherer.findings
    if not findings.trails:
        raise InputError(f"{files[0]}: no row is of the lane; --add-to puts signs and obstacles on a track")
    driven = any(trail.driven for trail in findings.trails)
    tolerance = tolerance or (DRIVE_TOLERANCE if driven else POINT_TOLERANCE)
    plane = gatherer.plane()
    lane = merged(findings.trails, plane)
    result = fitted(lane, plane, shape, tolerance, widths)
    marks = placed(findings.marks, result.entry)
    report = [
        *findings.notes,
        *printing.describe(result, tolerance),
        *printing.describe_marks(result.entry, *marks),
    ]
    cautions = findings.doubts + strays(lane.trails, plane, tolerance)
    if "lane_width" not in result.entry.model_fields_set:
        cautions.append(
            f"the lane is taken to be {result.entry.lane_width} m wide; measure it for --lane-width"
        )
    header = printing.comments([f"Surveyed with trackjudge {__version__}.", *report], cautions)
    return (
        report,
        cautions,
        header + printing.track_table(result.entry, lane.closed) + printing.mark_tables(*marks),
    )


def _added(path: Path, findings: Findings) -> tuple[list[str], list[str], str]:
    if findings.trails:
        raise InputError(
            f"{findings.trails[0].where(0)}: this is of the lane; --add-to takes signs and obstacles"
        )
    content, entry = read_track(path)
    marks = placed(findings.marks, entry)
    report = [*findings.notes, *printing.describe_marks(entry, *marks)]
    addition = printing.comments(report, findings.doubts) + printing.mark_tables(*marks).lstrip()
    return report, findings.doubts, extended(path, content, addition)
