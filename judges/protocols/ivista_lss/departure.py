"""The departure manoeuvre of LDP, LDW and ELK: t_steer, when the system acts, and who turns the car back."""

from judges.measures import LEFT, RIGHT
from judges.rules.actors import sv
from judges.rules.checks import PROJECT_DEFAULT, Check, never
from judges.rules.contact import apart_from_impacts
from judges.rules.drifting import Drift, PlannedPath, drift_begins, fall_begins
from judges.rules.events import NEVER, Event, drops_to, first_of, first_time
from judges.rules.reporting import inferred_without
from judges.rules.reporting import lacks as lacks
from judges.rules.signals import Signal, change_over, filtered, highest_since, since
from judges.rules.states import held_for, lasted
from judges.rules.steadiness import sustained, sustained_size
from judges.rules.switches import Switch
from judges.settings import Settings
from judges.units import deg

CUTOFF = 10.0  # Hz, 4.4.2
STEER_RATE = 0.05  # m/s, 3.12
RATE_TOLERANCE = 0.05  # m/s, item b of 5.2, 5.3.1 and 5.4
PATH_TOLERANCE = 0.1  # m, item c

WELL_OUT = 0.3  # m from the line that the car started on
LEAVING = 0.075  # m/s; more than a driver's wander
STRAIGHTENED = 0.02  # m/s
RESPONSE = 0.3  # s for which the car still answers to a system that has let go
BUILD_UP = 0.1  # s from a system's first steering to the corner in the departure rate
COASTING = 0.05  # m/s²; a car whose departure is slowed by less is not being turned back

_FILTERED_YAW_RATE = filtered(apart_from_impacts(sv.yaw_rate, sv), CUTOFF)
YAW_RATE = sustained_size(_FILTERED_YAW_RATE)
STEERING_RATE = sustained_size(filtered(sv.steering_rate, CUTOFF))
TURN_RATE = _FILTERED_YAW_RATE.or_else(sv.yaw_rate)  # known up to the newest frame
LEFTWARD_RATE = sustained(sv.lateral_rate(TURN_RATE))


