"""IVISTA-SM-ISI.LSS-TP-A0-2024: lateral support systems of light commercial vehicles."""

from judges.protocols.ivista_lss.lane_keeping import ldp, ldw
from judges.rules.scenario import Case

SIDES = ("left", "right")
TABLE_1 = (0.2, 0.4, 0.6)  # LDP departure rates, m/s
TABLE_2 = (0.2, 0.5, 0.6)  # LDW

CASES = [
    Case(
        f"ivista-lss/{name}/{side}-{rate}",
        f"{title}, {rate} m/s to the {side} at 72 km/h",
        clause,
        declare,
        {"side": side, "rate": rate},
        set_up=f"Drive along the centre of a straight lane at 72 km/h for 2 s or more. Steer through "
        f"an arc to the {side} until the car drifts at {rate} m/s, then hold that line.",
    )
    for name, title, clause, declare, rates in (
        ("ldp", "Lane departure prevention", "5.2", ldp, TABLE_1),
        ("ldw", "Lane departure warning", "5.3.1", ldw, TABLE_2),
    )
    for side in SIDES
    for rate in rates
]
