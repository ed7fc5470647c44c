"""A report as one HTML file that needs nothing else."""

from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from daq.deliver.export.events import one_line
from daq.deliver.report.model import Chapter
from daq.deliver.report.wording import Wording


def _as_text(value: object) -> object:
    """Escaping alone would let through what turns the direction of writing, or is no character at all."""
    return one_line(value) if type(value) is str and not value.isprintable() else value


def write_page(path: Path, parts: Sequence[Chapter], say: Wording) -> None:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(templates.get_template("report.html").generate(parts=parts, say=say))
