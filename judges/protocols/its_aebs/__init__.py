"""T/ITS 0155-2021: AEBS of commercial vehicles. The cases are the rows of `tables`."""

from judges.protocols.its_aebs import wording
from judges.protocols.its_aebs.tables import TABLES
from judges.rules.scenario import Case

CASES = [
    Case(
        f"its-aebs/{table.scenario}/{name}",
        wording.title(table, row),
        table.clause,
        table.declare,
        row,
        set_up=wording.set_up(table, row),
    )
    for table in TABLES
    for name, row in table.rows()
]
