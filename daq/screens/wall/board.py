"""All the cars, from messages that nobody vouches for. It reads no clock and does no input or output."""

import json
import math
import secrets

from daq.outputs.payloads import PAYLOADS, Event, Layout, Live, Payload, Status, Verdict
from daq.outputs.topics import MESSAGE_LIMIT, ROOT
from daq.screens.wall.car import Car, View, clip

MOST_CARS = 24
LONGEST_NAME = 64
SHOWN = ("status", "layout", "live", "event", "verdict")
_CROWDED = 10.0  # s for which the page tells that a car found no room


class Board:
    def __init__(self) -> None:
        self._cars: dict[str, Car] = {}
        self._epoch, self._revision = secrets.token_hex(4), 0
        self._ignored = 0
        self._turned_away = -math.inf

    def hear(self, topic: str, data: bytes, now: float, *, retained: bool = False) -> None:
        try:
            root, name, kind = topic.split("/")
            if root != ROOT or not 0 < len(name) <= LONGEST_NAME or kind not in SHOWN:
                raise ValueError(topic)
            if data:
                self._take(name, _parsed(kind, data), now, retained)
            elif kind == "status":  # this is how a retained message is cleared
                self._cars.pop(name, None)
        except (ValueError, RecursionError):
            self._ignored += 1

    def doubt(self) -> None:
        for car in self._cars.values():
            car.doubt()

    def view(self, now: float, seen: str = "") -> View:
        """`seen` is the `revision` of an earlier view, whose histories are then not repeated."""
        epoch, _, number = seen.partition(".")
        since = int(number) if epoch == self._epoch and number.isdecimal() and len(number) < 20 else -1
        cars = [
            {"id": name.encode().hex(), "name": clip(name), **car.present(now)}
            | ({"history": car.history()} if car.changed > since else {})
            for name, car in sorted(self._cars.items())
        ]
        return {
            "revision": f"{self._epoch}.{self._revision}",
            "cars": cars,
            "ignored": self._ignored,
            "crowded": now - self._turned_away < _CROWDED,
        }

    def _take(self, name: str, message: Payload, now: float, retained: bool) -> None:
        known = name in self._cars
        car, changed = self._cars.get(name) or Car(), not known
        when = -math.inf if retained else now  # the broker may have kept it for weeks
        match message:
            case Status():
                car.take_status(message, when)
            case Live():
                car.take_live(message, when)
            case Event():
                changed |= car.take_event(message)
            case Layout():
                car.take_layout(message)
                changed = True
            case Verdict():
                car.take_verdict(message)
                changed = True
        car.heard = max(car.heard, when)
        if changed:
            self._revision += 1
            car.changed = self._revision
        if not known and self._make_room(now):
            self._cars[name] = car

    def _make_room(self, now: float) -> bool:
        """A car that is online keeps its place."""
        if len(self._cars) < MOST_CARS:
            return True
        self._turned_away = now
        absent = [(car.heard, name) for name, car in self._cars.items() if car.state(now) != "online"]
        if absent:
            del self._cars[min(absent)[1]]
        return bool(absent)


def _parsed(kind: str, data: bytes) -> Payload:
    if len(data) > MESSAGE_LIMIT:
        raise ValueError("too long")
    if b"\\ud" in data:  # a file name or a note that was not UTF-8 must not cost the whole message
        data = json.dumps(json.loads(data), ensure_ascii=False).encode(errors="replace")
    return PAYLOADS[kind].model_validate_json(data)
