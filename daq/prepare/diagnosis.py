"""What a few seconds of listening say about a rig, and what to mend."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from daq.acquire.acquisition import Acquisition
from daq.acquire.feeds.base import Feed
from daq.acquire.feeds.can import CanFeed
from daq.acquire.feeds.position import PositionFeed
from daq.acquire.sources.base import Source
from daq.acquire.sources.udp import UdpSource
from daq.acquire.sync.live import OLDEST, LiveView
from daq.base.channels import POSITION
from judges.frames import sample_period
from judges.rules.quality import ACCURACY, RATE
from judges.rules.scenario import Case

_FAR = 5000.0  # m beside the track


@dataclass
class SourceReport:
    name: str
    place: str
    rate: float = 0.0  # samples or frames a second
    fix: str | None = None
    accuracy: float | None = None  # m
    latency: float | None = (
        None  # s behind the subject vehicle's quickest sample, or the adapter's quickest frame
    )
    signals: dict[str, bool] = field(default_factory=dict)  # whether each mapped signal was seen
    faults: list[str] = field(default_factory=list)  # no run can pass
    quality: list[str] = field(default_factory=list)  # no run can conform
    hints: list[str] = field(default_factory=list)


def examine(acquisition: Acquisition, sources: Sequence[Source], seconds: float) -> list[SourceReport]:
    by_name = {name: source for source in sources for name in source.names}
    return [
        _examine(name, feed, by_name[name], acquisition, seconds) for name, feed in acquisition.feeds.items()
    ]


def _examine(name: str, feed: Feed, source: Source, acquisition: Acquisition, seconds: float) -> SourceReport:
    health = feed.health(acquisition.now)
    report = SourceReport(name, source.place, round(feed.pulse.count / seconds, 1), latency=health["delay"])
    report.signals = {signal: seen > -np.inf for signal, seen in feed.signals.items()}
    report.faults += filter(None, [source.error and f"cannot read {source.error}", source.warning])
    if not feed.pulse.count:
        report.faults += [] if report.faults else [_why_silent(feed, source, health)]
        return report
    if isinstance(feed, PositionFeed):
        report.fix, report.accuracy = health["fix"], health["accuracy"]
        _examine_position(report, feed, acquisition)
    if unseen := [signal for signal, seen in report.signals.items() if not seen]:
        report.hints.append(
            f"{', '.join(unseen)} did not come: check the ignition, and that the DBC is for this bus; "
            "a rare message needs a longer --seconds"
        )
    if feed.dropped > feed.received / 20:
        report.hints.append(
            "much of the data is damaged or in another format: check the cable and the unit's output"
        )
    return report


def _why_silent(feed: Feed, source: Source, health: dict[str, Any]) -> str:
    if isinstance(feed, CanFeed):
        return "no frames: check the ignition, the bit rate, the termination and the wires' order"
    if problem := health.get("problem"):
        return str(problem)
    if feed.dropped > feed.received / 2:
        return "data comes, but not in this format: check `format`, the baud rate and the unit's output"
    if feed.received:
        return (
            "data comes, but no position with a time: the unit has no fix, or has to be driven to initialise"
        )
    if isinstance(source, UdpSource) and source.strangers:
        return f"nothing came from its `sender`, but units send from {', '.join(sorted(source.strangers))}"
    if source.place.startswith("udp"):
        return (
            "nothing came: check the cable, the port and the firewall; a broadcast needs the address 0.0.0.0"
        )
    return "nothing came: check the cable, and that the unit's output is switched on"


def _examine_position(report: SourceReport, feed: PositionFeed, acquisition: Acquisition) -> None:
    rig = acquisition.rig
    time, settings = feed.stream.time, rig.setup.settings
    period = sample_period(time)
    report.rate = round(1 / period, 1) if period else report.rate
    if report.rate < RATE - 0.5:
        report.quality.append(f"{report.rate:g} Hz is too slow: set the unit's output to {RATE:g} Hz or more")
    elif (gap := float(np.diff(time).max(initial=0))) > settings.max_gap + 1e-6:
        report.quality.append(
            f"a gap of {gap:.2f} s, over the limit of {settings.max_gap:g}: check the link, or use a relay"
        )
    if report.fix == "not locked":
        report.quality.append("the unit is not locked yet: drive it until it is")
    elif report.fix not in ("RTK", None):
        report.quality.append("no RTK integer fix: check the base station and the corrections link")
    if report.accuracy is None and report.fix:
        report.quality.append(
            "no accuracy is reported: switch on GST, or the status messages of the CAN output"
        )
    elif report.accuracy and report.accuracy > ACCURACY:
        report.quality.append(
            f"the accuracy is {report.accuracy:g} m, over {ACCURACY:g}: wait, or drive figures of eight"
        )
    if report.latency is not None and abs(report.latency) > 5:
        report.faults.append(
            f"its time is {report.latency:+.0f} s from the subject vehicle's: check its date and leap seconds"
        )
    elif report.latency is not None and report.latency > OLDEST:
        report.hints.append(
            f"it comes {report.latency:.2f} s late, too late for live values; verdicts are not affected"
        )
    live = LiveView(acquisition.store, rig).values(float(time[-1]))[feed.vehicle]
    if rig.setup.track and (x := live["x"]) is not None and (y := live["y"]) is not None:
        beside = abs(float(rig.setup.track.locate(np.array([x]), np.array([y])).offset[0]))
        if beside > _FAR:
            report.faults.append(f"it is {beside / 1000:.0f} km from the track: check track.origin")


def obstacles_to(case: Case, acquisition: Acquisition, reports: Sequence[SourceReport]) -> Iterator[str]:
    """What keeps this rig from giving the case a pass."""
    rig = acquisition.rig
    scenario = case.scenario(rig.setup.settings)
    if rig.setup.track is None:
        yield "the rig has no [track]; `trackjudge survey` makes one"
    for actor in scenario.actors:
        if actor.name in rig.obstacles:
            continue
        feed = acquisition.positions.get(actor.name)
        if feed is None:
            yield f"the rig has no position source for {actor.name}"
            continue
        report = next(report for report in reports if acquisition.feeds[report.name] is feed)
        yield from (
            f"{report.name}: {text}"
            for text in report.faults + ([] if rig.setup.development else report.quality)
        )
        if feed.last and np.isnan(feed.last.speed) and not rig.setup.development:
            yield f"{report.name}: it gives no speed; switch on RMC or VTG"
    for name in sorted(scenario.needs):
        vehicle, _, channel = name.partition(".")
        seen = [
            feed.signals[channel]
            for feed in acquisition.feeds.values()
            if feed.vehicle == vehicle and channel in feed.signals
        ]
        if channel not in POSITION and not seen:
            yield f"{name} is not mapped"
        elif seen and max(seen) == -np.inf:
            yield f"{name} is mapped, but did not come"
    for name in sorted(scenario.optional):
        if (stream := acquisition.store.signals.get(name)) is not None and not len(stream):
            yield f"{name} is mapped, but did not come; mend it, or take it out of the map"
