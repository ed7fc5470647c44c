"""The campaign of T/TIAA FSRA: one run a case, the conditions of clause 6, and Appendix A's record."""

from judges.campaign.programme import Group, Item, Programme, Repeats
from judges.protocols.tiaa_fsra import CASES

CURVES = ("curve-stationary", "curve-slow")

CHECKLIST: tuple[tuple[str, ...], ...] = (  # the name, the clause, the condition, and any scenarios it is for
    ("gb-t-20608", "5.1.3", "The system has been shown to meet GB/T 20608"),
    ("weather", "6.1.1.1", "No rain, snow, hail or dust"),
    ("air", "6.1.1.2, 6.1.1.3", "0 to 45 °C, and wind of 10 m/s at most"),
    ("visibility", "6.1.1.4", "The target stays in sight; visibility should be over 500 m"),
    ("light", "6.1.1.5", "Even daylight of 2000 lx or more"),
    ("sun", "6.1.1.5", "The car does not drive in line with the sun"),
    ("road", "6.1.2.1", "Dry, sound asphalt or concrete, level within 1%; friction should be over 0.9"),
    ("surroundings", "6.1.2.2", "Nothing in the test area reflects sound or radar but the targets"),
    ("lane", "6.1.2.3, 6.3 to 6.7", "The lanes are 3.75 m wide, with clear, undamaged lines"),
    ("instruments", "6.1.3", "Accurate to 0.1 km/h, 0.03 m, 0.1 m/s², 0.1°/s yaw and 1°/s steering"),
    ("load", "6.2.1", "Driver, instruments and ballast weigh 198 to 202 kg, with no later change"),
    ("tyres", "6.2.2", "New original tyres, at the cold pressure for the empty car"),
    ("brakes", "6.2.3", "The brakes are bedded in to GB 21670-2008, chapter 7"),
    ("sensors", "6.2.4", "The sensors are calibrated and mounted as in production, with no fault"),
    ("acc-settings", "6.3 to 6.7", "The time gap is the default one, and the set speed is the case's"),
    ("driver", "6.3 to 6.7", "The driver held the wheel with both hands and did not interfere"),
    ("curve", "6.4.1.1, 6.4.2.1", "The curve is 200 m long or more, with the target at its end", *CURVES),
    ("curve-entry", "6.4.2.1", "A straight of 150 m or more leads smoothly into the curve", "curve-slow"),
    ("truck", "3.12, 6.6.1", "The vehicle passed has large metal sides, like a container truck", "passing"),
)

RECORD = {  # Appendix A
    "kerb-mass": "Kerb mass, kg",
    "dimensions": "Length, width and height, mm",
    "wheelbase": "Wheelbase, mm",
    "wheel-track": "Track width, mm",
    "eye-point": "From the rear edge to the centre of the 95% eyellipse, mm",
    "top-speed": "Top design speed, km/h",
    "lowest-speed": "Lowest speed at which FSRA works, km/h",
    "highest-speed": "Highest speed at which FSRA works, km/h",
    "shortest-gap": "Shortest time gap, s",
    "longest-gap": "Longest time gap, s",  # the form's "longest shortest" is a misprint
    "gap-steps": "Number of time gap steps",
    "switch": "Whether the FSRA switch is a soft or a hard one",
    "manual-off": "Whether the driver can switch FSRA off",
    "warning-form": "How FSRA warns: audible, visual, haptic or otherwise",
    "warning-place": "Where it warns: cluster, centre screen, mirror or elsewhere",
    "radar": "Radars: place in mm, number, maker and model, frequency, range, angle, range resolution",
    "camera": "Cameras: place in mm, number, maker and model, pixels, frame rate, field of view",
    "remarks": "Anything else of note, or none",
}

PROGRAMME = Programme(
    protocol="tiaa-fsra",
    title="T/TIAA full speed range adaptive cruise control (consultation draft)",
    # By rising set speed, as the text asks. It bars no case after a failure, so there are no ladders.
    cases=CASES,
    repeats=Repeats(runs=1, needed=1, clause="6.3 to 6.7, which ask for no repeats"),
    groups=(
        Group("Straight road", ("stationary", "slow", "braking")),
        Group("Curve", CURVES),
        Group("Cut-in and cut-out", ("cut-in-low", "cut-in-high", "cut-out")),
        Group("Passing a truck", ("passing",)),
        Group("Stop and go", ("stop-and-go",)),
    ),
    checklist=[
        *(Item(f"tiaa-fsra/checklist/{name}", clause, text, only) for name, clause, text, *only in CHECKLIST),
        *(
            Item(f"tiaa-fsra/vehicle/{name}", "Appendix A", text, needs_note=True)
            for name, text in RECORD.items()
        ),
    ],
)
