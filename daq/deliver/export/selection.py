"""The logs and campaigns on a command line, and the runs that are chosen of them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from daq.api import Campaign, OpenLog, open_campaign, open_log
from daq.base.errors import InputError, Warn
from daq.review.files.kinds import is_campaign, is_log


def open_source(path: Path, warn: Warn) -> OpenLog | Campaign:
    if is_log(path):
        return open_log(path, warn=warn)
    try:
        if path.is_dir():
            raise InputError(f"{path}: a folder; name the logs in it, as in {path / '*.mcap'}")
        if not is_campaign(path):
            raise InputError(f"{path}: neither a log nor a campaign")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    campaign = open_campaign(path, warn=warn)
    for warning in campaign.warnings:
        warn(warning)
    return campaign


@dataclass(frozen=True)
class Selection:
    numbers: Sequence[range]  # none: any
    cases: Sequence[str]  # or their beginnings
    results: Sequence[str]

    def takes(self, number: int, case: str) -> bool:
        by_case = any(f"{case}/".startswith(f"{start.strip().rstrip('/')}/") for start in self.cases)
        by_number = any(number in numbers for numbers in self.numbers)
        return (by_number or not self.numbers) and (by_case or not self.cases)


def parse_numbers(texts: Sequence[str]) -> list[range]:
    """`3`, `3,5-7` or `all`."""
    found = []
    for text in re.split(r"\s*[,，]\s*", ",".join(texts).strip()) if texts else ():  # noqa: RUF001
        match = re.fullmatch(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?", text)
        if text.lower() == "all":
            found.append(range(1, 10**9))
        elif match and (numbers := range(int(match[1]), int(match[2] or match[1]) + 1)):
            found.append(numbers)
        else:
            raise InputError(f"--run: {text[:40]!r} is not of the form 3, 5-7 or all")
    return found
