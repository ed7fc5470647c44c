"""Campaigns on disk. `load_sheet` and `load_campaign` are what a report needs."""

from pathlib import Path

from daq.campaign.book import Book
from judges.campaign.model import Sheet
from judges.campaign.sheet import Campaign, score_sheet


def load_campaign(path: Path) -> Campaign:
    """Every attempt with its whole verdicts, and every entered value. Raises InputError.

    An attempt's `file` is relative to the folder of `path`, with links resolved.
    """
    return Book(path).campaign()


def load_sheet(path: Path) -> Sheet:
    """What `trackjudge score` prints. Raises InputError."""
    return score_sheet(load_campaign(path))
