"""The blind spot of LSS 5.5.1: its lines, the target's place among them, and the warning on its side."""

from judges.rules.actors import sv, tv1
from judges.rules.alongside import Lamp, front_past_front, to_the_left
from judges.rules.events import Event
from judges.rules.switches import Switch

# m behind the rear edge, which is line N. Line D is the front edge, and line C goes through the eye point.
LINE_A, LINE_O, LINE_B, LINE_N = 30.0, 10.0, 3.0, 0.0
# m out from the body's side, which is line E on the left and J on the right. G and L lie at 3 m.
LINE_F_K, LINE_H_M = 0.5, 6.0

FRONT_PAST_D = front_past_front(tv1)
FRONT_BEHIND_N = -FRONT_PAST_D - sv.length
REAR_PAST_D = sv.to(tv1).clearance
TO_THE_LEFT = to_the_left(tv1)
SIDE_GAP = abs(TO_THE_LEFT) - (sv.width + tv1.width) * 0.5

_WARNINGS = Switch("sv.bsd_left"), Switch("sv.bsd_right")


class Lamps:
    """The two warnings, told apart by the side on which the target is at `start`."""

    def __init__(self, start: Event) -> None:
        lamp = Lamp(*_WARNINGS, tv1, start, own_side=True)
        self.own, self.other = lamp.on, Lamp(*_WARNINGS, tv1, start, own_side=False).on
        self.t_first_on = lamp.is_on(start)
        self.on_from, self.off_after, self.dark_from = lamp.on_from, lamp.goes_off, lamp.dark_from
