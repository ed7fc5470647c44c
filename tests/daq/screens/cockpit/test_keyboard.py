"""The installed commands on a real terminal, against a real daemon."""

import re
import threading
from contextlib import closing

from daq import sim
from daq.commands.remote import ask, connect
from daq.rehearsal import live, rigs
from daq.rig.load import load_rig
from daq.screens.cockpit import app
from daq.screens.cockpit.state import State
from tests.daq.screens.cockpit.seat import Seat
from tests.support import rigs as plain_rigs
from tests.support.cli import output, refusal, verdicts
from tests.support.live import wait_until

CASE = "ivista-lss/ldw/left-0.6"


def test_a_run_by_keys_alone(tmp_path, stack):
    path, campaign = rigs.write(tmp_path, sim.layout(CASE)), tmp_path / "van.campaign"
    rig = load_rig(path)
    output("campaign", "new", campaign, "ivista-lss/ldw")
    wire = stack.enter_context(live.wired(rig, rigs.ports_for(rig, CASE)))
    seat = stack.enter_context(Seat("run", "--rig", path, "--campaign", campaign))
    seat.wait("No data from sv.position")
    seat.type("cldw left 0.6\r")
    seat.wait(f"Chosen {CASE}")
    seat.type("a")
    seat.wait(f"✓ Armed {CASE}")
    seat.type("n路面潮湿 [b]\r")
    seat.wait("✓ Noted on run 1: 路面潮湿 [b]")

    rehearsal = live.Rehearsal(rig, stack.enter_context(closing(connect(path))), wire)
    drive = sim.simulate(CASE, "too-fast", real_time=True)
    driver = threading.Thread(target=rehearsal.drive, args=(drive,), kwargs={"arm": False})
    driver.start()
    stack.callback(driver.join)
    seat.wait("Run 1  INVALID")
    assert b"\a" in seat.raw
    seat.type("va cone fell\r\t")
    seat.wait("✓ Run 1 is void: a cone fell")
    seat.wait("[VOID]")
    wait_until(lambda: "a cone fell" in output("campaign", "list", campaign))

    for times, key in enumerate("q\x03", 1):  # Ctrl-C in the display closes only the display, too
        seat.type(key)
        wait_until(lambda n=times: seat.restored and seat.raw.count(b"Ctrl-C stops the recording") == n)
        assert output("repeat", "--rig", path) == f"armed {CASE}\n"
        if key == "q":
            seat.type("\r")
            wait_until(lambda: not seat.restored)
    assert output("void", "--reason", "twice", "--rig", path) == "run 1 is void: twice\n"
    driver.join()
    seat.type("\x03")
    assert seat.wait_for_exit() == 0 and "The log is" in seat.text and seat.restored
    assert [verdict["result"] for verdict in verdicts(*rig.storage.glob("*.mcap"))] == ["invalid"]


def test_watch_and_the_commands_for_scripts(tmp_path, stack, start_daemon):
    position = plain_rigs.position(f"udp://127.0.0.1:{plain_rigs.udp_port()}")
    rig = plain_rigs.write(tmp_path, plain_rigs.SV, position)
    seat = stack.enter_context(Seat("watch", "--rig", rig, LANGUAGE="zh_CN", NO_COLOR="1"))
    assert "no daemon" in refusal("abort", "--rig", rig)
    daemon = start_daemon(rig)

    assert output("arm", CASE, "--rig", rig) == f"armed {CASE}\n"
    seat.wait("车道偏离预警")
    assert "the nearest is" in refusal("arm", "ldw", "--rig", rig)
    assert "no run yet" in refusal("void", "--reason", "x", "--rig", rig)
    assert output("note", "潮湿", "{x}\x1b[2J", "--rig", rig) == "noted on run 1: 潮湿 {x}?[2J\n"
    assert "too long" in refusal("note", "湿" * 999, "--rig", rig)
    assert output("abort", "--rig", rig) == "aborted\n" and "disarmed" in output("disarm", "--rig", rig)
    with closing(connect(rig)) as client:
        client.send("note", text="another's")
        assert ask(client, "note", text="mine")["text"] == "mine"

    seat.resize(3, 2)
    seat.type("l\t")
    seat.resize(160, 48)
    seat.wait("Run 1 Note: mine")
    daemon.stop()
    seat.wait("No answer from the daemon")
    seat.process.terminate()
    assert seat.wait_for_exit() == 0 and seat.restored
    assert set(b";".join(re.findall(rb"\x1b\[([\d;]*)m", seat.raw)).split(b";")) == {b"0", b"1", b"2", b"7"}


def test_a_display_without_a_daemon_rests_between_its_attempts(tmp_path, monkeypatch):
    naps, link = [], app.Link(tmp_path / "none.sock", State(), once=False)
    monkeypatch.setattr(app.time, "sleep", naps.append)
    monkeypatch.setattr(app.time, "monotonic", lambda: 100.0)
    assert [link.receive(0.1) for _ in range(3)] == [[], [], []] and naps == [0.1, 0.1]
