import os
import shutil
import threading

import pytest

from daq.outputs.outbox import Outbox
from daq.service.disk import DiskWatch
from tests.support.live import wait_until

LETTERS = [("event", b'{"n": 1}'), ("verdict", '{"n": "二"}'.encode()), ("event", b'{"n": 3}')]


def held(outbox):
    return [tuple(letter) for _, letter in outbox.oldest(99)]


def stored(path, letters=(), **limits):
    outbox = Outbox(**limits)
    with outbox.kept_in(path):
        for letter in letters:
            outbox.put(*letter)
    return outbox


def test_what_was_delivered_does_not_come_back_after_a_kill(tmp_path):
    path, outbox = tmp_path / "outbox", Outbox()
    with outbox.kept_in(path):
        for letter in LETTERS:
            outbox.put(*letter)
        wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") == 3)
        outbox.remove(1)
        wait_until(lambda: path.read_bytes().count(b"\n") == 4)
        assert held(stored(shutil.copyfile(path, tmp_path / "as it was left"))) == LETTERS[1:]
        outbox.remove(2)
        outbox.remove(3)
    assert not path.exists()


def test_a_tail_torn_anywhere_costs_only_the_last_message(tmp_path):
    path = tmp_path / "outbox"
    stored(path, LETTERS)
    whole, later = path.read_bytes(), ("event", b"{}")
    for cut in range(1, len(whole.splitlines()[-1]) + 2, 4):
        path.write_bytes(whole[:-cut])
        stored(path, [later])
        assert held(stored(path)) == [*LETTERS[:2], later]


def test_a_damaged_line_is_left_out_and_counted(tmp_path):
    path = tmp_path / "outbox"
    stored(path, LETTERS)
    path.write_bytes(path.read_bytes().replace(b'"n": 1', b'"n": 7'))
    outbox = stored(path)
    assert (held(outbox), outbox.dropped) == (LETTERS[1:], 1)


@pytest.mark.parametrize("limit", [{"most_messages": 3}, {"most_bytes": 3}])
def test_when_it_is_full_events_go_before_verdicts(limit):
    outbox = Outbox(**limit)
    for topic, payload in (("verdict", b"1"), ("event", b"2"), ("event", b"3")):
        outbox.put(topic, payload)
    assert outbox.dropped == 0
    for payload, left in ((b"4", b"134"), (b"5", b"145"), (b"6", b"456")):
        outbox.put("verdict", payload)
        assert b"".join(payload for _, payload in held(outbox)) == left
    assert outbox.dropped == 3


def test_the_file_does_not_grow_with_what_has_passed_through(tmp_path):
    path, outbox = tmp_path / "outbox", Outbox(most_bytes=1000)
    with outbox.kept_in(path):
        for number in range(12):
            payload = b"%0400d" % number
            outbox.put("event", payload)
            wait_until(lambda payload=payload: path.exists() and payload in path.read_bytes())
            assert path.stat().st_size < 2500


def test_a_stalled_disk_holds_nothing_up(tmp_path, monkeypatch):
    stalled, released, outbox = threading.Event(), threading.Event(), Outbox()
    monkeypatch.setattr(os, "fsync", lambda _: (stalled.set(), released.wait()))
    with outbox.kept_in(tmp_path / "outbox"):
        outbox.put(*LETTERS[0])
        assert stalled.wait(20)
        outbox.put(*LETTERS[1])
        assert held(outbox) == LETTERS[:2]
        released.set()
    assert held(stored(tmp_path / "outbox")) == LETTERS[:2]


def test_a_failing_disk_is_told_and_loses_nothing_in_memory(tmp_path):
    unwritable, unreadable = stored(tmp_path / "gone" / "outbox", LETTERS), stored(tmp_path, LETTERS)
    assert "cannot write" in unwritable.error and "cannot read" in unreadable.error
    assert held(unwritable) == held(unreadable) == LETTERS


def test_the_disk_watch_tells_of_a_folder_that_has_gone(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.service.disk.PERIOD", 0.01)
    (folder := tmp_path / "logs").mkdir()
    watch = DiskWatch(folder)
    with watch.watching():
        assert watch.summary["free"] > 0 and watch.summary["error"] == ""
        folder.rmdir()
        assert "No such file" in wait_until(lambda: watch.summary["error"])
        assert watch.summary["free"] is None
