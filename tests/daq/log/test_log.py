import json
import random

import pytest
from mcap.reader import make_reader
from mcap.writer import Writer

from daq import __version__, sim
from daq.acquire.feeds.base import Feed
from daq.log.reader import Log
from daq.log.writer import LogWriter
from daq.rig.load import load_rig
from judges.verdict import RULES
from tests.support import rigs
from tests.support.cli import broken, refusal, run, verdicts
from tests.support.drives import Played, records, sim_rig
from tests.support.live import wait_until

CASE = "ivista-lss/ldw/left-0.5"


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A log of one passed run; its rig and DBC are gone."""
    folder = tmp_path_factory.mktemp("recorded")
    rig, made = sim_rig(folder), records(CASE)
    live, text = Played(rig, made).all("verdict"), rig.read_text()
    writer = LogWriter(load_rig(rig))
    for record in made:
        writer.record(record)
    writer.close()
    rig.unlink()
    (folder / "car.dbc").unlink()
    return writer.path, made, live, text


def test_the_log_alone_reproduces_the_verdict(recorded):
    path, _, live, _ = recorded
    assert verdicts(path) == json.loads(json.dumps(live)) and live[0]["result"] == "pass"


def test_the_standard_reader_finds_the_bytes_the_rig_and_the_version(recorded):
    path, made, _, text = recorded
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        stored = [message.data for _, _, message in reader.iter_messages(["in/sv.position"])]
        attachments = {attachment.name: attachment.data for attachment in reader.iter_attachments()}
        (metadata,) = reader.iter_metadata()
    assert stored == [record.data for record in made if record.source == "sv.position"]
    assert attachments.keys() == {"rig.toml", "files/car.dbc"} and attachments["rig.toml"].decode() == text
    assert metadata.metadata == {
        "format": "1",
        "software": __version__,
        "vehicle": "sv",
        "stream": "",
        "rules": str(RULES),
    }


def test_another_case_or_rig_can_be_tried(recorded, tmp_path):
    path, _, _, text = recorded
    assert "departure_rate" in broken(verdicts(path, "--case", "ivista-lss/ldw/left-0.2")[0])
    origin = next(line for line in text.splitlines() if line.startswith("origin"))
    off_centre = rigs.write(tmp_path, f"[track]\n{origin}\n", rigs.SV.replace("y = 0.3", "y = -0.4"))
    assert "path_error" in broken(verdicts(path, "--rig", off_centre)[0])


def test_a_cut_log_is_read_as_far_as_it_goes(recorded, tmp_path):
    path, made, _, _ = recorded
    data, noise, torn = path.read_bytes(), random.Random(0), tmp_path / "torn.mcap"
    for _ in range(20):
        place = noise.randrange(8000, len(data) // 2)
        torn.write_bytes(data[:place] + noise.choice([b"", bytes(4096)]))
        warnings = []
        read = [record.data for record in Log(torn, warnings.append).records()]
        assert read == [record.data for record in made[: len(read)]] and len(warnings) == 1
    result = run("judge", torn)
    assert result.exit_code == 0 and "torn.mcap" in result.stderr and "PASS" not in result.stdout


def test_a_new_log_never_replaces_an_old_one(tmp_path):
    rig = load_rig(rigs.write(tmp_path, rigs.SV, '[mqtt]\nurl = "mqtt://127.0.0.1"\ncar = "..<b>"'))
    writers = [LogWriter(rig) for _ in range(3)]
    for writer in writers:
        writer.close()
    assert {writer.path for writer in writers} == set((tmp_path / "logs").glob("_b_-*.mcap"))
    assert len({writer.path for writer in writers}) == 3


@pytest.mark.parametrize(
    ("metadata", "message"), [({}, "not a trackjudge log"), ({"format": "99"}, "newer trackjudge")]
)
def test_a_foreign_or_newer_log_is_refused(tmp_path, metadata, message):
    writer = Writer(str(tmp_path / "other.mcap"))
    writer.start()
    writer.add_metadata("trackjudge", metadata)
    writer.add_attachment(0, 0, "rig.toml", "", b"")
    writer.finish()
    assert message in refusal("judge", tmp_path / "other.mcap")


def test_a_list_of_verdicts_that_cannot_be_written_does_not_end_the_log(tmp_path):
    writer, made = LogWriter(load_rig(sim_rig(tmp_path))), records(CASE)[:50]
    writer.path.with_suffix(".verdicts.jsonl").mkdir()
    writer.output("verdict", b"{}")
    wait_until(lambda: writer.warning)
    for record in made:
        writer.record(record)
    writer.close()
    assert not writer.error and [r.data for r in Log(writer.path, print).records()] == [r.data for r in made]


def test_a_record_that_the_daemon_survived_does_not_end_a_replay(recorded, monkeypatch):
    path, made, _, _ = recorded
    poison, take = next(record.data for record in made[40:] if record.source == "sv.position"), Feed.take
    monkeypatch.setattr(
        Feed, "take", lambda feed, data, now: 1 / 0 if data == poison else take(feed, data, now)
    )
    judged = run("judge", path)
    assert "PASS" in judged.stdout and "sv.position could not be processed" in judged.stderr
    assert run("measure", path).exit_code == 0


def test_a_log_whose_time_starts_over_is_not_mixed_with_other_files(tmp_path):
    rig, made = sim_rig(tmp_path), records(CASE)[:600]
    writer, later = LogWriter(load_rig(rig)), made[-1].arrived - made[0].arrived
    for record in records(CASE, start=sim.DEFAULT_START + 10)[:600]:
        writer.record(record)
    for record in made:
        writer.record(record._replace(arrived=record.arrived + 10**10 + later))
    writer.close()
    assert "GPS time starts over" in refusal("judge", f"sv={writer.path}", "--rig", rig, "--case", CASE)
