"""What every parser of datagrams that we wrote has to do with damage."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.acquire.acquisition import Acquisition
from daq.acquire.relay.sender import Sender
from daq.base.records import Record
from daq.decode.samples import Fix
from daq.rig.load import load_rig
from tests.support import ncom, rigs

COUNT = 30
URL = "udp://127.0.0.1:3000"


def relayed():
    sent = []
    Sender("tv1", None, sent.append).add(Fix(ncom.START + i / 100, x=float(i), y=0.0) for i in range(COUNT))
    return sent


FORMATS = {
    "ncom": (rigs.position(URL), "tv1.position", ncom.stream(COUNT)),
    "trace": (
        rigs.position(URL, "trace"),
        "tv1.position",
        [
            b"time [s],tv1.x [m],tv1.y [m],tv1.end\n" * (i == 0) + b"%.2f,%d,0,1\n" % (i / 100, i)
            for i in range(COUNT)
        ],
    ),
    "relay": (rigs.position(URL) + f'relay = {{ url = "{URL}" }}', "tv1.relay", relayed()),
}


@pytest.fixture(scope="module", params=FORMATS)
def stream(request, tmp_path_factory):
    wiring, source, datagrams = FORMATS[request.param]
    rig = load_rig(rigs.write(tmp_path_factory.mktemp("rig"), rigs.TRACK, rigs.SV, rigs.TV1, wiring))

    def read(sent):
        acquisition = Acquisition(rig)
        for index, data in enumerate(sent):
            acquisition.take(Record(source, index * 10**7, data))
        table = acquisition.recording().positions["tv1"]
        return set(
            zip(table.time, np.fmax(table.columns["x"], table.columns["latitude"]), strict=True)
        ), acquisition.feeds[source].dropped

    return read, datagrams, read(datagrams)[0]


@given(cuts=st.dictionaries(st.integers(1, COUNT - 3), st.floats(0.1, 0.6), max_size=8))
def test_cut_datagrams_are_counted_and_the_rest_is_read(stream, cuts):
    read, datagrams, clean = stream
    found, dropped = read([d[: int(len(d) * cuts[i])] if i in cuts else d for i, d in enumerate(datagrams)])
    assert len(clean) == COUNT and found <= clean and len(found) == COUNT - len(cuts)
    assert bool(dropped) == bool(cuts)


@given(junk=st.lists(st.tuples(st.integers(1, COUNT - 2), st.binary(min_size=1, max_size=200)), max_size=8))
def test_junk_between_datagrams_invents_nothing_and_loses_nothing(stream, junk):
    read, datagrams, clean = stream
    sent = list(datagrams)
    for place, data in junk:
        sent.insert(place, data)
    assert read(sent)[0] == clean


@given(order=st.permutations(range(1, COUNT)), twice=st.lists(st.integers(0, COUNT - 1), max_size=5))
def test_order_and_duplicates_do_not_matter(stream, order, twice):
    read, datagrams, clean = stream
    assert read([datagrams[index] for index in (0, *order, *twice)]) == (clean, 0)
