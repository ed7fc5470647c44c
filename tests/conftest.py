import gc
import os
import shutil
import socket
from contextlib import ExitStack

import pytest
from hypothesis import settings

from daq.rehearsal.broker import find_mosquitto, free_ports, local_broker
from tests.support.live import Daemon, Listener, wait_for_port
from tests.support.paths import SHARED

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")

NEEDS = {
    "shared": (SHARED.is_dir, "the public recordings and examples are not in ../shared"),
    "mosquitto": (find_mosquitto, "Mosquitto is not installed"),
    "browser": (
        lambda: shutil.which("chromium") and shutil.which("chromedriver"),
        "Chromium and its driver are not installed",
    ),
}


def pytest_configure(config):
    config.addinivalue_line("markers", "browser: needs Chromium and its driver")


def pytest_collection_finish():
    gc.freeze()  # or each full collection walks through every library and test
    gc.set_threshold(50_000)  # a replay makes millions of small objects, and hardly any cycles


def pytest_runtest_setup(item):
    for marker, (present, reason) in NEEDS.items():
        if item.get_closest_marker(marker) and not present():
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def broker(stack):
    """The port of a Mosquitto of this test's own."""
    (port,) = free_ports(1, socket.SOCK_STREAM)
    stack.enter_context(local_broker(port, find_mosquitto()))
    wait_for_port(port)
    return port


@pytest.fixture
def control_room(broker, stack):
    return stack.enter_context(Listener(broker))


@pytest.fixture
def start_daemon(stack):
    return lambda rig, *arguments: stack.enter_context(Daemon(rig, *arguments))
