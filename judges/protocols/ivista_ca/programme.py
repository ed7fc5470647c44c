"""The campaign of IVISTA CA: two runs of three, the ladders, the score sheet, and what is entered."""

from judges.campaign.programme import Award, Group, Item, Ladder, Programme, Repeats, Row
from judges.protocols.ivista_ca import CASES

LADDERS = (
    ("5.2.2 e", "stationary", (60, 80, 100)),
    ("5.3.2 e", "slow", (90, 100, 110, 120)),
    ("5.4.2 f", "braking", (3, 4)),
    ("5.5.1.2 d", "cut-out-stationary", (40, 60)),
    ("5.5.2.2 d", "cut-out-slow", (40, 60)),
    ("5.6.1.2 d", "curve", (110, 120)),  # on 500 m; each radius stands alone, and 250 m has only 100 km/h
    ("5.6.2.2 d", "curve-stationary", (60, 80)),
    ("5.7.2.1", "lane-change", ("free", "occupied")),
)

# RP table 2: the speeds, the safety points, and those of a lane change that gets past the other car.
SPEEDS = ("SV km/h", "TV1 km/h", "TV2 km/h")
TABLE_2: dict[str, tuple[tuple[object, ...], float, float | None]] = {
    **{f"stationary/{speed}": ((speed, 0, "-"), 1.0, None) for speed in (60, 80, 100)},
    **{f"slow/{speed}": ((speed, 30, "-"), 1.0, None) for speed in (90, 100, 110, 120)},
    **{f"braking/{decel}": ((120, f"70, -{decel} m/s²", "-"), 0.5, None) for decel in (3, 4)},
    **{f"cut-out-stationary/{speed}": ((speed, speed, 0), 0.5, None) for speed in (40, 60)},
    **{f"cut-out-slow/{speed}": ((speed, speed, tv2), 0.5, None) for speed, tv2 in ((40, 15), (60, 10))},
    **{f"curve/{speed}": ((speed, "-", "-"), 0.5, None) for speed in (100, 110, 120)},
    **{f"curve-stationary/{speed}": ((speed, 0, "-"), 0.5, None) for speed in (60, 80)},
    "lane-change/free": ((90, "-", "-"), 0.5, None),
    "lane-change/occupied": ((90, 90, "-"), 2.0, 1.0),
    "speed-signs/90": ((90, "-", "-"), 2.0, None),
}

FEATURES, MANUAL = "Related functions", "User manual"
AWARDS = (
    ("features/hud", FEATURES, "Head-up display", "5.9.1, RP table 12", 0.5),
    ("features/v2x", FEATURES, "C-V2X", "5.9.2, RP table 12", 0.5),
    ("features/driver-monitoring", FEATURES, "Driver monitoring", "5.9.3, RP table 12", 1.0),
    ("manual/definition", MANUAL, "Defines the system", "5.10, RP table 13", 0.25),
    ("manual/responsibility", MANUAL, "States the driver's responsibility", "5.10, RP table 13", 0.25),
    ("manual/conditions", MANUAL, "States the conditions of use", "5.10, RP table 13", 0.25),
    ("manual/limitations", MANUAL, "Warns of the limitations", "5.10, RP table 13", 0.25),
)

CURVES, SIGNS = ("curve", "curve-stationary"), ("speed-signs",)


def _item(name: str, clause: str, text: str, only: tuple[str, ...] = (), needs_note: bool = False) -> Item:
    return Item(f"ivista-ca/checklist/{name}", clause, text, only, needs_note)


CHECKLIST = (
    _item("road", "4.1.1 a", "Dry, sound, 500 m or more, sloping under 1%; friction should be 0.8 or more"),
    _item("lane", "4.1.1 b", "The lane is 3.5 to 3.75 m wide, with white or yellow lines to GB 5768.3"),
    _item("curve", "4.1.1 c", "The curve lasts 5 s, and its curvature grows by 4e-5 /m² at most", CURVES),
    _item("weather", "4.1.2 a", "No rain, snow or dust"),
    _item("air", "4.1.2 b", "0 to 45 °C, and wind below 5 m/s"),
    _item("light", "4.1.2 c", "Even daylight of 2000 lx or more, unless the maker allows less"),
    _item("sun", "4.1.2 d", "The car does not drive in line with the sun"),
    _item("targets", "4.2.1", "Targets are production vehicles, or soft ones that sensors take for them"),
    _item("signs", "4.2.2", "The signs follow GB 5768.5, and the LED one GB 23826", SIGNS),
    _item("instruments", "4.2.3", "Accurate to 0.1 km/h, 0.1 m/s² and 0.03 m"),
    _item("calibration", "4.3.1", "The system is initialised and its sensors calibrated, if it needs it"),
    _item("mileage", "4.3.2 a", "A new car, with 5000 km at most"),
    _item("tyres", "4.3.2 b", "New original tyres, at the cold pressure for the lightest load"),
    _item("fluids", "4.3.2 c", "Fuel 90% or more at the start, never under 50%; other fluids at their marks"),
    _item("bonnet", "4.3.2 d", "An active bonnet, if there is one, was switched off before fitting"),
    _item("load", "4.3.2 e", "Driver and instruments weigh 200 kg at most; no overload, and no later change"),
    _item("battery", "4.3.2 f", "A plug-in battery starts full; no traction battery falls under 50%"),
    _item("function", "4.3.3", "The system, its buttons and its displays work"),
    _item("time-gap", "4.3.4.1", "The time gap is at the middle step, or the higher of two middle ones"),
    _item("drive-mode", "4.3.4.2", "The driving mode is the standard one"),
    _item("warnings", "4.3.4.3", "AEB, FCW, LDW and LDP are at the middle step, or the more alert of two"),
    _item("software", "4.4.1 a", "The system's software version is noted", needs_note=True),
    _item("photos", "4.5", "Photographed: the car and its plate before fitting, the instruments after"),
    _item("driver", "5.1 b", "The driver changed no setting, and used pedals and wheel only as allowed"),
    _item("sign-height", "5.8.3 a", "The signs stand at the roadside, lower edges at 195 to 205 cm", SIGNS),
    _item("sign-angle", "5.8.3 b", "The signs face along the road, within 0 to 10°", SIGNS),
)

PROGRAMME = Programme(
    protocol="ivista-ca",
    title="IVISTA cruise assist (IVISTA-SM-ICI.CA-TP-A0-2023, rated by CA-RP-A0-2023)",
    cases=CASES,
    repeats=Repeats(runs=3, needed=2, clause="5.1 a", stop_early=True),
    groups=(  # RP table 2
        Group("Stationary target", ("stationary",)),
        Group("Slow target", ("slow",)),
        Group("Braking target", ("braking",)),
        Group("Cut-out", ("cut-out-stationary", "cut-out-slow")),
        Group("Entering a curve", CURVES),
        Group("Lane change", ("lane-change",)),
        Group("Speed signs", SIGNS),
    ),
    ladders=[
        Ladder([f"ivista-ca/{scenario}/{step}" for step in steps], clause)
        for clause, scenario, steps in LADDERS
    ],
    rows={
        f"ivista-ca/{name}": Row(dict(zip(SPEEDS, map(str, speeds), strict=True)), safety, with_comfort)
        for name, (speeds, safety, with_comfort) in TABLE_2.items()
    },
    checklist=CHECKLIST,
    awards=[Award(f"ivista-ca/{row[0]}", *row[1:]) for row in AWARDS],
)
