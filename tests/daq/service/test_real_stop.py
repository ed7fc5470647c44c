"""A real RT3003's stop through the installed daemon, UDP, Mosquitto and a campaign."""

import json
import socket

import numpy as np
import pytest

from daq import sim
from daq.campaign import load_campaign
from daq.campaign.book import Book
from daq.campaign.entries import Source
from daq.rehearsal.broker import free_ports
from judges.campaign.attempts import REHEARSAL_NOTE
from tests.daq.outputs.room import assert_fits
from tests.judges.campaign.made import verdict as made
from tests.judges.motion import add, along, cut, parked, put, record
from tests.support import journeys, rigs
from tests.support.cli import measured, output, verdicts
from tests.support.journeys import CASE, SPEED
from tests.support.live import udp_sender, wait_until
from tests.support.vendor import NCOM

pytestmark = [pytest.mark.shared, pytest.mark.mosquitto]

JOINS, DECEL = 30 / 3.6, 2.5  # m/s and m/s² at which the real stop takes over from a closed-form approach
SHORT_BY = 2.0  # m


def real_stop():
    """Frames that end 3 s after the stop. The noise is real, and so is the motion below 30 km/h."""
    real = measured(NCOM / "loop-b.ncom")
    speed = real["sv.speed [km/h]"] / 3.6
    join = int(np.flatnonzero(speed > JOINS)[-1])
    braking_for, real_distance = (SPEED - JOINS) / DECEL, speed[join:].sum() / 100
    cruise = (journeys.REAR - SHORT_BY - real_distance - (SPEED + JOINS) / 2 * braking_for) / SPEED
    rows = slice(join - round((cruise + braking_for) * 100), None)
    time = np.arange(len(speed[rows])) / 100
    ours = time < (join - rows.start) / 100

    def noise(values):
        return (values - np.convolve(np.pad(values, 25, "edge"), np.ones(51) / 51, "valid"))[rows]

    planned = np.minimum(SPEED, JOINS + DECEL * (time[ours][-1] - time))
    speeds = np.where(ours, planned + noise(speed), speed[rows])
    accel = real["sv.accel [m/s2]"]
    accels = np.where(ours, np.gradient(planned, time) + noise(accel), accel[rows])
    vehicles, station = journeys.vehicles(), np.cumsum(speeds) / 100
    frames = record(
        time[-1],
        vehicles=vehicles,
        sv=along(lambda t: np.interp(t, time, station)),
        tv1=parked(station[-1] + SHORT_BY + vehicles["tv1"].length),
    )
    for name, values in {
        "speed": speeds,
        "accel": accels,
        "lateral_speed": noise(real["sv.lateral_speed [m/s]"]),
        "lateral_accel": noise(real["sv.lateral_accel [m/s2]"]),
        "yaw_rate": np.radians(noise(real["sv.yaw_rate [deg/s]"])),
    }.items():
        frames = put(frames, f"sv.{name}", values)
    return frames


def roll_after(stop):
    """From where the SV stands, to a second beyond the contact."""
    vehicles, roll = journeys.vehicles(), journeys.rolling(0.5)
    frames = record(4, vehicles=vehicles, sv=along(roll), tv1=parked(0))
    for name in ("sv.x", "tv1.x"):
        frames = add(frames, name, stop.columns[name][-1] - frames.columns[name][0])
    return frames


class Car:
    """Its campaign has one pass of the case already, so that a second one moves it on to the next."""

    def __init__(self, folder, stack, start_daemon, broker):
        self.campaign = folder / "day.campaign"
        output("campaign", "new", self.campaign, CASE, "ivista-ca/stationary/80")
        earlier = made(CASE, "pass", 3.0, run=1, notes=[REHEARSAL_NOTE])
        Book(self.campaign).add(Source(file="earlier.mcap", id="earlier"), earlier)
        ports = dict(zip(("sv", "tv1"), free_ports(2, socket.SOCK_DGRAM), strict=True))
        text = sim.rig_text(sim.layout(CASE), ports, mqtt_port=broker)
        # A new log is overdue by the stop, and has to wait for the watch.
        self.rig = rigs.write(folder, text.replace("[storage]", "[storage]\nrotate_mb = 0.1"))
        self.daemon = start_daemon(self.rig, "--campaign", self.campaign)
        self._senders = {f"{name}.position": udp_sender(stack, port) for name, port in ports.items()}
        self._seconds = 0.0

    def drive(self, frames):
        """No faster than the daemon takes them; it answers an unknown command through the same loop."""
        records, daemon = journeys.sent(frames, self._seconds), self.daemon
        self._seconds += frames.time[-1] + 0.01
        for start in range(0, len(records), 100):
            for packet in records[start : start + 100]:
                self._senders[packet.source](packet.data)
            for _ in range(2):
                seen = len(daemon.messages)
                daemon.client.send("ping", id=str(seen))
                while not any(
                    message[1].get("command_id") == str(seen) for message in daemon.messages[seen:]
                ):
                    daemon.messages += daemon.client.receive(1)


def test_a_real_stop_passes_and_a_roll_into_the_target_fails_it(
    tmp_path, stack, start_daemon, broker, control_room
):
    def status(matches):
        return wait_until(lambda: matches(last := control_room.all("status")[-1]) and last)

    def standing_until(matches):
        """The units go on sending, since the watch would end with their data."""
        return status(lambda now: matches(now) or car.drive(cut(roll_after(stop), end=0.1)))

    def results():
        return [attempt.verdict["result"] for attempt in load_campaign(car.campaign).attempts]

    stop, car = real_stop(), Car(tmp_path, stack, start_daemon, broker)
    assert -stop.columns["sv.accel"][stop.columns["sv.speed"] < 8 / 3.6].min() > 3.5  # the brakes grab
    control_room.wait("status", lambda status: status["case"] == CASE)
    car.drive(stop)
    passed = standing_until(lambda now: now["watching"] == 1 and now["case"] != CASE)
    assert passed["log"] == str(car.daemon.log)
    assert results() == ["pass", "pass"] and passed["campaign"]["score"] > 0

    car.drive(roll_after(stop))
    failed = status(lambda now: now["case"] == CASE)  # one pass and one fail call for a third run
    assert results() == ["pass", "fail"] and not failed["campaign"]["score"]
    status(lambda now: now["log"] != passed["log"])
    car.daemon.stop()
    heard = control_room.all("verdict")
    said = [(verdict["run"], verdict["revision"], verdict["result"]) for verdict in heard]
    assert said == [(1, 0, "pass"), (1, 1, "fail")] and heard[1]["score"] == 0
    assert_fits(control_room.messages)

    logs = sorted(car.daemon.storage.glob("*.mcap"))
    listed = [
        line for path in sorted(car.daemon.storage.glob("*.jsonl")) for line in path.read_text().splitlines()
    ]
    assert list(map(json.loads, listed)) == heard
    assert verdicts(*logs) == heard[1:]
    assert output("verify", *logs).count("intact") == len(logs)
