"""The three values that the driver steers by, each with the band that the armed case allows."""

from typing import NamedTuple

from daq.screens.cockpit.cases import needs
from daq.screens.cockpit.state import Payload, State

Band = tuple[float, float]

_NOT_YET = ("", "the run did not get that far")  # any other note on an unmade check says that it is waived
_UNDER_WAY = frozenset({"t0", "t_steady", "t_steer"})  # after any other event, the system may be driving


class Gauge(NamedTuple):
    channel: str
    value: float | None
    unit: str
    decimals: int
    scale: Band  # the values at the bar's left and right ends
    band: Band | None = None
    binding: bool = False  # the driver has to keep the band now
    check: str = ""

    @property
    def side(self) -> str:
        """`high` or `low` outside the band, else empty."""
        if self.value is None or self.band is None:
            return ""
        value = round(self.value, 4)  # as the judge compares
        return "high" if value > self.band[1] else "low" if value < self.band[0] else ""


def applies(check: Payload) -> bool:
    return check["ok"] is not None or check["note"] in _NOT_YET


def gauges(state: State, now: float) -> tuple[Gauge, Gauge, Gauge]:
    live, progress = state.live(now), state.progress(now)
    checks = {check["id"]: check for check in progress.get("checks", ()) if check["kind"] == "validity"}
    events, sv = progress.get("events", {}), live.get("sv", {})
    driving = events.keys() <= _UNDER_WAY
    target, need = nearest_target(live), needs(state.status(now).get("case"))
    if "departure_rate" in checks or not ("tv1" in need.vehicles if need else target):
        third = _departure(sv, checks.get("departure_rate"), progress.get("case") or "", driving)
    else:
        third = Gauge("clearance", target.get("clearance"), "m", 1, (0.0, 200.0))
    return _speed(sv, checks, events, driving), _lateral(state, sv, checks, events, driving), third


def nearest_target(live: Payload) -> Payload:
    """The nearest ahead, or else the nearest behind. Empty if there is none."""
    targets = [v for name, v in live.items() if name.startswith("tv") and v.get("clearance") is not None]
    return min(targets, key=lambda target: (target["clearance"] < 0, abs(target["clearance"])), default={})


def _band(check: Payload | None) -> Band | None:
    low, high = (check and ((check.get("now") or {}).get("limit") or check["limit"])) or (None, None)
    return None if low is None or high is None or low >= high else (low, high)


def _around(band: Band) -> Band:
    return 2 * band[0] - band[1], 2 * band[1] - band[0]


def _speed(sv: Payload, checks: Payload, events: Payload, driving: bool) -> Gauge:
    check = checks.get("sv_speed") or checks.get("start_speed")
    value = None if sv.get("speed") is None else sv["speed"] * 3.6
    gauge = Gauge("speed", value, "km/h", 1, (0.0, 140.0))
    if not (check and (band := _band(check))):
        return gauge
    gauge = gauge._replace(scale=_around(band), band=band, check=check["id"])
    # Outside the lateral tests the car is meant to slow down, and the driver must not be told to speed up.
    held = not events or gauge.side != "low" or "path_error" in checks or "sv_path" in checks
    return gauge._replace(binding=driving and held and applies(check))


def _lateral(state: State, sv: Payload, checks: Payload, events: Payload, driving: bool) -> Gauge:
    """Left is positive, so the scale runs backwards."""
    check = checks.get("path_error") or checks.get("sv_lateral") or checks.get("sv_path")
    value, then = sv.get("lane_offset"), state.live_at_progress.get("sv", {}).get("lane_offset")
    judged = ((check or {}).get("now") or {}).get("value")
    if not (check and (band := _band(check))) or value is None or then is None or judged is None:
        return Gauge("lane_offset", value, "m", 2, (2.0, -2.0))
    # Only the judge knows the planned path. While that follows the lane, live values carry its reading on.
    error = judged if "t_steer" in events else judged + value - then
    low, high = _around(band)
    return Gauge("lane_offset", error, "m", 2, (high, low), band, driving and applies(check), check["id"])


def _departure(sv: Payload, check: Payload | None, case: str, driving: bool) -> Gauge:
    value, left, right = (sv.get(name) for name in ("departure_rate", "dtle_left", "dtle_right"))
    # The live rate is towards the nearer line, which at first need not be the case's.
    if value is not None and left is not None and right is not None:
        value *= -1 if ("/right-" if left <= right else "/left-") in case else 1
    if not (check and (band := _band(check))):
        return Gauge("departure_rate", value, "m/s", 2, (0.0, 1.0))
    scale = (0.0, band[1] + 1.5 * (band[1] - band[0]))
    binding = driving and check["ok"] is not None  # from the end of the arc
    return Gauge("departure_rate", value, "m/s", 2, scale, band, binding, check["id"])
