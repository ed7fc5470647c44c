"""A drive as it really went, with its right answer."""

from dataclasses import dataclass, field

from hunter.answer import Answer
from hunter.motion import Motion
from hunter.road import Road
from hunter.series import NEVER, Array


@dataclass(frozen=True)
class Drive:
    answer: Answer
    vehicles: dict[str, Motion]
    signals: dict[str, Array] = field(default_factory=dict)  # of the SV, in SI
    road: Road = field(default_factory=Road)
    braking_ends: float = NEVER  # from when the SV's body may rock
    surveyed: tuple[str, ...] = ()  # the targets that carry no unit
    signs: dict[str, float] = field(default_factory=dict)  # their stations
    one_sided: bool = False  # by the text, so that its mirror image is not the case
