import asyncio
import logging
import re
import socket
from pathlib import Path

import click
from pydantic import ValidationError

from daq.base.errors import InputError
from daq.outputs.access import read_access
from daq.rig.mqtt import BrokerEntry
from daq.screens.wall import PORT
from daq.screens.wall.server import Wall


@click.command("wall")
@click.option("--broker", "url", metavar="URL", default="mqtt://127.0.0.1:1883", show_default=True)
@click.option("--user", metavar="NAME", help="At the broker.")
@click.option("--password-file", metavar="FILE", help="Holds the user's password.")
@click.option("--password-env", metavar="VARIABLE", help="The environment variable that holds it.")
@click.option("--ca-file", metavar="FILE", help="For mqtts://: the authority behind the broker.")
@click.option("--cert-file", metavar="FILE", help="A client certificate.")
@click.option("--key-file", metavar="FILE", help="Its key, unless that is in the same file.")
@click.option("--listen", metavar="ADDRESS", default="127.0.0.1", show_default=True, help="Of the page.")
@click.option("--port", type=click.IntRange(0, 65535), default=PORT, show_default=True, help="0: any.")
@click.option("--allow-host", metavar="NAME", multiple=True, help="A name that browsers use for this host.")
def command(listen: str, port: int, allow_host: tuple[str, ...], **broker: str | None) -> None:
    """Serve the control room's read-only web page, fed from the broker, until Ctrl-C or SIGTERM."""
    wall = Wall(read_access(_entry(broker), Path(), _option), (listen, *allow_host))
    family, host = (socket.AF_INET6, f"[{listen}]") if ":" in listen else (socket.AF_INET, listen)
    if not listen.strip():  # it would stand for every interface
        raise InputError("--listen: the address is empty")
    try:
        listener = socket.create_server((listen, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(f"--listen and --port: cannot serve on {host}:{port}: {cause}") from None
    logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # a traceback for each malformed request
    click.echo(f"The wall is at http://{host}:{listener.getsockname()[1]}/")
    asyncio.run(wall.serve(listener))


def _option(key: str) -> str:
    return "--broker" if key == "url" else "--" + key.replace("_", "-")


def _entry(options: dict[str, str | None]) -> BrokerEntry:
    try:
        return BrokerEntry.model_validate(options)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if first["loc"]:
            raise InputError(f"{_option(str(first['loc'][0]))}: {cause}") from None
        raise InputError(re.sub(r"\w+_(file|env)", lambda key: _option(key[0]), cause)) from None
