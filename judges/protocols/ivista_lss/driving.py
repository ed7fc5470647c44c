"""t0 and the validity conditions a to e, which 5.2, 5.3.1 and 5.4 word alike."""

from collections.abc import Callable, Sequence

from judges.protocols.common import on_a_straight
from judges.protocols.ivista_lss.departure import (
    PATH_TOLERANCE,
    RATE_TOLERANCE,
    STEERING_RATE,
    YAW_RATE,
    Departure,
)
from judges.rules.actors import Actor, sv
from judges.rules.checks import PROJECT_DEFAULT, Check, at_most, between, happens, holds, within
from judges.rules.events import BEGIN, END, Event, Window, at, first_of, first_time, held, last_of, last_time
from judges.rules.metrics import Metric, either, mean, value_at
from judges.rules.quality import data_quality
from judges.rules.reporting import explained_as, lacks
from judges.rules.signals import change_over, integral, trailing_mean
from judges.rules.steadiness import SteadyStart, mean_within, sustained
from judges.settings import Settings
from judges.units import deg, kmh

STEADY = 2.0  # s, 3.9
SPEED_TOLERANCE = kmh(1)  # item a
YAW_LIMIT = deg(1)  # item d
STEERING_LIMIT = deg(15)  # item e

RATE_MEAN = 0.4  # s; the body's sway on its springs is no change in the departure rate
ARC_SLACK = 0.2  # s by which a driver may be ahead of the planned arc, or behind it


