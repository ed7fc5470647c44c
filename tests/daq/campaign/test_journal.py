"""The journal under power cuts, damage and several writers."""

import json
import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from daq.base.errors import InputError
from daq.campaign import load_campaign, load_sheet
from daq.campaign.book import Book
from daq.campaign.entries import Source
from tests.judges.campaign.made import verdict

CASE = "ivista-lss/ldw/left-0.5"
LOG = Source(file="a.mcap", id="a")
GPS = 1.46e9


def run(number, result="pass", **more):
    return verdict(CASE, result, **{"run": number, "revision": 0} | more)


@pytest.fixture
def path(tmp_path):
    Book.create(tmp_path / "van.campaign", "Van", "", [CASE])
    return tmp_path / "van.campaign"


def filled(path, count):
    book = Book(path)
    for number in range(1, count + 1):
        book.add(LOG, run(number))
    return path.read_bytes()


def runs_in(path):
    return [attempt.verdict["run"] for attempt in load_campaign(path).attempts]


def test_a_cut_at_any_byte_loses_only_the_torn_entry(path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    data = filled(path, 5)
    head, *ends = [place for place, byte in enumerate(data) if byte == ord("\n")]
    random = Random(7)
    for cut in [*random.sample(range(head, len(data)), 100), *(end + d for end in ends for d in (-1, 0, 1))]:
        whole = [number for number, end in enumerate(ends, 1) if end <= cut]
        torn = not any(cut - end in (0, 1) for end in (head, *ends))
        path.write_bytes(data[:cut])
        assert (runs_in(path), len(load_sheet(path).warnings)) == (whole, torn)

        Book(path).add(LOG, run(8))  # and the power fails again, at times while the torn line is being sealed
        again = cut + random.choice([random.randint(1, 8), random.randint(9, 200)])
        path.write_bytes(before := path.read_bytes()[:again])
        Book(path).add(LOG, run(9))
        assert path.read_bytes().startswith(before)
        assert runs_in(path) == [*whole, 9]
        warnings = load_sheet(path).warnings
        assert len(warnings) >= torn and all("torn" in warning for warning in warnings)


def test_an_entry_is_synced_before_it_is_acknowledged(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_size))
    assert len(filled(path, 1)) == synced[-1]


def test_an_altered_or_deleted_line_is_reported_and_numbers_stay(path):
    lines = filled(path, 3).splitlines(keepends=True)
    for second, said in ((lines[2].replace(b"pass", b"fail"), "line 3 is damaged"), (b"", "missing")):
        path.write_bytes(b"".join([*lines[:2], second, lines[3]]))
        sheet = load_sheet(path)
        assert [attempt.number for attempt in sheet.attempts] == [1, 3]
        assert said in sheet.warnings[0]


def test_line_ends_and_a_mark_from_windows_do_no_harm(path):
    path.write_bytes(b"\xef\xbb\xbf" + filled(path, 2).replace(b"\n", b"\r\n"))
    Book(path).add(LOG, run(3))
    assert (runs_in(path), load_sheet(path).warnings) == ([1, 2, 3], [])


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"format": 2}, "format 2 needs a newer"),
        ({"scope": ["x/y/z"]}, "does not know x/y/z"),
        ({"name": None}, "cannot read"),
        ({"kind": "value"}, "not a campaign"),
    ],
)
def test_what_this_version_cannot_read_is_refused(path, change, said):
    text = json.dumps(json.loads(path.read_bytes()[9:]) | change).encode()
    path.write_bytes(b"%08x %b\n" % (zlib.crc32(text), text))
    with pytest.raises(InputError, match=f"van.campaign: line 1: .*{said}"):
        Book(path)


def test_writers_at_once_lose_nothing_and_double_nothing(path):
    def write(own):  # each Book opens the file for itself, so the locks work as between processes
        book = Book(path)
        for number in range(1, 11):
            book.add(LOG, run(number))
            book.add(Source(file="own.mcap", id=own), run(number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, "wxyz"))
    sheet = load_sheet(path)
    assert ([attempt.number for attempt in sheet.attempts], sheet.warnings) == (list(range(1, 51)), [])


def test_a_reader_notices_that_the_file_was_replaced(path):
    empty, book = path.read_bytes(), Book(path)
    book.add(LOG, run(1))
    path.write_bytes(empty)
    assert book.add(LOG, run(2)) == (1, "added")


@pytest.mark.parametrize("order", [(0, 1), (1, 0), (0, 1, 0, 1)])
def test_the_higher_revision_stands(path, order):
    book = Book(path)
    for revision in order:
        book.add(LOG, run(1, ("invalid", "pass")[revision], revision=revision))
    (attempt,) = load_campaign(path).attempts
    assert attempt.verdict["result"] == "pass"
    assert [old["result"] for old in attempt.replaced] == ["invalid"] * (order[0] == 0)


def test_a_run_added_while_it_was_driven_gets_its_whole_verdict_later(path):
    book, whole = Book(path), run(1, "fail", events={"t0": 1.0, "t_end": 6.0})
    book.add(LOG, cut := run(1, "incomplete", events={"t0": 1.0}))
    assert [book.add(LOG, v)[1] for v in (whole, cut, whole)] == ["revised", "known", "known"]
    assert book.standing(1).verdict == whole


def test_another_verdict_of_the_same_run_replaces_only_when_asked(path):
    book = Book(path)
    book.add(LOG, run(1, "fail"))
    assert book.add(LOG, run(1)) == (1, "differs")
    assert book.standing(1).verdict["result"] == "fail"
    assert [book.add(LOG, run(1), revise=True)[1] for _ in range(2)] == ["revised", "known"]
    assert book.standing(1).verdict["result"] == "pass"


@pytest.mark.parametrize(
    ("base", "shift", "source", "live", "attempt"),
    [
        (GPS, 4.9, Source(file="b.mcap", id="b"), False, 1),
        (GPS, 5.0, Source(file="b.mcap", id="b"), False, 2),
        (GPS, 0.0, Source(file="b.mcap", id="b"), True, 2),
        (GPS, 0.1, Source(file="export.csv", id="b", log=False), False, 1),
        (0.0, 0.1, Source(file="a.mcap", id="a", case=CASE), False, 1),
        (0.0, 9.0, Source(file="a.mcap", id="a", case=CASE), False, 2),
        (0.0, 0.0, Source(file="b.mcap", id="b"), False, 2),
        (0.0, 0.0, Source(file="export.csv", id="b", log=False), False, 1),
        (0.0, 0.1, Source(file="other.csv", id="b", log=False), False, 2),
    ],
)
def test_one_drive_in_two_files_is_one_attempt(path, base, shift, source, live, attempt):
    book = Book(path)
    book.add(LOG, run(1, events={"t0": base, "t_end": base + 5}))
    later = run(1, events={"t0": base + shift, "t_end": base + shift + 5})
    assert book.add(source, later, live=live)[0] == attempt
