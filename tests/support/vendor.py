"""Compare `measure` with what the OxTS decoder made of the same packets."""

import dpkt
import numpy as np

from tests.support.cli import columns
from tests.support.paths import SHARED

NCOM = SHARED / "data" / "ncom"

# Our column, the vendor's, the factor from theirs to ours, and the last digit that both print.
PAIRS = [
    ("sv.latitude [deg]", "lat_deg", 1, 1e-10),
    ("sv.longitude [deg]", "lon_deg", 1, 1e-10),
    ("sv.altitude [m]", "alt_m", 1, 1e-4),
    ("sv.heading [deg]", "heading_deg", 1, 1e-6),
    ("sv.speed [km/h]", "v_forward", 3.6, 3.6e-5),
    ("sv.lateral_speed [m/s]", "v_lateral", -1, 1e-5),
    ("sv.accel [m/s2]", "a_forward", 1, 1e-5),
    ("sv.lateral_accel [m/s2]", "a_lateral", -1, 1e-5),
    ("sv.yaw_rate [deg/s]", "w_down_dps", -1, 1e-5),
]


def assert_agrees(ours, name):
    theirs = columns((NCOM / f"{name}.expected.csv").read_text())
    timed = (theirs["nav_status"] == 4) & ~np.isnan(theirs["gps_time_s"])
    times = theirs["gps_time_s"][timed]
    rows = np.searchsorted(ours["time [s]"], times - 1e-4)
    assert timed.sum() > 500
    np.testing.assert_allclose(ours["time [s]"][rows], times, rtol=0, atol=1e-6)
    np.testing.assert_allclose(np.diff(ours["time [s]"]), 0.01, rtol=0, atol=1e-6)
    for our, their, factor, digit in PAIRS:
        np.testing.assert_allclose(
            ours[our][rows], theirs[their][timed] * factor, rtol=0, atol=1.5 * digit, err_msg=our
        )
    np.testing.assert_array_equal(ours["sv.rtk"][rows], theirs["pos_mode"][timed] == 6)
    accuracy = np.maximum(theirs["north_acc_m"], theirs["east_acc_m"])[timed]
    np.testing.assert_allclose(ours["sv.accuracy [m]"][rows], accuracy, rtol=0, atol=1e-6)


def capture_payloads(name):
    with (NCOM / f"{name}.pcapng").open("rb") as file:
        datagrams = [
            getattr(dpkt.ethernet.Ethernet(frame).data, "data", None) for _, frame in dpkt.pcapng.Reader(file)
        ]
    return [bytes(udp.data) for udp in datagrams if isinstance(udp, dpkt.udp.UDP) and udp.dport == 3000]
