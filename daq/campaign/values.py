"""What the engineer may enter, from what they typed."""

from collections.abc import Collection

from daq.base.text import suggestion
from judges.campaign.programme import Award, Item
from judges.campaign.scope import PROGRAMMES, limited

_WORDS = {"yes": True, "y": True, "no": False, "n": False}


def find_entry(scope: Collection[str], wanted: str) -> Award | Item:
    """By its id, or by an end of it that no other has. Raises ValueError."""
    entries: list[Award | Item] = []
    for programme in limited(scope, PROGRAMMES.values()):
        entries += [*programme.awards, *programme.checklist]
    wanted = wanted.strip().lower()[:80]
    found = [entry for entry in entries if f"/{entry.id}".endswith(f"/{wanted}")]
    if len(found) > 1:
        raise ValueError(f"{wanted} may be {' or '.join(entry.id for entry in found)}")
    if not found:
        names = [entry.id if "/" in wanted else entry.id.rpartition("/")[2] for entry in entries]
        raise ValueError(f"{wanted!r} is nothing to enter in this campaign{suggestion(wanted, names)}")
    return found[0]


def parse_value(entry: Award | Item, text: str, note: str) -> float:
    """Raises ValueError."""
    word = _WORDS.get(text.strip().lower())
    if isinstance(entry, Item):
        if word is None:
            raise ValueError(f"{entry.id} is yes or no, not {text[:40]!r}; details go in --note")
        if word and entry.needs_note and not note:
            raise ValueError(f"{entry.id} has to be written down: give it with --note")
        return float(word)
    try:
        points = float(text.replace(",", ".")) if word is None else entry.points * word
    except ValueError:
        points = -1.0
    if points not in (0, entry.points):
        raise ValueError(f"{entry.id} scores 0 or {entry.points:g} ({entry.clause}), not {text[:40]!r}")
    return abs(points)
