"""Each case's title, and how the crew lays it out."""

from judges.protocols.its_aebs.crossing import crossing, occluded, turning
from judges.protocols.its_aebs.cut_in import cut_in
from judges.protocols.its_aebs.in_lane import ahead, braking, left_turn, oncoming, structure
from judges.protocols.its_aebs.tables import Row, Table

_TIMED = "It is timed to be on the lane's centre when the unbraked SV would reach it, and may wait first."
_LAYOUTS = {
    ahead: "The {target} {moves} {placed}, facing the SV's way.",
    oncoming: "The {target} comes towards the SV at {target_speed} km/h on the lane's centre, and keeps that "
    "speed until the SV stands.",
    braking: "The {target} drives at {target_speed} km/h on the lane's centre, {start_distance} m ahead of "
    "the SV. It then brakes at {target_decel} m/s2 to a stop.",
    cut_in: "The {target} {heads} at {target_speed} km/h on the centre of the next lane, on {which_side}. "
    "At a clearance of {cut_in_distance:g} m it moves over at {cut_in_speed:g} m/s to the centre of the "
    "SV's lane.",
    crossing: "The {target} crosses from {which_side} at {target_speed} km/h, at right angles. " + _TIMED,
    turning: "The {target} comes at right angles from either side at {target_speed} km/h, and turns left. "
    + _TIMED,
    occluded: "A lorry, tv2, stands on the centre of the lane to the left. The {target} crosses from the "
    "left at {target_speed} km/h, about 2 m beyond its front. " + _TIMED,
    left_turn: "The {target} waits on the lane's centre where the turn ends, and sets off along the lane at "
    "{target_speed} km/h when the SV is 6 s away.",
    structure: "Put {built} square across the lane, and give its outline as tv1 in the rig's "
    "[track.obstacles] or in the trace. This case is only for a system that claims it.",
}
_BUILT = {
    "wall": "a wall, 1.5 m high or more,",
    "height-bar": "a metal bar, 0.3 m lower than the SV's declared height,",
    "barrier": "a row of barriers, 0.5 m high and 2 m apart,",
}


def _side(row: Row) -> str:
    side = row.get("side", "either")
    return "either side" if side == "either" else f"the {side}"


def _overlap(row: Row) -> str:
    return "" if row.get("overlap", 100) == 100 else f"{row['overlap']}% overlap to {_side(row)}"


def title(table: Table, row: Row) -> str:
    parts = (
        f"{table.title} at {row['target_speed']} km/h" if "target_speed" in row else table.title,
        f"SV at {row['speed']} km/h",
        _overlap(row),
        f"curve of {row['radius']} m" if "radius" in row else "",
    )
    return ", ".join(filter(None, parts))


def set_up(table: Table, row: Row) -> str:
    road = "The rig's track is a straight."
    if table.declare is left_turn:
        road = "The rig's track is a straight that turns left by 90 degrees."
    elif "radius" in row:
        road = (
            f"The rig's track has a curve of {row['radius']} m, to either side, which holds the SV and the "
            "target from a TTC of 4.4 s on."
        )
    layout = _LAYOUTS[table.declare].format(
        **row,
        moves=f"moves at {row['target_speed']} km/h" if "target_speed" in row else "stands",
        placed=f"in the lane with {_overlap(row)}" if _overlap(row) else "on the lane's centre",
        heads="comes towards the SV" if row.get("direction") == "oncoming" else "goes the SV's way",
        which_side=_side(row),
        built=_BUILT.get(table.scenario),
    )
    start = (
        "the target brakes"
        if table.declare is braking
        else f"the clearance falls to {row['start_distance']} m"
    )
    return (
        f"{road} {layout} Be at {row['speed']} km/h on the lane's centre before {start}, hold that until the "
        "system acts, and leave the braking to it."
    )
