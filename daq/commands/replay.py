import asyncio
import signal
import tempfile
from collections.abc import Callable
from contextlib import AsyncExitStack, ExitStack, suppress
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from daq.api import open_log
from daq.base.children import finish, start_display
from daq.base.errors import InputError
from daq.commands.common import FILE, warn
from daq.commands.watch import display_options
from daq.outputs.access import read_access
from daq.review.changes import under_other_rules
from daq.rig.load import load_rig
from daq.rig.mqtt import MqttEntry
from daq.screens.cockpit.terminal import is_ours
from daq.screens.lines import Narrator
from daq.service.paced_replay import Broadcast, PacedReplay, Stage, replay_name
from judges.setup import SV
from judges.verdict import RULES

_LINGER = 2.0  # s for which the display shows the last verdict
_SLOWEST = 0.001


@click.command("replay")
@click.argument("path", metavar="LOG", type=FILE)
@click.option("--speed", type=float, default=1.0, metavar="X", help="Times real time, or inf.  [default: 1]")
@click.option("--run", "number", type=click.IntRange(1), metavar="N", help="Only this run.")
@click.option("--broker", "url", metavar="URL", help="Publish to this broker, without a login.")
@click.option("--rig", "rig_path", type=FILE, help="Publish to the broker of this rig, with its login.")
@click.option("--car", metavar="NAME", help="In the topics.  [default: the log's car, and -replay]")
@click.option("--headless", is_flag=True, help="Print plain lines and start no display.")
@display_options
def command(
    path: Path,
    speed: float,
    number: int | None,
    url: str | None,
    rig_path: Path | None,
    car: str | None,
    headless: bool,
    language: str,
    view: str | None,
) -> None:
    """Play a log to the display and MQTT. Nothing is recorded, obeyed or counted.

    Without --broker or --rig it connects to nothing: the broker that the log names is never used.
    """
    if not speed >= _SLOWEST:
        raise InputError(f"--speed: must be at least {_SLOWEST:g}")
    opened = open_log(path, warn=warn)
    if opened.log.home != SV:
        raise InputError(f"{path}: the log of {opened.log.home}'s relay; play the subject vehicle's log")
    if opened.log.rules != RULES:
        warn(
            f"{path}: it was {under_other_rules(opened.log.rules)}. The verdicts that are played are this "
            "version's, and may differ from the stored ones, which `trackjudge runs` lists"
        )
    run = opened.run(number).excerpt if number else None
    car = replay_name(opened.rig.car) if car is None else car
    broadcast = _broadcast(url, rig_path, car)
    stage, narrator, lines = None if headless or not is_ours() else Stage(), Narrator(), list[str]()

    def hear(topic: str, payload: dict[str, Any], data: bytes) -> None:
        if stage is None:
            for line in narrator.lines(topic, payload):
                click.echo(line)
        else:
            stage.publish(topic, data)
            lines.extend(narrator.lines(topic, payload) if topic == "verdict" else ())

    paced = PacedReplay(opened.log, opened.rig, run, car, hear, broadcast)
    with ExitStack() as stack:

        def display(socket: Path) -> Callable[[], int | None]:
            child = start_display(socket, "--lang", language, *(("--view", view) if view else ()))
            stack.callback(finish, child)
            return child.poll

        lost = asyncio.run(_play(paced, speed, broadcast, stage, display))
    for line in lines:
        click.echo(line)
    if lost and broadcast:
        raise click.ClickException(f"{lost} events and verdicts were not delivered: {broadcast.line.error}")


def _broadcast(url: str | None, rig_path: Path | None, car: str) -> Broadcast | None:
    if url is not None and rig_path:
        raise InputError("--broker and --rig both name a broker; give one of them")
    rig = load_rig(rig_path) if rig_path else None
    if rig and rig.file.mqtt is None:
        raise InputError(f"{rig.name}: there is no [mqtt], so it names no broker")
    entry = rig.file.mqtt if rig else None
    if entry is None and url is None:
        return None
    try:
        named = MqttEntry(url=entry.url if entry else str(url), car=car)
    except ValidationError as error:
        first = error.errors()[0]
        option = "--car" if first["loc"] == ("car",) else "--broker"
        raise InputError(f"{option}: {first['msg'].removeprefix('Value error, ')}") from None
    folder = rig.folder if rig else Path()
    return Broadcast(read_access(entry or named, folder, lambda key: f"{rig_path}: mqtt.{key}"), car)


async def _play(
    paced: PacedReplay,
    speed: float,
    broadcast: Broadcast | None,
    stage: Stage | None,
    display: Callable[[Path], Callable[[], int | None]],
) -> int:
    """The number of events and verdicts that the broker did not get."""
    ticking: list[asyncio.Task[None]] = []

    async def show(stack: AsyncExitStack) -> None:
        paced.introduce()
        if broadcast:
            stack.callback(asyncio.create_task(broadcast.run()).cancel)
            await broadcast.begin()
        ticking.append(asyncio.create_task(paced.keep_time()))
        if stage:
            # Not the daemon's place for it, where `watch` and `arm` would find it.
            socket = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")), "replay.sock")
            await stack.enter_async_context(stage.serving(socket))
            status = display(socket)
            while not stage.watched and status() is None:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        await paced.play(speed)
        await asyncio.sleep(_LINGER if stage else 0)

    async with AsyncExitStack() as stack:
        showing = asyncio.create_task(show(stack))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, showing.cancel)
        with suppress(asyncio.CancelledError):
            await showing
        for task in ticking:  # no status may follow the goodbye
            task.cancel()
        return await broadcast.say_goodbye() if broadcast else 0
