"""Appendix A: ten real stops against ten simulated ones."""

from collections.abc import Mapping

from judges.model_checks.report import Comparison, ModelReport
from judges.model_checks.stops import CUTOFF, RISEN, Stop
from judges.rules.checks import DIGITS

SPEEDS = range(10, 101, 10)  # km/h, A.2
SPEED_TOLERANCE = 2.0  # km/h, A.1.2
LIMITS = {  # 5.1.1; each difference is below its limit
    "peak_decel": (0.2, "m/s2"),
    "rise_time": (0.3, "s"),
    "distance": (2.0, "m"),
    "mean_decel": (0.2, "m/s2"),
}


def compare_stops(real: Mapping[str, Stop], simulated: Mapping[str, Stop]) -> ModelReport:
    """The stops are given by name, and paired by their initial speed."""
    report = ModelReport("dynamics", "5.1.1, appendix A", [])
    sides = [_by_speed(stops, side, report) for side, stops in (("real", real), ("simulated", simulated))]
    for speed in SPEEDS:
        if all(speed in side for side in sides):
            pair = [side[speed] for side in sides]
            if pair[0].triggered != pair[1].triggered:
                report.invalid.append(f"only one of the stops from {speed} km/h has a brake trigger")
            for quantity, (limit, unit) in LIMITS.items():
                ours, theirs = (round(getattr(stop, quantity), DIGITS) for stop in pair)
                error = round(abs(ours - theirs), DIGITS)
                report.comparisons.append(
                    Comparison(
                        f"{speed} km/h", quantity, unit, ours, theirs, error, unit, limit, error < limit
                    )
                )
    report.notes.append(
        f"Deceleration is filtered at {CUTOFF:g} Hz, without the filter's overshoot, "
        f"and has risen at {RISEN:.0%} of its peak."
    )
    if not all(stop.triggered for stop in (*real.values(), *simulated.values())):
        report.notes.append("Without a brake trigger, braking starts 0.3 m/s2 above the coasting before it.")
    return report


def _by_speed(stops: Mapping[str, Stop], side: str, report: ModelReport) -> dict[int, Stop]:
    found: dict[int, Stop] = {}
    for name, stop in stops.items():
        kmh = round(stop.speed * 3.6, 2)
        speed = min(SPEEDS, key=lambda speed: abs(speed - kmh))
        if abs(speed - kmh) > SPEED_TOLERANCE:
            report.invalid.append(
                f"{name} brakes from {kmh:g} km/h, not within {SPEED_TOLERANCE:g} of {speed}"
            )
        elif found.setdefault(speed, stop) is not stop:
            report.invalid.append(f"{name} is a second {side} stop from {speed} km/h")
    if absent := [str(speed) for speed in SPEEDS if speed not in found]:
        report.missing.append(f"no {side} stop from {', '.join(absent)} km/h")
    return found
