"""The campaign of IVISTA LSS: three runs a case, and the conditions of clause 4."""

from judges.campaign.programme import Group, Item, Programme, Repeats
from judges.protocols.ivista_lss import CASES

CHECKLIST = (
    ("surface", "4.1.1.1", "The road is level and dry; its friction should be 0.8 or more"),
    ("road", "4.1.1.2", "The road is sound, even within 1%, and 500 m long or more"),
    ("surroundings", "4.1.1.3", "Nothing stands within 3 m of the road, or 30 m beyond a standing target"),
    ("overhead", "4.1.1.4", "Signs and bridges clear the road by more than 5 m"),
    ("lane", "4.1.1.5", "The lane is 3.5 to 3.75 m wide, with white lines, dashed on the side of departure"),
    ("weather", "4.1.2.1", "No rain, snow or dust"),
    ("air", "4.1.2.2", "0 to 45 °C, and wind below 5 m/s"),
    ("light", "4.1.2.3", "Even daylight of 2000 lx or more, unless the maker allows less"),
    ("instruments", "4.2", "Accurate to 0.1 km/h, 0.03 m, 0.1° heading, 0.1°/s yaw and 1°/s steering"),
    ("calibration", "4.3.1", "The systems are initialised and their sensors calibrated, if they need it"),
    ("tyres", "4.3.2.1", "New original tyres, at the cold pressure for the lightest load"),
    ("fluids", "4.3.2.2", "Fuel 90% or more at the start and never under 50%; other fluids at their marks"),
    ("load", "4.3.2.3", "Driver, instruments and ballast make up half the payload"),
    ("battery", "4.3.2.4", "A plug-in battery starts full; no traction battery falls under 50%"),
    ("function", "4.3.3", "Each function was tried on a drive and works"),
    ("sensitivity", "4.3.4.1", "Sensitivity is at the middle step, or the earlier of two middle ones"),
    ("lane-centring", "4.3.4.2", "Lane centring is off, or set as the clause allows where it is part of LDP"),
    ("photos", "4.5", "Photographed: the vehicle and its plate before fitting, the instruments after"),
    ("switches", "5.1", "LDW stays on for LDP; for LDW and ELK, LDP is set as the clause and the maker say"),
)

PROGRAMME = Programme(
    protocol="ivista-lss",
    title="IVISTA lateral support (IVISTA-SM-ISI.LSS-TP-A0-2024)",
    cases=CASES,
    # The tables ask for three runs. They give no count for BSD, and do not say how many must pass.
    repeats=Repeats(runs=3, needed=3, clause="tables 1 to 3, and project default"),
    groups=(
        Group("Lane departure prevention", ("ldp",)),
        Group("Lane departure warning", ("ldw",)),
        Group("Emergency lane keeping", ("elk",)),
        Group("Blind spot detection", ("bsd",)),
    ),
    checklist=[Item(f"ivista-lss/checklist/{name}", clause, text) for name, clause, text in CHECKLIST],
)
