"""What the display knows: the latest message of each topic, and how old it is."""

import math
from collections import deque
from typing import Any

Payload = dict[str, Any]

STALE = 1.0  # s after which live numbers are withdrawn
LOST = 3.0  # s without a status, which comes every second


class State:
    def __init__(self) -> None:
        self.verdicts: deque[Payload] = deque(maxlen=50)
        self.connected = False
        self._latest: dict[str, tuple[float, Payload]] = {}

    def take(self, topic: str, payload: Payload, now: float) -> None:
        self._latest[topic] = (now, payload)
        if topic == "verdict":
            self.verdicts.append(payload)

    def latest(self, topic: str, now: float, within: float = math.inf) -> Payload:
        """Empty if there is none that recent."""
        time, payload = self._latest.get(topic, (-math.inf, {}))
        return payload if now - time <= within else {}

    def lost(self, now: float) -> bool:
        return not self.connected or not self.latest("status", now, LOST)
