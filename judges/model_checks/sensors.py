"""Appendix B: the camera and lidar models."""

from collections.abc import Sequence

from judges.model_checks.report import Comparison, ModelReport
from judges.rules.checks import DIGITS

LIMIT = 10.0  # per cent
PICTURES = 10  # B.1.1 b, c
DISTANCE = 80.0  # m, likewise
HEADINGS = (0, 90, 180, 270)  # B.2.1 d


def _error(real: float, simulated: float) -> float:
    return round(100 * abs(real - simulated) / real, DIGITS)


def compare_camera(distances: Sequence[tuple[float, float]]) -> ModelReport:
    """Real and simulated, picture by picture. 5.2.1.1 allows 10%."""
    report = ModelReport("camera", "5.2.1.1, appendix B.1", [])
    for number, (real, simulated) in enumerate(distances, 1):
        error = _error(real, simulated)
        report.comparisons.append(
            Comparison(
                f"picture {number}", "distance", "m", real, simulated, error, "%", LIMIT, error <= LIMIT
            )
        )
        if not DISTANCE / 2 <= real <= DISTANCE * 2:
            report.invalid.append(
                f"picture {number} gives {real:g} m, but the vehicle stands at {DISTANCE:g} m"
            )
    if len(distances) < PICTURES:
        report.missing.append(f"{len(distances)} pictures, where {PICTURES} are needed")
    return report


def compare_lidar(counts: Sequence[tuple[float, float, float]]) -> ModelReport:
    """Heading in degrees, and the real and simulated number of points. 5.2.3.2 asks for less than 10%."""
    report = ModelReport("lidar", "5.2.3.2, appendix B.2", [])
    for heading, real, simulated in counts:
        error = _error(real, simulated)
        report.comparisons.append(
            Comparison(f"{heading:g} deg", "points", "", real, simulated, error, "%", LIMIT, error < LIMIT)
        )
    if absent := [str(heading) for heading in HEADINGS if heading not in {row[0] % 360 for row in counts}]:
        report.missing.append(f"no count at {', '.join(absent)} deg")
    return report
