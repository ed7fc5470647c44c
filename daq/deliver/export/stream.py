"""A whole log's channels, a block at a time."""

import math
from collections.abc import Iterator

from daq.deliver.export.circumstances import Circumstances
from daq.log.reader import Log
from daq.pipeline.revisions import WAIT
from daq.review.channels import FILTER_LEAD, Channels, channels_of
from daq.review.log_samples import LogSamples
from daq.rig.model import Rig
from judges.frames import INSTANT

BLOCK = 60.0  # s
_LAG = 10.0  # s that a block waits for late samples, unless a relay may still fill it in


def stream_channels(log: Log, rig: Rig, cutoff: float | None) -> Iterator[Channels]:
    log_samples, lag = LogSamples(rig), WAIT if any(rig.relays()) else _LAG
    acquisition, done = log_samples.acquisition, -math.inf
    looked, latest_then, circumstances = 0.0, -math.inf, Circumstances(log, log_samples)

    def block(until: float) -> Iterator[Channels]:
        nonlocal done
        if until > done:
            recording = acquisition.store.recording(done - FILTER_LEAD, until + FILTER_LEAD)
            circumstances.add_to(recording)
            channels = circumstances.marked(channels_of(recording, rig, done + 2 * INSTANT, until, cutoff))
            if len(channels.time):
                done = float(channels.time[-1])
                yield channels

    for record in log.records():
        log_samples.take(record)
        circumstances.follow(record)
        if log_samples.starts_over:
            log.report("GPS time starts over within it, and so does the time of its channels")
            yield from block(math.inf)
            done = latest_then = -math.inf
        elif acquisition.now - looked >= BLOCK or log_samples.latest - latest_then >= BLOCK:
            own = acquisition.positions.get(rig.home)
            silent = own is None or acquisition.now - own.pulse.heard > lag
            looked, latest_then = acquisition.now, log_samples.latest
            yield from block(log_samples.latest - (0 if silent else lag))
            needed = done
            if silent:  # the other sources go on, and have no frames to go into
                needed = acquisition.host.to_sender(acquisition.now) if acquisition.host.ready else math.inf
            acquisition.store.keep(needed - FILTER_LEAD, math.inf)
    acquisition.flush()
    yield from () if log_samples.starts_over else block(math.inf)
