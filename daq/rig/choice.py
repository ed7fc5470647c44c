"""The case that `--case` names."""

from typing import TYPE_CHECKING

from daq.base.errors import InputError
from judges.catalogue import CASES, UnknownCase, find_case
from judges.rules.scenario import Case

if TYPE_CHECKING:
    from daq.rig.model import Rig


def chosen_case(id: str, rig: "Rig | None" = None) -> Case:
    """The rig may have variants of its own."""
    try:
        return find_case(id.strip(), rig.file.cases if rig else CASES)
    except UnknownCase as error:
        raise InputError(f"--case: {error}") from None
