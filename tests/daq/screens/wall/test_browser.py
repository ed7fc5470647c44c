"""Three real daemons with simulated cars, Mosquitto, the wall, and Chromium.

With WALL_PICTURE=docs/pictures/wall.png it also takes the manual's picture.
"""

import json
import os
import shutil
import socket
import time
from contextlib import ExitStack

import pytest
from selenium import webdriver

from daq.rehearsal.broker import find_mosquitto, free_ports, local_broker
from tests.daq.outputs.room import CASE, SimulatedCar, assert_fits
from tests.daq.screens.wall.served import Served, status, verdict
from tests.support.cli import output
from tests.support.live import Daemon, Listener, meanwhile, wait_until

pytestmark = [pytest.mark.browser, pytest.mark.mosquitto]

PICTURE = os.environ.get("WALL_PICTURE")
MARKUP = "<img src=x onerror=alert(1)>"
NAMES = ("Hatchback", "Saloon", "Van" if PICTURE else f"Van {MARKUP}")
NOTE = "Damp patch at 300 m" if PICTURE else f"<b>wet</b> &amp; {MARKUP}"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-proxy-server"
)


@pytest.fixture
def browser(tmp_path):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_argument(f"--user-data-dir={tmp_path / 'profile'}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        screen = {"width": 1920, "height": 1080, "deviceScaleFactor": 1, "mobile": False}
        driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        yield driver


def test_three_cars_of_which_one_goes_offline(tmp_path, stack, browser):
    def shown(selector):
        script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return browser.execute_script(f"{script}.map(e => e.textContent)", selector)

    def expect(selector, *texts):
        try:
            wait_until(lambda: shown(selector) == list(texts), 20)
        finally:
            assert shown(selector) == list(texts)

    (port,), broker = free_ports(1, socket.SOCK_STREAM), stack.enter_context(ExitStack())
    broker.enter_context(local_broker(port, find_mosquitto()))
    url, campaign = f"mqtt://127.0.0.1:{port}", tmp_path / "day.campaign"
    output("campaign", "new", campaign, CASE, "ivista-ca/slow", "--name", "Spring programme")
    cars = [SimulatedCar(tmp_path / name[:3], stack, url=url, car=name) for name in NAMES]
    daemons = [Daemon(car.rig, "--case", CASE, *["--campaign", campaign] * (car is cars[0])) for car in cars]
    for daemon in daemons:  # they start side by side
        stack.callback(daemon.process.kill)
    wall = stack.enter_context(Served(url))
    browser.get(wall.url)
    first, second, third = (stack.enter_context(daemon) for daemon in daemons)
    expect('[data-state="online"] .name', *NAMES)

    for car, daemon, faults in zip(
        cars, daemons, (["no-braking"] * 2, ["too-fast-no-braking"], [None]), strict=True
    ):
        for fault in faults:
            car.send(daemon, car.drive(fault))
    expect(".result", "fail", "fail", "invalid", "pass")
    assert shown(".car:nth-child(2) .reason") == [second.wait("verdict")["reason"]]
    expect(".campaign span:only-of-type", "1 of 5 cases done")
    assert_fits([("status", first.all("status")[-1])])
    first.client.send("void", reason="the driver touched the brake")
    second.client.send("note", text=NOTE)
    expect(".run.void .why", "Void: the driver touched the brake")
    expect(".notes li", f"Run 1{NOTE}")
    third.process.kill()
    expect('[data-state="offline"] :is(.name, .cover strong, .speed)', NAMES[2], "OFFLINE", "–")

    def creep(stop):
        step = 10 if PICTURE else 2  # packets in 50 ms; ten is as fast as it happens
        for start in range(800, 1600, step):
            for car, daemon, packets in driving:
                car.send(daemon, packets[start : start + step])
            if stop.wait(0.05):
                return

    driving = [
        (car, daemon, car.drive(fault))
        for car, daemon, fault in zip(cars, daemons, (None, "no-braking"), strict=False)
    ]
    for car, daemon, packets in driving:
        car.send(daemon, packets[:800])
    with meanwhile(creep):
        expect(".phase", "running", "running", "offline")
        expect(".cover strong", "OFFLINE")
        values = ".car:nth-child(2) :is(.speed, .ttc, .clearance)"
        speed, ttc, clearance = map(float, wait_until(lambda: "–" not in (now := shown(values)) and now))
        assert 99 < speed < 101 and ttc == pytest.approx(clearance / (speed / 3.6), abs=0.1)
        assert wait_until(lambda: browser.execute_script(PAINTED))
        if PICTURE:
            time.sleep(3)  # for the rates to settle
            browser.save_screenshot(PICTURE)

    with Listener(port) as other:
        for topic, payload in (
            ("status", status(replay=True, alarms=[MARKUP])),
            *[("verdict", verdict(revision=revision, replay=True, reason=MARKUP)) for revision in (0, 1, 1)],
        ):
            other.client.publish(f"trackjudge/Yesterday/{topic}", json.dumps(payload), qos=1)
        other.client.publish("trackjudge/Zombie/layout", json.dumps(first.wait("layout")), qos=1)
        expect(
            '[data-replay="true"] :is(.alarms li, .tag, .reason)',
            MARKUP,
            "replay",
            "revised, was pass",
            MARKUP,
        )
        assert len(shown(".replayed")) == 1
        expect(".car:last-child .cover strong", "STALE")
    assert browser.find_elements("css selector", "img, .notes b") == []
    loaded = browser.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert loaded and all(name.startswith(wall.url) for name in loaded)
    # The renderer only remarks on this test's reading of pixels.
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "rendering"] == []

    expect("#banner strong")
    broker.close()
    expect("#banner strong", "NO BROKER")
    expect(".cover strong", *["UNKNOWN"] * 5)
    wall.stop()
    expect("#banner strong", "NO CONNECTION")


# Whether the second plan has the colours of both the subject vehicle and a target.
PAINTED = """
const canvas = document.querySelectorAll("canvas")[1];
const image = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
const pixels = new Uint32Array(image.data.buffer);
return pixels.includes(0xffffb85c) && pixels.includes(0xff4da9ff);
"""
