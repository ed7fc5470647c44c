"""Slips of the hand and failing computers cost no file and show no traceback."""

import errno
import os
import signal
import stat
import subprocess
import sys

import numpy as np
import pytest

from daq.acquire.relay.datagrams import read_key
from daq.base import jobs
from daq.base.errors import InputError
from daq.log.names import MAGIC
from daq.rig.load import load_rig
from tests.daq.prepare.survey.ground import STRAIGHT, table
from tests.support import rigs
from tests.support.cli import output, refusal


@pytest.fixture
def points(tmp_path):
    return table(tmp_path, centre=STRAIGHT(np.array([0.0, 400.0]))[0])


def test_a_survey_replaces_neither_its_input_nor_a_log(points, tmp_path):
    rig, log, link = rigs.write(tmp_path, rigs.SV), tmp_path / "day.mcap", tmp_path / "link"
    log.write_bytes(MAGIC)
    link.symlink_to(points)
    for target in (points, link, rig, log):
        before = target.read_bytes()
        assert "name another" in refusal("survey", points, "--rig", rig, "-o", target, "--force")
        assert target.read_bytes() == before


def test_a_tilde_before_no_user_is_part_of_the_name(points, tmp_path):
    assert (
        load_rig(rigs.write(tmp_path, rigs.SV, '[storage]\nfolder = "~logs"')).storage == tmp_path / "~logs"
    )
    rig = rigs.write(tmp_path, 'track = "~track.toml"\n', rigs.SV)
    assert "~track.toml: No such file" in refusal("cases", "--rig", rig)
    output("survey", points, "--rig", rig)
    relay = 'relay = { url = "udp://127.0.0.1:3100", key_file = "~key" }\n'
    rig = rigs.write(tmp_path, rigs.TRACK, rigs.SV, rigs.TV1, rigs.position("udp://127.0.0.1:3001"), relay)
    with pytest.raises(InputError, match="~key: No such file"):
        read_key(load_rig(rig), "tv1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('track = "a\\u0000"\n', "track: a text cannot hold"),
        ('storage.folder = "a\\u0000"\n', "storage.folder: a text cannot hold"),
        (f"\ndevelopment = {'9' * 5000}\n", "line 2: the number is too large"),
        (f"development = 0x{'f' * 5000}\n", "development: the number is too large"),
    ],
    ids=["file", "folder", "digits", "hex"],
)
def test_values_that_python_chokes_on(points, tmp_path, text, message):
    rig = rigs.write(tmp_path, text, rigs.SV)
    assert message in refusal("cases", "--rig", rig)
    assert message in refusal("survey", points, "--add-to", rig, "--rig", rig)
    (signs := tmp_path / "signs.csv").write_text("kind,name,latitude,longitude\nsign,a,30,106\n")
    assert message in refusal("survey", signs, "--add-to", rig)


def test_measuring_to_a_full_disk(tmp_path):
    (trace := tmp_path / "run.csv").write_text("time,sv.x [m],sv.y [m]\n0,0,0\n1,1,0\n")
    with open("/dev/full", "w") as full:  # noqa: PTH123
        command = [sys.executable, "-m", "daq", "measure", trace]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.endswith("trackjudge: standard output: cannot write: No space left on device\n")


def test_a_worker_that_is_killed(monkeypatch):
    parent = os.getpid()
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    job = jobs.Job(
        lambda: os.getpid() == parent or os.kill(os.getpid(), signal.SIGKILL), jobs.WORTH_A_PROCESS
    )
    with pytest.raises(InputError, match="was killed"):
        list(jobs.each("testing", [job, job]))


def test_a_campaign_where_folders_cannot_be_synced(tmp_path, monkeypatch):
    def fsync(handle):
        if stat.S_ISDIR(os.fstat(handle).st_mode):
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))

    monkeypatch.setattr(os, "fsync", fsync)
    output("campaign", "new", tmp_path / "van.campaign", "ivista-lss/ldw")
