import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import click

from daq import sim
from daq.base.children import finish, own_command, start_display, terminating
from daq.base.errors import InputError
from daq.outputs.client import Client
from daq.outputs.local_path import socket_path
from daq.rehearsal import live, rigs
from daq.rehearsal.broker import find_mosquitto, free_ports, local_broker
from daq.rig.load import load_rig
from daq.screens.cockpit.state import Payload
from daq.screens.lines import verdict_line
from daq.screens.wall import PORT

# A case and how it is driven. The fastest variants keep the demo short.
PROGRAMME = (
    ("ivista-lss/ldw/left-0.6", None),
    ("ivista-lss/ldp/right-0.6", "no-ldp"),
    ("ivista-lss/ldw/right-0.6", "too-fast"),
    ("ivista-ca/stationary/100", None),
    ("ivista-ca/stationary/100", "no-braking"),
    ("ivista-ca/stationary/100", "too-fast-no-braking"),
)
_PATIENCE = 60.0  # s for the daemon to start


@click.command("demo")
@click.option(
    "--folder",
    type=click.Path(path_type=Path),
    help="For the rig and the log.  [default: a new temporary one]",
)
@click.option(
    "--runs", type=click.IntRange(1, len(PROGRAMME)), default=len(PROGRAMME), help="Stop after so many."
)
@click.option("--embedded-broker", is_flag=True, help="Use amqtt even if Mosquitto is installed.")
def command(folder: Path | None, runs: int, embedded_broker: bool) -> None:
    """Simulated vehicles send NCOM and CAN to the real daemon: a passed, a failed and an invalid run,
    first lateral and then longitudinal. It takes a minute and uses loopback only."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder = _new_folder(folder)
    mqtt_port, wall_port = free_ports(2, socket.SOCK_STREAM)
    mosquitto = None if embedded_broker else find_mosquitto()
    broker = "Mosquitto" if mosquitto else "an embedded broker"
    click.echo(f"Starting the daemon, and {broker} on 127.0.0.1:{mqtt_port} ...")
    verdicts: list[Payload] = []
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        displays = stack.enter_context(ExitStack())  # a display ends after the daemon
        stack.enter_context(local_broker(mqtt_port, mosquitto))
        stack.enter_context(terminating(_start_wall(mqtt_port, wall_port)))
        first = PROGRAMME[0][0]  # they all have the same layout
        rig = load_rig(rigs.write(folder, sim.layout(first), mqtt_port=mqtt_port))
        wire = stack.enter_context(live.wired(rig, rigs.ports_for(rig, first)))
        arguments = own_command("run", "--rig", rig.name, "--headless")
        daemon = stack.enter_context(
            terminating(subprocess.Popen(arguments, stdout=subprocess.DEVNULL, process_group=0))
        )
        path = socket_path(rig.storage)
        client = stack.enter_context(closing(_connect(path, daemon)))
        displays.callback(finish, start_display(path))
        try:
            rehearsal = live.Rehearsal(rig, client, wire)
            for case, fault in PROGRAMME[:runs]:
                if not (given := rehearsal.drive(sim.simulate(case, fault, real_time=True))):
                    raise click.ClickException("the daemon gave no verdict")
                verdicts += given
        except ConnectionError:
            raise click.ClickException("the daemon has stopped") from None
        time.sleep(2 if sys.stdout.isatty() else 0)  # to read the last verdict
    _sum_up(folder, verdicts)


def _new_folder(folder: Path | None) -> Path:
    if folder is None:
        return Path(tempfile.mkdtemp(prefix="trackjudge-demo-"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder}: not empty; the demo writes its own rig")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    return folder


def _start_wall(mqtt_port: int, port: int) -> subprocess.Popen[bytes]:
    if sys.stdout.isatty():  # the display will hide the address, so it had better be the usual one
        with suppress(OSError), socket.create_server(("127.0.0.1", PORT)):
            port = PORT
    click.echo(f"The control room's wall is at http://127.0.0.1:{port}/")
    arguments = own_command("wall", "--broker", f"mqtt://127.0.0.1:{mqtt_port}", "--port", str(port))
    return subprocess.Popen(arguments, stdout=subprocess.DEVNULL, process_group=0)


def _connect(path: Path, daemon: subprocess.Popen[bytes]) -> Client:
    deadline = time.monotonic() + _PATIENCE
    while daemon.poll() is None and time.monotonic() < deadline:
        with suppress(OSError):
            return Client(path)
        time.sleep(0.05)
    raise click.ClickException("the daemon did not start")


def _sum_up(folder: Path, verdicts: list[Payload]) -> None:
    click.echo()
    for verdict in verdicts:
        click.echo(verdict_line(verdict))
    own = "trackjudge" if shutil.which("trackjudge") else shlex.quote(sys.argv[0])
    for log in (folder / "logs").glob("*.mcap"):
        click.echo(
            f"\nThe log is {log}\nThe rig is {folder / 'rig.toml'}\n\nTry next:\n"
            f"  {own} judge {shlex.quote(str(log))}\n"
            f"  {own} measure {shlex.quote(str(log))} > frames.csv\n"
            f"  {own} cases"
        )
        if verdicts:
            from daq.commands import report  # only now, so that it does not hold up the start

            click.echo()
            click.get_current_context().invoke(
                report.command, path=log, outputs=(folder / "report.html",), runs=()
            )