class Driving:
    """The conditions hold until the `trigger`; `until` is that, or what stands in when it never comes.

    `of_target` gives a target's own conditions for a window. They too must hold before there is a t0.
    From `decided` on, the result stands whatever the road and the instruments do.
    """

    def __init__(
        self,
        settings: Settings,
        path: Departure,
        clause: str,
        trigger: Event,
        until: Event,
        of_target: Callable[[Window], Sequence[Check]] | None = None,
        decided: Event = END,
    ) -> None:
        self._settings, self._path, self._clause, self._decided = settings, path, clause, decided
        self.plan, T_STEER = path.planned(until), path.t_steer
        self._approach = last_of(T_STEER - STEADY, BEGIN) >> T_STEER
        T_ARC, T_DRIFTS = self._arc_begins(), self._stops_turning(until)
        path_error = (path.outward - self.plan.offset) * path.side

        def throughout(during: Window) -> tuple[Check, ...]:
            return (
                within(
                    "sv_speed", sv.speed, path.speed, SPEED_TOLERANCE, during=during, clause=f"{clause} a"
                ),
                within("path_error", path_error, 0, PATH_TOLERANCE, during=during, clause=f"{clause} c"),
                *(of_target(during) if of_target else ()),
            )

        def on_the_straight(during: Window) -> tuple[Check, ...]:
            d = within("yaw_rate", YAW_RATE, 0, YAW_LIMIT, during=during, clause=f"{clause} d")
            e = within("steering_rate", STEERING_RATE, 0, STEERING_LIMIT, during=during, clause=f"{clause} e")
            return d.worded("-1 to 1 deg/s, before the arc"), e.worded("-15 to 15 deg/s, before the arc")

        tolerances = {T_STEER: throughout(self._approach), T_ARC: on_the_straight(self._approach)}
        start = SteadyStart(STEADY, T_STEER, tolerances, evidence=path_error)
        T0 = self.t0 = start.t0
        # Without a t0, the 2 s before t_steer show which tolerance kept it from coming.
        FROM = self._from = T0 | self._approach.start
        a, *c = throughout(FROM >> until)
        self.validity = (
            holds(
                "departure_side", path.rate > 0, during=at(T_STEER), clause=clause, otherwise="the wrong side"
            ),
            *explained_as(T0 >> trigger, a),
            *explained_as(T_DRIFTS >> trigger, self._departure_rate(T_DRIFTS, until)),
            *explained_as(T0 >> trigger, *c),
            *explained_as(T0 >> T_STEER, *on_the_straight(first_of(FROM, T_ARC) >> T_ARC)),
            *explained_as(self._approach, start.check("steady_start", "3.9", "steady before t_steer for")),
            *explained_as(T0 >> END, on_a_straight(settings, FROM >> decided)),
            *explained_as(T_STEER >> END, self._position_keeps_up(T_STEER >> decided)),
        )
        self.metrics: dict[str, Metric] = {
            "departure_rate": either(mean(path.rate, T_DRIFTS >> until), value_at(path.rate, trigger)),
            "dtle_at_trigger": value_at(path.dtle, trigger),
        }

    def _arc_begins(self) -> Event:
        """Items d and e end here: t_steer lies inside the arc, which alone needs about 1 deg/s or more."""
        path, allowance = self._path, self._settings.ivista_lss.arc_allowance
        T_YAWS_IN = last_time(sustained(path.yaw_rate) < path.speed / path.radius / 2, path.t_steer)
        # The wheel is turned before the car yaws, and a driver's wander can delay t_steer.
        return first_of(path.t_steer - allowance, T_YAWS_IN - allowance * 2 / 3)

    def _stops_turning(self, until: Event) -> Event:
        """Below the case's rate, a short pause in the turn is a driver's wander and not yet the drift."""
        path = self._path
        straight = trailing_mean(path.yaw_rate, 0.2) < path.speed / path.radius / 4
        T_AT_RATE = first_time(path.rate >= path.planned_rate - RATE_TOLERANCE, path.t_steer)
        T_SHORT_OF_IT = held(straight, 0.5, self.plan.t_mid_arc)
        return first_of(first_time(straight, T_AT_RATE), T_SHORT_OF_IT, until.provided(straight))

    def _departure_rate(self, drifts: Event, until: Event) -> Check:
        """Item b. If the system acts while the car still turns, the rate so far has to fit the arc."""
        id, clause, rate = "departure_rate", f"{self._clause} b", self._path.rate
        low, high = (self._path.planned_rate + sign * RATE_TOLERANCE for sign in (-1, 1))
        DRIFT = drifts >> until
        steady = between(id, mean_within(rate, RATE_MEAN, DRIFT), low, high, during=DRIFT, clause=clause)
        least, most = self.plan.rate(-ARC_SLACK) - RATE_TOLERANCE, self.plan.rate(ARC_SLACK) + RATE_TOLERANCE
        so_far = between(id, rate, least, most, during=at(until), clause=clause)
        return steady.replaced_by(so_far, when=until.unless(drifts)).worded(
            f"{low:g} to {high:g} m/s, after the arc"
        )

    def _position_keeps_up(self, during: Window) -> Check:
        """A position that sticks would hide how far out the car gets, and fitting the arc could hide that."""
        behind = change_over(integral(self._path.rate) - self._path.outward, 1).shown_in("m")
        return at_most("offset_lag", behind, PATH_TOLERANCE, during=during, clause=PROJECT_DEFAULT).worded(
            f"at most {PATH_TOLERANCE:g} m less in a second than the departure rate gives"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            f"t_steer lies inside the {self._path.radius:g} m arc, so items d and e of {self._clause} end "
            f"where that begins: at least {self._settings.ivista_lss.arc_allowance:g} s before t_steer.",
        )

    def quality(self, *actors: Actor) -> tuple[Check, ...]:
        during = self._from >> self._decided
        checks = data_quality(actors, during=during, max_gap=self._settings.max_gap, clause="4.2")
        return explained_as(self.t0 >> END, *checks)

    def driven_through(self, outcome: Event, by: Event = END) -> Check:
        return happens(
            "driven_through",
            outcome,
            by=by,
            clause=self._clause,
            otherwise="given up before the system acted",
        )

    def off_beforehand(self, name: str, clause: str) -> Check:
        """A signal that is stuck on, or comes and goes by itself, says nothing about the departure."""
        id, off = f"{name.partition('.')[2]}_off", ~self._path.switch(name).on
        return holds(id, off, during=self._approach, clause=clause, otherwise="on before the departure")

    def intervention_known(self, until: Event, clause: str) -> Check:
        """Where the rig has the intervention's signal, it is off beforehand and has no gap."""
        path = self._path
        check = self.off_beforehand(path.trigger, clause).given(path.signal, during=path.t_steer >> until)
        return check.waived(lacks(path.trigger), f"no {path.trigger}; the intervention is inferred")
