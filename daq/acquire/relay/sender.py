"""Number the target's samples, send them, and keep them for sending again."""

import secrets
from collections import deque
from collections.abc import Callable, Iterable

from daq.acquire.relay import datagrams
from daq.acquire.relay.datagrams import HISTORY, Datagram
from daq.decode.samples import Fix, Sample

_LARGEST = 1200  # bytes of samples; a datagram that needs two radio frames is lost twice as often
_ANSWER_LIMIT = 200  # datagrams for one request


class Sender:
    def __init__(self, vehicle: str, key: bytes | None, send: Callable[[bytes], None]) -> None:
        self._vehicle, self._key, self._send = vehicle, key, send
        self._stream = secrets.randbits(64)
        self._history: deque[bytes] = deque(maxlen=HISTORY)
        self._waiting: list[bytes] = []
        self.clock_uncertainty = 0.0
        self.sent = 0

    def add(self, samples: Iterable[Sample]) -> None:
        """Readings wait for the next position, which goes at once."""
        for sample in samples:
            self._waiting.append(datagrams.pack_sample(sample))
            if isinstance(sample, Fix) or sum(map(len, self._waiting)) > _LARGEST - 140:
                self.flush()

    def flush(self) -> None:
        """An empty datagram still shows the daemon what it has missed."""
        body = datagrams.samples_body(self._waiting, self.clock_uncertainty)
        data = datagrams.sealed(
            Datagram(datagrams.SAMPLES, self._vehicle, self._stream, self.sent, body), self._key
        )
        self._waiting = []
        self._history.append(data)
        self.sent += 1
        self._send(data)

    def answer(self, data: bytes) -> None:
        request = datagrams.parse(data)
        if not request or (request.kind, request.stream) != (datagrams.RESEND, self._stream):
            return
        if datagrams.is_genuine(data, self._key):
            for number in datagrams.unpack_numbers(request.body)[:_ANSWER_LIMIT]:
                if 0 < self.sent - number <= len(self._history):
                    self._send(self._history[number - self.sent])
