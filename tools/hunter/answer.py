"""The right answer to a drive, as the set of results that its true motion allows."""

from dataclasses import dataclass, field

import numpy as np

from hunter.series import KMH, NEVER, Array, when

# What the protocols ask of the instruments: IVISTA CA 4.2.3 and T/TIAA 6.1.3.
POSITION_ACCURACY = 0.03
SPEED_ACCURACY = 0.1 * KMH
ACCEL_ACCURACY = 0.1

Holds = bool | None  # None: too near the limit to tell, or the protocol leaves it open


def within(values: Array | float, low: float, high: float, accuracy: float = 0.0) -> Holds:
    """True if every value is surely within the limits, and False if none can be."""
    margin = np.minimum(values - low, high - values)
    return True if np.all(margin >= accuracy) else False if np.all(margin < -accuracy) else None


def near(error: Array | float, tolerance: float, accuracy: float = 0.0) -> Holds:
    return within(error, -tolerance, tolerance, accuracy)


def at_most(value: float, limit: float, accuracy: float = 0.0) -> Holds:
    return within(min(max(value, -1e9), 1e9), -NEVER, limit, accuracy)


def at_least(value: float, limit: float, accuracy: float = 0.0) -> Holds:
    return at_most(-value, -limit, accuracy)


@dataclass
class Answer:
    validity: dict[str, Holds] = field(default_factory=dict)  # whether the crew drove the case
    criteria: dict[str, Holds] = field(default_factory=dict)  # whether the system did what is asked
    may_end: float = NEVER  # a file that stops before this cannot show that the end has held
    decided: float = NEVER  # a file that goes on until this shows all that matters
    rests: float = NEVER  # from here on the SV is at 0 km/h with room to spare, so a file may end
    contact: float = NEVER

    def forbid_contact(self, separation: Array) -> None:
        """The contact decides the run, whatever would have come after it."""
        self.criteria["no contact"] = at_least(float(separation.min()), 0, 2 * POSITION_ACCURACY)
        self.contact = when(separation <= 0)
        self.decided = min(self.decided, when(separation < -2 * POSITION_ACCURACY) + 0.02)

    def allowed(self, file_end: float = NEVER) -> frozenset[str]:
        if False in self.validity.values():
            return frozenset({"invalid", "incomplete", "fail"})
        broken = {name for name, holds in self.criteria.items() if holds is False}
        results = {"fail"} if broken else {"pass", "fail"} if None in self.criteria.values() else {"pass"}
        if None in self.validity.values():
            results |= {"invalid", "incomplete"}
        if file_end < min(self.decided, self.rests):
            results |= {"incomplete", "invalid"}  # either has the run driven again
            if file_end < self.may_end:
                results.discard("pass")
            elif broken == {"no contact"}:  # the end had held, and the contact is not in the file
                results.add("pass")
        return frozenset(results)

    def reasons(self) -> str:
        named = (self.validity | self.criteria).items()
        said = [f"{name}: {'broken' if holds is False else 'open'}" for name, holds in named if not holds]
        return ", ".join(said) or "everything holds"
