"""Every case that can be judged, by id."""

from difflib import get_close_matches

from judges.protocols import ivista_ca, ivista_lss
from judges.rules.scenario import Case

CASES: dict[str, Case] = {case.id: case for protocol in (ivista_lss, ivista_ca) for case in protocol.CASES}


class UnknownCase(LookupError):
    def __init__(self, wanted: str) -> None:
        wanted = wanted[:80]
        containing = [id for id in CASES if wanted.lower() in id]
        nearest = (containing or get_close_matches(wanted.lower(), CASES, n=1, cutoff=0))[0]
        super().__init__(f"unknown case {wanted!r}; the nearest is {nearest} (`trackjudge cases` lists all)")


def find_case(id: str) -> Case:
    if id not in CASES:
        raise UnknownCase(id)
    return CASES[id]
