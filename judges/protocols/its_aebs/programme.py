"""The campaign of T/ITS 0155: three runs a case, and the conditions that no sensor gives."""

from judges.campaign.programme import Group, Item, Programme, Repeats
from judges.protocols.its_aebs import CASES
from judges.protocols.its_aebs.tables import TABLES


def _under(*clauses: str) -> tuple[str, ...]:
    return tuple(table.scenario for table in TABLES if table.clause.startswith(clauses))


def _item(name: str, clause: str, text: str, only: tuple[str, ...] = (), needs_note: bool = False) -> Item:
    return Item(f"its-aebs/checklist/{name}", clause, text, only, needs_note)


JUNCTIONS = _under("6.2.1.2", "6.2.2.2", "6.2.3.2", "6.2.3.4")
ROAD_USERS = _under("6.2.1", "6.2.2", "6.2.3")

CHECKLIST = (
    _item("unit", "4.1", "A type I AEBS to JT/T 1242, with its controller and an interface for the loop"),
    _item("records", "4.2", "The platform records the results, and the models are saved and backed up"),
    _item("dynamics", "5.1.1, 8.1 a", "`model-check dynamics` has passed", needs_note=True),
    _item("model-rate", "5.1.2", "The dynamics model runs at 1000 Hz or more"),
    _item(
        "camera", "5.2.1, 8.1 b", "`model-check camera` has passed, at the real frame rate", needs_note=True
    ),
    _item(
        "camera-box", "5.2.1.2", "A camera box is dark, pitches the camera, and refreshes at least as fast"
    ),
    _item("radar", "5.2.2.1", "Radar targets on CAN come at the real radar's rate"),
    _item(
        "radar-box", "5.2.2.2", "A radar box absorbs 25 dB to 81 GHz, has no ghosts, and gives two bearings"
    ),
    _item("lidar", "5.2.3, 8.1 b", "`model-check lidar` has passed; points go by Ethernet", needs_note=True),
    _item("weather", "5.3.1", "The platform can simulate the QX/T 111 grades of visibility, rain and snow"),
    _item("light", "5.3.2", "The platform can simulate levels of illuminance from table 1"),
    _item("signals", "5.4", "The platform and the unit exchange the listed target, vehicle and AEBS signals"),
    _item("road", "6.1.1.1", "Dry and even, with one slope of 1% at most, and friction above 0.8"),
    _item("junction", "6.1.1.2", "3.75 m lanes, marked to GB 5768.3; signs and lights as in 6.2", JUNCTIONS),
    _item("targets", "6.1.2", "An M1 car, a model two-wheeler, or an adult dummy 1.8 m tall", ROAD_USERS),
    _item("driver", "6.2", "Only the system braked the SV in the runs that count"),
    _item("lorry", "6.2.3.2", "A lorry at the stop line hides the pedestrian", _under("6.2.3.2")),
    _item("wall", "6.2.4.1", "The wall is like a tunnel's, and 1.5 m high or more", ("wall",)),
    _item("height-bar", "6.2.4.2", "The bar is like metal, 0.3 m below the declared height", ("height-bar",)),
    _item("barrier", "6.2.4.3", "The barriers are 0.5 m high and 2 m apart", ("barrier",)),
)

PROGRAMME = Programme(
    protocol="its-aebs",
    title="AEBS of commercial vehicles (T/ITS 0155-2021)",
    cases=CASES,
    repeats=Repeats(runs=3, needed=3, clause="8.2 and 7 e"),
    groups=(
        Group("Cars", _under("6.2.1")),
        Group("Two-wheelers", _under("6.2.2")),
        Group("Pedestrians", _under("6.2.3")),
        Group("Structures, only for a system that claims them", _under("6.2.4")),
    ),
    checklist=CHECKLIST,
)
