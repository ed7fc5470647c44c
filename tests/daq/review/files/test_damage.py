"""Cut and damaged files give a message, or only samples that the whole file has."""

import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from tests.daq.review.files.made import TIME, ip_packet, pcap, pcapng, save, vbo
from tests.support import ncom
from tests.support.cli import columns, measured, run

PACKETS = [ip_packet(p) for p in ncom.stream(12, fields=lambda t: {"latitude": 30 + t / 1000})]
TRACE = "time [s],sv.x [m],sv.y [m]\n" + "".join(f"{i / 100},{i * 7.25:.2f},{95 + i}\n" for i in range(12))
EXPORT = "Date (UTC+1.00);Time (UTC+1.00);GpsPosMode;PosLat (deg);PosLon (deg)\r\n" + "".join(
    f"18/11/2021;16:28:41.{i:02}0;6;45.933{i:02};5.256{i:02}\r\n" for i in range(12)
)
FILES = {
    "trace": TRACE.encode(),
    "export": EXPORT.encode(),
    "vbo": vbo().encode(),
    "pcap": pcap(PACKETS),
    "pcapng": pcapng(PACKETS),
    "ncom": b"".join(ncom.stream(12)),
}
# Where a cut leaves a whole file, which nothing can tell from a short one.
RECORD = {"pcap": (24, 130), "pcapng": (60, 148), "ncom": (0, 72)}
MEASURED = (TIME, "sv.x [m]", "sv.y [m]", "sv.latitude [deg]", "sv.longitude [deg]", "sv.altitude [m]")
each_kind = pytest.mark.parametrize("kind", FILES)
quick = settings(max_examples=40)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damage")


@pytest.fixture(scope="module")
def whole(folder):
    return {kind: measured(save(folder, kind, content)) for kind, content in FILES.items()}


def attempt(folder, content):
    """The columns, or None after a refusal; and whether a warning counts what was left out."""
    result = run("measure", save(folder, "damaged", content))
    if result.exit_code:
        (message,) = [line for line in result.stderr.split("\n") if line and "warning:" not in line]
        assert (result.exit_code, result.stdout) == (2, "") and "damaged: " in message
        return None, False
    return columns(result.stdout), bool(re.search(r"damaged.*\d.*(left out|skipped)", result.stderr))


def assert_nothing_invented(found, whole):
    rows = np.isin(whole[TIME], found[TIME])
    for name in found.keys() & whole.keys() & set(MEASURED):
        np.testing.assert_array_equal(found[name], whole[name][rows], err_msg=name)


@each_kind
@quick
@given(data=st.data())
def test_a_cut(kind, folder, whole, data):
    content = FILES[kind]
    end = len(content) - data.draw(st.integers(1, len(content)))
    found, counted = attempt(folder, content[:end])
    if found:
        assert_nothing_invented(found, whole[kind])
        head, size = RECORD.get(kind, (0, 0))
        between = (end - head) % size == 0 if size else any(c in b"\r\n" for c in content[end - 1 : end + 1])
        assert counted or between


@pytest.mark.parametrize("kind", ["trace", "export", "vbo"])
@quick
@given(data=st.data(), junk=st.lists(st.sampled_from(b'\0\x7f\xff#"@x'), min_size=1, max_size=60).map(bytes))
def test_junk_among_the_rows(kind, folder, whole, data, junk):
    assume(junk.count(b'"') < 2)  # a pair of quotes is valid CSV
    content = FILES[kind]
    rows = sum(map(len, content.splitlines(keepends=True)[:-12]))
    start = data.draw(st.integers(rows, len(content) - 1))
    found, counted = attempt(folder, content[:start] + junk + content[start + len(junk) :])
    if found:
        assert_nothing_invented(found, whole[kind])
        assert counted or len(found[TIME]) == 12


@pytest.mark.parametrize("kind", RECORD)
@quick
@given(data=st.data(), flip=st.integers(1, 255))
def test_a_wrong_byte_in_packets(kind, folder, whole, data, flip):
    content = bytearray(FILES[kind])
    content[data.draw(st.integers(0, len(content) - 1))] ^= flip
    if found := attempt(folder, bytes(content))[0]:
        assert_nothing_invented(found, whole[kind])


@each_kind
@quick
@given(
    data=st.data(), new=st.binary(max_size=8) | st.text("0123456789.,;:eE-+ \n[]", max_size=8).map(str.encode)
)
def test_any_splice_is_survived(kind, folder, data, new):
    content = FILES[kind]
    start = data.draw(st.integers(0, len(content)))
    attempt(folder, content[:start] + new + content[start + data.draw(st.integers(0, 40)) :])
