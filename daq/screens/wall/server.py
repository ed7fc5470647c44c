"""Feed the board from the broker, and serve it. Nothing is ever published."""

import asyncio
import signal
import socket
import time
from collections.abc import Collection
from contextlib import suppress
from importlib.resources import files

from aiohttp import web
from aiohttp.typedefs import Handler
from paho.mqtt.client import MQTTMessage

from daq.outputs.access import Access
from daq.outputs.connection import Connection, Line
from daq.outputs.topics import ROOT, TOPICS
from daq.screens.wall.board import SHOWN, Board

_LONGEST_RETRY = 1.0  # s; less than the head start that cars give subscribers
_SESSION = 3600  # s for which the broker keeps verdicts for a wall that is cut off
_FILES = {
    "/": ("index.html", "text/html"),
    "/wall.css": ("wall.css", "text/css"),
    "/wall.js": ("wall.js", "text/javascript"),
    "/plan.js": ("plan.js", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Wall:
    def __init__(self, access: Access, hosts: Collection[str]) -> None:
        """`hosts` are the names under which it may be asked for, besides localhost and its own address."""
        self._address, self._board = str(access.address), Board()
        self._line = Line(access, self._hear, longest_retry=_LONGEST_RETRY, session=_SESSION)
        self._hosts = {"localhost", *(host.lower().strip("[]") for host in hosts)}
        page = files("daq.screens.wall") / "page"
        self._files = {path: ((page / name).read_bytes(), kind) for path, (name, kind) in _FILES.items()}

    async def serve(self, listener: socket.socket) -> None:
        """Until SIGINT or SIGTERM."""
        app = web.Application(middlewares=[self._guard], client_max_size=1024)
        app.add_routes([web.get("/state", self._state), *(web.get(path, self._file) for path in _FILES)])
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.2)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        feed = asyncio.create_task(self._line.keep(self._subscribe))
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, feed.cancel)
        with suppress(asyncio.CancelledError):
            await feed
        await runner.cleanup()

    async def _subscribe(self, connection: Connection) -> None:
        self._board.doubt()
        # With QoS 0 the broker saves up no statuses for us, which would later pass for fresh ones.
        answers = await connection.subscribe([(f"{ROOT}/+/{t}", int(TOPICS[t].reliable)) for t in SHOWN])
        if any(getattr(answer, "is_failure", False) for answer in answers):
            raise PermissionError("the broker does not let this user read the cars' topics")
        self._line.error = ""

    def _hear(self, message: MQTTMessage) -> None:
        with suppress(UnicodeError):  # of the topic
            self._board.hear(message.topic, bytes(message.payload), time.monotonic(), retained=message.retain)

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Another site could otherwise point its own name at this computer, and read the results."""
        host = request.headers.get("Host", "").lower()
        name, colon, port = host.rpartition(":")
        name = name if colon and port.isdecimal() else host
        own = request.get_extra_info("sockname", ("localhost",))[0]
        if name.strip("[]") not in {*self._hosts, own}:
            raise web.HTTPMisdirectedRequest(text="Unknown host name. Give it to the wall with --allow-host.")
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    async def _file(self, request: web.Request) -> web.Response:
        body, kind = self._files[request.path]
        return web.Response(body=body, content_type=kind, charset="utf-8")

    async def _state(self, request: web.Request) -> web.Response:
        line = self._line
        connected = line.connected and not line.error
        if not connected:
            self._board.doubt()
        view = self._board.view(time.monotonic(), request.query.get("seen", ""))
        broker = {"address": self._address, "connected": connected, "error": line.error}
        return web.json_response(view | {"broker": broker})
