import json
import socket

import pytest

from daq.outputs.local_path import socket_path
from tests.support import rigs
from tests.support.cli import output, refusal
from tests.support.drives import sim_rig
from tests.support.paths import ROOT


def test_cases_lists_the_tables():
    ids = [case["id"] for case in json.loads(output("cases", "--json"))]
    assert len(ids) == len(set(ids)) and {"ivista-lss/ldp/right-0.4", "ivista-ca/stationary/60"} <= set(ids)
    assert len(output("cases", "ivista-lss/ldw").splitlines()) == 6
    assert output("cases", "nothing", "--json") == "[]\n"


@pytest.mark.parametrize("command", [("judge", "x.csv"), ("run",)])
def test_an_unknown_case_suggests_the_nearest(tmp_path, command):
    said = refusal(*command, "--rig", rigs.write(tmp_path, rigs.SV), "--case", "ivista-lss/ldw/lft-0.5")
    assert "the nearest is ivista-lss/ldw/left-0.5" in said


def test_a_misspelt_rig_key(tmp_path):
    rig = rigs.write(tmp_path, rigs.SV.replace("width", "widht"))
    assert (
        refusal("run", "--rig", rig)
        == f"trackjudge: {rig}: line 4: vehicles.sv.widht: unknown key; did you mean width?"
    )


def test_a_missing_dbc_signal(tmp_path):
    rig = sim_rig(tmp_path)
    rig.write_text(rig.read_text().replace("LDP_ACTIVE", "LDP_ACTIV"))
    assert "signals.ldp: car.dbc has no signal ADAS_STATUS.LDP_ACTIV; did you mean" in refusal(
        "run", "--rig", rig
    )


def test_a_busy_port_leaves_no_log(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        other.bind(("127.0.0.1", 0))
        url = f"udp://127.0.0.1:{other.getsockname()[1]}"
        said = refusal("run", "--rig", rigs.write(tmp_path, rigs.SV, rigs.position(url)))
    assert (
        f"sv.position: cannot open {url}: Address already in use" in said and not (tmp_path / "logs").exists()
    )


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([rigs.SV], "vehicles.sv.position is missing"),
        (
            [rigs.SV, rigs.position("serial:///dev/no-such-port")],
            "cannot open /dev/no-such-port: No such file",
        ),
        (["[track]\n", rigs.SV, rigs.position("udp://127.0.0.1:3000")], "track.origin is missing"),
    ],
)
def test_a_rig_that_cannot_run(tmp_path, parts, message):
    assert message in refusal("run", "--rig", rigs.write(tmp_path, *parts))


def test_a_trace_needs_a_rig_with_the_vehicles_of_its_case(tmp_path):
    trace = tmp_path / "run.csv"
    trace.write_text("time [s],sv.x [m],sv.y [m]\n0,0,0\n")
    assert "give --rig and --case" in refusal("judge", trace)
    rig = rigs.write(tmp_path, rigs.SV)
    assert "no [vehicles.tv1]" in refusal("judge", trace, "--rig", rig, "--case", "ivista-ca/stationary/60")


@pytest.mark.parametrize("command", ["judge", "measure"])
def test_a_missing_file_or_a_folder(tmp_path, command):
    assert "gone?[0m.csv: No such file" in refusal(command, tmp_path / "gone\x1b[0m.csv")
    assert "Is a directory" in refusal(command, tmp_path)


def test_a_character_that_only_looks_right_is_named(tmp_path):
    rig = rigs.write(tmp_path, rigs.SV.replace("width = ", "width =\u00a0"))
    assert "there is a no-break space there" in refusal("run", "--rig", rig)


def test_a_file_of_the_wrong_kind(tmp_path):
    campaign, log = tmp_path / "van.campaign", ROOT / "tests/fixtures/format-1"
    output("campaign", "new", campaign, "ivista-ca")
    assert "a campaign; see" in refusal("judge", campaign)
    assert "not a text file" in refusal("run", "--rig", next(log.rglob("*.mcap")))
    assert "file comes first" in refusal("campaign", "new", "ivista-ca", "ivista-lss")


@pytest.mark.parametrize("command", ["run", "check"])
def test_a_running_daemon_is_named_rather_than_its_ports(tmp_path, command):
    rig = rigs.write(tmp_path, rigs.SV, rigs.position(f"udp://127.0.0.1:{rigs.udp_port()}"))
    with socket.socket(socket.AF_UNIX) as daemon:
        daemon.bind(str(path := socket_path(tmp_path / "logs")))
        daemon.listen()
        said = refusal(command, "--rig", rig)
    path.unlink()
    assert "another daemon is recording" in said and "watch" in said