class Departure:
    """A drive along the lane, then an arc, then a straight that leaves the lane at `rate` to one side.

    `trigger` is the signal of the system under test, and `warning` one that may come before it.
    A departure counts only if it begins while `ready` holds, or is unknown.
    """

    def __init__(
        self,
        settings: Settings,
        side: str,
        rate: float,
        speed: float,
        radius: float,
        *,
        trigger: str,
        warning: str | None = None,
        ready: Signal | None = None,
    ) -> None:
        self.speed, self.planned_rate, self.radius, self.trigger = speed, rate, radius, trigger
        self._settings, self.side = settings.ivista_lss, LEFT if side == "left" else RIGHT
        self._switches = {name: Switch(name) for name in (trigger, warning) if name}
        self._offset = sv.lane_offset - self._settings.start_offset
        self.signal = self._switches[trigger].on
        self.rate, self.outward = LEFTWARD_RATE * self.side, self._offset * self.side
        self.yaw_rate = TURN_RATE * self.side
        self.dtle = sv.dtle_left if self.side == LEFT else sv.dtle_right
        self.far_dtle = sv.dtle_right if self.side == LEFT else sv.dtle_left

        lined_up = (sv.dtle > 0) & (sv.speed > speed / 2) & (abs(sv.heading_error) < deg(10))
        if ready is not None:
            lined_up &= ready | ready.unknown()
        # A departure to the wrong side counts too, so that it is judged invalid and not overlooked.
        left, right = self._drift(LEFT, sv.dtle_left), self._drift(RIGHT, sv.dtle_right)
        self.t_steer = drift_begins((left, right), STEER_RATE, list(self._switches.values()), when=lined_up)
        self._t_certain = first_time(left.certain | right.certain, self.t_steer)
        # Until then, the departure cannot be told from a wobble that straight driving allows.
        self.t_under_way = first_time(left.out | right.out, self.t_steer)

    def _drift(self, side: int, dtle: Signal) -> Drift:
        rate, outward = LEFTWARD_RATE * side, self._offset * side
        unsignalled = (outward >= WELL_OUT) & (rate >= LEAVING) & self.signal.unknown()
        return Drift(rate, out=(outward >= PATH_TOLERANCE) & (rate > 0), certain=(dtle <= 0) | unsignalled)

    def planned(self, until: Event) -> PlannedPath:
        """Table 4 and figures 1 to 3. A driver's wander moves t_steer, so that does not place the arc."""
        return PlannedPath(
            self.outward,
            speed=self.speed,
            rate=self.planned_rate,
            radius=self.radius,
            steer_point=self._settings.steer_point,
            driven=self.t_steer >> until,
        )

    def switch(self, name: str) -> Switch:
        return self._switches.get(name) or Switch(name)

    def onset(self, name: str) -> Event:
        """A signal's first onset since t_steer, once the departure is under way."""
        return self.switch(name).comes_on(self.t_steer).only_if(self.t_under_way)

    def certain(self, trigger: Event) -> Event:
        """From here on t_steer stands, so the end of the run may be sought."""
        return first_of(trigger, self._t_certain)

    def turns_back(self, failure: Event = NEVER) -> Event:
        """The start of the turn that takes the departure rate away, or was doing so at the `failure`.

        A driver who eases off before that turn has not driven the case. Where the run fails all the same,
        the first easing may have been a weak system's, and counts.
        """
        slowest = self.planned_rate - RATE_TOLERANCE
        T_CHECKED = first_time(self.rate <= highest_since(self.rate, self.t_steer) * 0.25, self.t_steer)
        turning = (self.rate < slowest) | (-sustained(self.yaw_rate) >= deg(self._settings.ldp_yaw_rate))
        T_SHOWN = T_CHECKED.unless(failure) | failure.provided(turning)
        return fall_begins(self.rate, slowest, self.t_steer >> T_SHOWN, in_stages=failure) - BUILD_UP

    def intervened(self, failure: Event = NEVER) -> Event:
        """The trigger signal's onset or, where the rig has no such signal, the start of the turn back."""
        note = f"There is no {self.trigger} signal: the intervention is inferred from the car's turn back."
        return inferred_without(self.trigger, self.onset(self.trigger), self.turns_back(failure), note)

    def turned_back_unseen(self) -> Event:
        """The car turns back while the trigger signal is missing: the system may well have acted."""
        return self.turns_back().provided(self.signal.unknown())

    def rescued_in_vain(self, failure: Event) -> Event:
        """Beyond the line, the driver steers back too late to prevent the failure. That hides nothing."""
        return self.turns_back(failure).only_if(failure).provided(self.dtle <= 0)

    def straightened(self, after: Event) -> Event:
        return drops_to(self.rate, STRAIGHTENED, after)

    def left_to_the_system(self, intervention: Event, in_danger: Signal | None = None) -> Check:
        """3.2 and 3.13: it is the system that has to turn the car back, and not the driver after it.

        Once the car is straightened the driver may steer as they like, except while it is `in_danger`.
        """
        idle = ~self.signal
        coasts = held_for(idle, RESPONSE) & (change_over(self.rate, RESPONSE) >= -COASTING * RESPONSE)
        # Once the car has been straightened, it takes a clearer drift to be a second departure.
        T_STRAIGHTENED = self.straightened(intervention)
        leaving = self.rate >= (since(T_STRAIGHTENED) + 1) * LEAVING
        leaves_unchecked = coasts & leaving & (self.outward >= WELL_OUT)
        left_to_the_driver = lasted(~leaves_unchecked) < lasted(idle)
        T_TAKEN_BACK = first_time(left_to_the_driver & (self.rate <= STRAIGHTENED), intervention)
        # Wander can slow the drift a little, so a turn that only begins in such a pause is the driver's too.
        T_TURNING = self.turns_back() + BUILD_UP + BUILD_UP
        T_TURNED_LATE = T_TURNING.provided(held_for(idle, RESPONSE + BUILD_UP) & since(intervention))
        # The wheel moves before the car does, and so before an inferred intervention.
        T_INFERRED = intervention.provided(self.signal.unknown())
        hands_off = ~since(T_STRAIGHTENED) if in_danger is None else ~since(T_STRAIGHTENED) | in_danger
        wrenched = abs(STEERING_RATE) >= deg(self._settings.driver_steering_rate)
        unsignalled = idle | self.signal.unknown()
        T_WRENCHED = first_time(wrenched & unsignalled & hands_off, (T_INFERRED - RESPONSE) | intervention)
        check = never(
            "no_rescue",
            first_of(T_TAKEN_BACK, T_TURNED_LATE, T_WRENCHED),
            PROJECT_DEFAULT,
            otherwise="the driver steered back, not the system",
        )
        signalled = check.given(self.signal, during=intervention >> T_STRAIGHTENED)
        return signalled.replaced_by(check, when=T_INFERRED)
