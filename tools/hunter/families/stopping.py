"""What comes after the braking: a stop, or steady following, may turn out not to be the end."""

from typing import NamedTuple

from hunter.answer import Answer
from hunter.motion import Motion, clearance
from hunter.recipe import Dice
from hunter.series import KMH, NEVER, Array, at, bump, during, ramp

ROOM_TO_SPARE = 1.0  # m


class Response(NamedTuple):
    """What the system makes of the SV's speed."""

    speed: Array
    brakes: float = NEVER
    braking_ends: float = NEVER
    settles: float = NEVER  # when the SV has made its last move


def creep(dice: Dice) -> float:
    """The closing speed that the SV never loses."""
    return dice.between("creep", 0.9, 1.8) * KMH if dice.has("creeps-in") else 0.0


def afterwards(dice: Dice, time: Array, response: Response, follows: bool) -> Response:
    speed, end = response.speed, response.settles
    if dice.has("rolls-in"):
        pause = dice.between("pause", 0.1, 6 if follows else 4)
        speed = speed + dice.between("roll", 1.5, 4) * KMH * ramp(time, end + pause, 1.5)
    if dice.has("rolls-in", "creeps-in"):
        return response._replace(speed=speed, settles=NEVER)
    if not follows and dice.has("backs-away"):
        speed = speed - dice.between("reverses", 3, 8) * KMH * bump(time, end + 3, 8)
    return response._replace(speed=speed)


def note_rest(answer: Answer, sv: Motion, target: Motion, response: Response) -> None:
    """A file may end at the first sample of a last stop, behind a target that stands too."""
    end = response.braking_ends
    if end == response.settles < NEVER and answer.contact == NEVER:
        both_stand = not at(sv.speed, end + 0.1) and not during(target.speed, end - 1, end).any()
        if both_stand and at(clearance(sv, target), end) > ROOM_TO_SPARE:
            answer.rests = end
