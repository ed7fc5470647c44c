"""How an AEBS run ends, and whether it was by braking that the SV missed the target."""

from judges.measures import STANDSTILL
from judges.protocols.its_aebs.parts import GAP
from judges.rules.actors import sv, tv1
from judges.rules.contact import contact
from judges.rules.events import Event, first_of, first_time, held
from judges.rules.meeting import off_its_line, separation_on_its_line
from judges.rules.signals import length_of
from judges.rules.states import following_steadily, held_for, out_of_reach
from judges.rules.stops import stops, stops_short_of
from judges.settings import Settings
from judges.units import deg

_AWAY = deg(60)  # a lorry in a junction is already 30° off the lane at its bumper


class Endings:
    """The last step of each scenario in 6.2 names a stop and a collision. A system may also let go."""

    def __init__(self, settings: Settings, t0: Event, t_aeb: Event, *, crosses: bool, head_on: bool) -> None:
        self._settings, self._t0, self._crosses = settings, t0, crosses
        self.t_contact = contact(tv1, t0)
        self.t_stop = stops(sv, t0) if head_on else stops_short_of(tv1, t0)  # 6.2.1.3
        self.named = {
            "t_stop": self.t_stop,
            "t_contact": self.t_contact,
            "t_follows": self._follows(t_aeb),
            "t_passes": self._passes(),
        }
        self.t_turns_away = first_time(abs(sv.heading_error) >= _AWAY, t0)

    def _follows(self, t_aeb: Event) -> Event:
        """Only a target that moves on can be followed: behind one that stands, a creeping SV has to stop."""
        settings = self._settings
        moves_on = held_for(tv1.speed_along > STANDSTILL, settings.stop_time)
        falls_back = (GAP.closing_speed <= STANDSTILL) & out_of_reach(tv1, settings)
        return first_of(
            held(moves_on & falls_back, settings.following_time, self._t0),
            first_time(moves_on & following_steadily(tv1, settings.following_tolerance, settings), t_aeb),
        )

    def _passes(self) -> Event:
        past = GAP.to_centre + sv.length + length_of(tv1.length, tv1.width) * 0.5 <= 0
        if self._crosses:
            leaving = tv1.centre_offset * tv1.speed_across > 0
            clear = (tv1.right_edge > sv.left_edge) | (tv1.left_edge < sv.right_edge)
            past |= (GAP.clearance <= 0) & leaving & clear
        return first_time(past, self._t0)

    def goes_round(self, t_on_line: Event) -> Event:
        """The SV leaves the line that it kept until `t_on_line`, or misses the target sideways."""
        aside = off_its_line(sv)
        if self._crosses:
            would_touch = separation_on_its_line(tv1, t_on_line) <= 0
            T_MISSES = first_time(would_touch & (aside > self._settings.lateral_tolerance), t_on_line)
        else:
            T_MISSES = first_time(GAP.clearance <= 0, self._t0)
        T_LEAVES = first_time(aside >= self._settings.evasion_offset, self._t0)
        return first_of(T_LEAVES, T_MISSES.only_without(self.t_contact))
