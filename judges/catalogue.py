"""Every case that can be judged, by id."""

from collections.abc import Mapping
from difflib import get_close_matches

from judges.protocols import its_aebs, ivista_ca, ivista_lss, tiaa_fsra
from judges.rules.scenario import Case

PROTOCOLS = (ivista_lss, ivista_ca, tiaa_fsra, its_aebs)
CASES: dict[str, Case] = {case.id: case for protocol in PROTOCOLS for case in protocol.CASES}


class UnknownCase(LookupError):
    def __init__(self, wanted: str, known: Mapping[str, Case] = CASES) -> None:
        wanted = wanted[:80]
        containing = [id for id in known if wanted.lower() in id]
        nearest = (containing or get_close_matches(wanted.lower(), known, n=1, cutoff=0))[0]
        super().__init__(f"unknown case {wanted!r}; the nearest is {nearest} (`trackjudge cases` lists all)")


def find_case(id: str, known: Mapping[str, Case] = CASES) -> Case:
    """`known` may add a lab's variants."""
    if id not in known:
        raise UnknownCase(id, known)
    return known[id]
