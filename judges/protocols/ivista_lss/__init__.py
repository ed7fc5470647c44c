"""IVISTA-SM-ISI.LSS-TP-A0-2024: lateral support systems of light commercial vehicles."""

from judges.protocols.ivista_lss.blind_spot import bsd
from judges.protocols.ivista_lss.emergency import elk
from judges.protocols.ivista_lss.lane_keeping import ldp, ldw
from judges.rules.scenario import Case

SIDES = ("left", "right")
TABLE_1 = (0.2, 0.4, 0.6)  # LDP departure rates, m/s
TABLE_2 = (0.2, 0.5, 0.6)  # LDW
TABLE_3 = (0.4, 0.6)  # ELK

CASES = [
    *(
        Case(
            f"ivista-lss/{name}/{side}-{rate}",
            f"{title}, {rate} m/s to the {side} at 72 km/h",
            clause,
            declare,
            {"side": side, "rate": rate},
            set_up=f"Drive along the centre of a straight lane at 72 km/h for 2 s or more; if the declared "
            f"activation speed is higher, at 1 km/h above that. Steer through an arc to the {side} until the "
            f"car drifts at {rate} m/s, then hold that line until the system acts.",
        )
        for name, title, clause, declare, rates in (
            ("ldp", "Lane departure prevention", "5.2", ldp, TABLE_1),
            ("ldw", "Lane departure warning", "5.3.1", ldw, TABLE_2),
        )
        for side in SIDES
        for rate in rates
    ),
    *(
        Case(
            f"ivista-lss/elk/left-{rate}",
            f"Emergency lane keeping, {rate} m/s to the left at 72 km/h, overtaken at 80 km/h",
            "5.4",
            elk,
            {"rate": rate},
            set_up=f"The target comes up from behind at 80 km/h, with its centre line 1.5 m beyond the inner "
            f"edge of the left line. Drive along the centre of a straight lane at 72 km/h for 2 s or more. "
            f"Steer through an 800 m arc to the left until the car drifts at {rate} m/s, timed so that the "
            f"target's front would strike at the rear axle. Leave it to the system to steer back, also after "
            f"a warning. The target keeps its speed and path until it is wholly past.",
        )
        for rate in TABLE_3
    ),
    Case(
        "ivista-lss/bsd/overtaking",
        "Blind spot detection at 72 km/h, overtaken on either side at 80 km/h",
        "5.5",
        bsd,
        {},
        set_up="Choose a side at random. Drive straight at 72 km/h. The target starts more than 33 m behind "
        "and overtakes at 80 km/h in the next lane, with 1.5 m between the two bodies. Both keep on until "
        "the target's front is ahead of the car's and the warning has gone off.",
    ),
]
