"""The one thing that the driver has to know now, and the bell that goes with it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from daq.screens.cockpit.canvas import BAD, BUSY, CAUTION, GOOD, NEUTRAL, RESULT_STYLES
from daq.screens.cockpit.cases import MARKABLE, needs
from daq.screens.cockpit.gauges import applies, gauges
from daq.screens.cockpit.state import STALE, Payload, Run, State
from daq.words import Words
from judges.rules.quality import ACCURACY, RATE

VERDICT_AT_LEAST, VERDICT_AT_MOST = 3.0, 10.0  # s on the banner; the next run takes it over in between
_SLOW = 0.8 * RATE  # a second's count of packets is rough
_BRAKING, _SWERVING = 0.2, 0.08  # m/s lost, and m moved aside, in half a second
_READY_FOR, _READY_AGAIN = 0.3, 5.0  # s; a value on the edge of its band must not ring all the time
# Tolerances that the crews can reach and hold before the start. Others describe a later moment.
_STEADY = (
    "sv_in_lane",
    "track_curvature",
    "target_speed",
    "target_lateral",
    "target_path",
    "side_gap",
    "tv2_speed",
    "tv2_lateral",
    "occluder_speed",
    "occluder_lateral",
    "steady_following",
    "yaw_rate",
    "steering_rate",
)


class Situation(NamedTuple):
    kind: str
    word: str
    line: str
    style: str
    run: Run | None = None  # whose verdict it is


def situation(state: State, now: float, say: Words) -> Situation:
    def plain(kind: str, style: str, line: str = "") -> Situation:
        return Situation(kind, say.name("banner", kind), line or say.name("under", kind), style)

    if state.lost(now):
        return plain("lost", BAD)
    if state.live(now).get("cue"):
        return plain("cue", BAD)
    status, progress, is_open = state.status(now), state.progress(now), state.run_is_open(now)
    broken = [c for c in progress.get("checks", ()) if c["kind"] == "validity" and c["ok"] is False]
    if is_open and broken and progress["phase"] != "waiting":
        fault = say.fault(broken[0], progress["events"].get("t0"))
        return plain("broken", CAUTION, say.say("under", "broken", text=fault))

    trouble = next(_faults(state, now, say), "")
    if status.get("after_abort"):
        trouble = say.name("obstacle", "after_abort")
    obstacle = trouble or (
        "" if is_open or not status.get("case") else next(_tolerances(state, now, say), "")
    )
    run = max(state.runs.values(), key=lambda run: run.came, default=None)
    moved_on = is_open or (status.get("case") and not obstacle)
    if run and run.failed_late:  # the driver has seen it pass, and may look again only later
        moved_on = is_open
    if run and now - run.came < (VERDICT_AT_LEAST if moved_on else VERDICT_AT_MOST):
        result = run.verdict["result"]
        why = say.name("under", "late_contact") if run.failed_late else say.advice(run.verdict)
        line = "  ".join([*tags(run, say), why])
        if is_open or run is not state.last_run or run.failed_late:
            line = f"{say.say('label', 'run', run=run.verdict['run'])}  {line}"
        style = NEUTRAL if run.void else RESULT_STYLES[result]
        return Situation("verdict", say.result(result).upper(), line, style, run)
    if is_open:
        line = say.name("under", status["phase"]) if progress else say.name("obstacle", "no_reading")
        return plain("running", CAUTION if trouble else BUSY, trouble or line)
    if not status.get("case"):
        return plain("idle", NEUTRAL, trouble)
    if obstacle and not trouble and _target_manoeuvres(state, now):
        return plain("hold", NEUTRAL)
    return plain("not_ready", CAUTION, obstacle) if obstacle else plain("ready", GOOD)


def tags(run: Run, say: Words) -> list[str]:
    """What qualifies a result."""
    verdict = run.verdict
    held = {
        "void": run.void,
        "marginal": verdict.get("marginal"),
        "revised": verdict.get("revision"),
        "watched": run.watched,
        "non_conforming": not verdict.get("conforming", True),
        "custom": verdict.get("custom"),
    }
    found = [say.name("tag", name) for name, holds in held.items() if holds]
    if verdict.get("score") is not None:
        found.append(say.say("tag", "points", score=f"{verdict['score']:g}"))
    return [f"[{tag}]" for tag in found]


def _faults(state: State, now: float, say: Words) -> Iterator[str]:
    """What is wrong with the equipment that the case needs."""
    status, live = state.status(now), state.live(now)
    need = needs(status.get("case"))
    vehicles = need.vehicles if need else {"sv"} if not status.get("case") else None
    # A development rig is judged whatever its data's quality.
    strict = not any(check["kind"] == "advisory" for check in state.progress(now).get("checks", ()))
    if (status.get("disk") or {}).get("error"):
        yield say.name("obstacle", "disk")
    for name, source in status.get("sources", {}).items():
        vehicle, _, part = name.partition(".")
        if vehicles is not None and vehicle not in vehicles:
            continue
        silent = [channel.rpartition(".")[2] for channel in source.get("silent_signals") or ()]
        missed = [signal for signal in silent if need is None or signal in need.signals | need.optional]
        if source.get("age") is None or source["age"] > STALE:
            if not part.startswith("can") or missed or not silent:
                yield say.say("obstacle", "silent", what=name)
        elif missed:
            yield say.say("obstacle", "silent", what=f"{vehicle}.{missed[0]}")
        elif strict and "fix" in source:
            yield from _quality(vehicle, source, say)
    if not live:
        yield say.say("obstacle", "silent", what="sv.position")
    elif need:
        lacking = [name for name in sorted(need.vehicles) if live.get(name, {}).get("x") is None]
        lacking += [f"sv.{name}" for name in sorted(need.signals - {*MARKABLE, *live.get("sv", {})})]
        yield from (say.say("obstacle", "silent", what=name) for name in lacking)


def _quality(vehicle: str, source: Payload, say: Words) -> Iterator[str]:
    if source["fix"] in ("no RTK", "not locked"):
        yield say.say("obstacle", "fix", what=vehicle)
    if (source.get("accuracy") or 0) > ACCURACY:
        yield say.say("obstacle", "accuracy", what=vehicle, value=f"{source['accuracy']:.3f}")
    if 0 < source["rate"] < _SLOW:
        yield say.say("obstacle", "rate", what=vehicle, value=f"{source['rate']:.0f}")


def _tolerances(state: State, now: float, say: Words) -> Iterator[str]:
    progress = state.progress(now)
    if not progress.get("checks"):
        yield say.name("obstacle", "no_reading")
        return
    if state.live(now).get("sv", {}).get("lane_offset") is None and not state.latest("layout", now).get(
        "track"
    ):
        yield say.name("obstacle", "no_track")
    for gauge in gauges(state, now):
        if gauge.binding and gauge.side:
            yield say.fault(
                {"id": gauge.check, "value": gauge.value, "limit": gauge.band, "unit": gauge.unit}
            )
    need, checks = needs(progress["case"]), {check["id"]: check for check in progress["checks"]}
    if "cuts_in" in checks:  # the judge learns the target's side only from the cut-in
        checks.pop("target_lateral", None)
    for id in _STEADY:
        check = checks.get(id)
        wanted = need is None or id in need.from_the_start
        if check and wanted and applies(check) and check["now"] and check["now"]["ok"] is False:
            yield say.fault(check | check["now"])


def _target_manoeuvres(state: State, now: float) -> bool:
    """Where that starts the run, the judge needs a moment to tell, and the tolerances no longer hold."""
    ids = {check["id"] for check in state.progress(now).get("checks", ())}
    recent = list(state.history)[-6:]  # half a second
    try:
        speeds = [float(live["tv1"]["speed"]) for live in recent]
        places = [live["tv1"]["lateral_offset"] + live["sv"]["lane_offset"] for live in recent]
    except (KeyError, TypeError):  # a value is unknown
        return False
    if recent and "target_decel" in ids:
        return bool(speeds[0] - speeds[-1] > _BRAKING)
    return bool(recent and ids & {"cut_in_gap", "cut_out_side"} and abs(places[0] - places[-1]) > _SWERVING)


class Bell:
    """Rings once for ready, for a run that turns invalid, for the cue and for each verdict."""

    def __init__(self) -> None:
        self._kind, self._since = "", -math.inf
        self._ready_rang = self._verdict_rang = -math.inf

    def due(self, shown: Situation, state: State, now: float) -> bool:
        changed = shown.kind != self._kind
        if changed:
            self._kind, self._since = shown.kind, now
        newest = max((run.came for run in state.runs.values()), default=-math.inf)
        if newest > self._verdict_rang and shown.kind != "cue":
            self._verdict_rang = newest
            return True
        if shown.kind == "ready" and now - self._since >= _READY_FOR and self._ready_rang < self._since:
            rested, self._ready_rang = now - self._ready_rang >= _READY_AGAIN, now
            return rested
        return changed and shown.kind in ("broken", "cue")
