"""Where a report goes. It appears whole or not at all, and replaces nothing unasked."""

import os
from collections.abc import Sequence
from pathlib import Path

from daq.base.errors import InputError
from daq.base.safe_write import check_free, drafts, is_among
from daq.deliver.report.model import Chapter
from daq.deliver.report.page import write_page
from daq.deliver.report.wording import Wording

PAGE, WORKBOOK = ".html", ".xlsx"


def check_target(path: Path, force: bool, sources: Sequence[Path]) -> None:
    """Before the work is done, which may be long."""
    if path.suffix.lower() not in (PAGE, WORKBOOK):
        raise InputError(f"{path}: the name of a report ends in {PAGE} or {WORKBOOK}")
    if is_among(path, sources):
        raise InputError(f"{path}: the report is made from this file; name another")
    if not os.path.isdir(path.parent):  # noqa: PTH112  # pathlib raises for a name that is too long
        raise InputError(f"{path}: there is no folder {path.parent}")
    check_free(path, force)


def save(path: Path, parts: Sequence[Chapter], say: Wording, force: bool) -> None:
    with drafts(path.parent, [path.name], force) as scratch:
        draft = scratch / path.name
        if path.suffix.lower() == WORKBOOK:
            from daq.deliver.report.workbook import write_workbook  # a page does without that library

            write_workbook(draft, parts[0], say)
        else:
            write_page(draft, parts, say)
