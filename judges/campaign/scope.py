"""The programmes, and the part of them that a campaign covers."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from judges.campaign.programme import Programme, scenario_of
from judges.protocols.its_aebs.programme import PROGRAMME as ITS_AEBS
from judges.protocols.ivista_ca.programme import PROGRAMME as IVISTA_CA
from judges.protocols.ivista_lss.programme import PROGRAMME as IVISTA_LSS
from judges.protocols.tiaa_fsra.programme import PROGRAMME as TIAA_FSRA

PROGRAMMES = {programme.protocol: programme for programme in (IVISTA_LSS, IVISTA_CA, TIAA_FSRA, ITS_AEBS)}


def every_id() -> list[str]:
    """Of the cases and the entered points."""
    return [
        id
        for programme in PROGRAMMES.values()
        for id in (*(case.id for case in programme.cases), *(award.id for award in programme.awards))
    ]


def select(wanted: str) -> list[str]:
    """The ids under a protocol, a scenario or a whole id."""
    return [id for id in every_id() if f"{id}/".startswith(f"{wanted}/")]


def limited(scope: Collection[str], programmes: Iterable[Programme]) -> list[Programme]:
    """The programmes without what lies outside `scope`. Ladders keep all their cases."""
    chosen, kept = set(scope), []
    for programme in programmes:
        cases = [case for case in programme.cases if case.id in chosen]
        awards = [award for award in programme.awards if award.id in chosen]
        scenarios = {scenario_of(case.id) for case in cases}
        checklist = [
            item for item in programme.checklist if scenarios.intersection(item.scenarios or scenarios)
        ]
        if cases or awards:
            kept.append(replace(programme, cases=cases, awards=awards, checklist=checklist))
    return kept
