"""Stay connected to a broker, and say in plain words why not."""

import asyncio
import logging
import random
import secrets
import socket
import ssl
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from daq.outputs.access import Access
from daq.outputs.topics import MESSAGE_LIMIT

logging.getLogger("mqtt").setLevel(logging.CRITICAL)  # `Line.error` tells the user instead

PATIENCE = 5.0  # s for any answer of the broker
_FIRST_RETRY = 0.25  # s
_STEADY = 10.0  # s that a connection has to last for the back-off to start afresh
_UNSENT = 16 * 2**10  # bytes; the kernel would otherwise hoard megabytes of old frames
_WRONG_VERSION, _NOT_LET_IN = 132, (134, 135)  # MQTT 5 reason codes

Hear = Callable[[MQTTMessage], None]
T = TypeVar("T")


class _HungUp(aiomqtt.MqttError):
    """The broker closed the connection without answering the first packet."""


class _Silent(aiomqtt.MqttError):
    """The broker did not answer in time."""


class Connection(aiomqtt.Client):
    """For one attempt only: a client that has failed does not always recover.

    It reaches into aiomqtt 2, which drops messages in a flood, takes a refused message for a delivered one,
    and waits for a stalled broker when it closes.
    """

    hear: Hear
    modern: bool  # it speaks MQTT 5
    _writing = False

    def publish_now(self, topic: str, payload: bytes) -> bool:
        """At QoS 0, unless something else waits to be written. `publish` takes three turns of the loop."""
        client = self._client
        if client.want_write() or not client.socket() or self._disconnected.done():
            return False
        self._writing = True
        try:
            client.publish(topic, payload)
            client.loop_write()
        finally:
            self._writing = False
        if client.want_write() and client.socket():
            self._on_socket_register_write(client, None, client.socket())
        return True

    async def lost(self) -> None:
        """Raises MqttError when the connection has ended."""
        with suppress(Exception):  # whatever the client made of a broken packet, too
            await asyncio.shield(self._disconnected)
        error = self._disconnected.exception()
        raise error if type(error) is aiomqtt.MqttError else aiomqtt.MqttError("the connection was lost")

    def close(self, *, orderly: bool) -> None:
        """At once. Unless it is orderly, the broker sends the last will."""
        self._disconnected.cancel()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # or asyncio complains that nobody looked
        if orderly and self._client.socket():
            self._client.disconnect()
            self._client.loop_write()
        self._client._sock_close()

    async def _wait_for(self, fut: Awaitable[T], timeout: float | None) -> T:  # noqa: ASYNC109
        try:
            async with asyncio.timeout(PATIENCE):  # the wait_for of Python 3.11 can swallow a cancellation
                return await fut
        except TimeoutError:
            raise _Silent(f"the broker has not answered for {PATIENCE:g} s") from None

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self.hear(message)

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        if not reason_code.is_failure:
            super()._on_publish(client, userdata, mid, reason_code, properties)
        elif not self._disconnected.done():
            cause = f"the broker refuses the messages ({reason_code}); check `car` against its access rules"
            self._disconnected.set_exception(aiomqtt.MqttError(cause))

    def _on_disconnect(self, *arguments: Any, **more: Any) -> None:
        if not self._connected.done():
            self._connected.set_exception(_HungUp())
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments, **more)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def register() -> None:
            if sock.fileno() >= 0:  # it may have been closed meanwhile
                self._loop.add_writer(sock.fileno(), client.loop_write)

        if not self._writing:
            self._loop.call_soon_threadsafe(register)


class Line:
    def __init__(
        self,
        access: Access,
        hear: Hear,
        *,
        longest_retry: float,
        will: aiomqtt.Will | None = None,
        session: int = 0,
    ) -> None:
        """`session` is for how many seconds the broker is to keep our messages while we are away."""
        self._access, self._hear, self._will = access, hear, will
        self._longest_retry, self._session = longest_retry, session
        # The same for each attempt, so that the broker ends a connection that we have given up.
        self._identifier = f"trackjudge{secrets.token_hex(6)}"
        self._known_modern = False
        self.connected = False
        self.error = ""  # whoever is served clears it, once the connection has proved to work
        self.orderly = will is None  # of the next closing

    async def keep(self, serve: Callable[[Connection], Awaitable[None]]) -> None:
        """Until it is cancelled."""
        pause = _FIRST_RETRY
        while True:
            began = time.monotonic()
            # In a task of its own, since a task group that fails as it is cancelled forgets the cancellation.
            use = asyncio.create_task(self._use(serve))
            try:
                await asyncio.wait([use])
            finally:
                use.cancel()
                await asyncio.wait([use])
            pause = _FIRST_RETRY if time.monotonic() - began > _STEADY else pause
            await asyncio.sleep(pause * random.uniform(0.75, 1))  # so that the cars do not all come at once
            pause = min(2 * pause, self._longest_retry)

    async def _use(self, serve: Callable[[Connection], Awaitable[None]]) -> None:
        try:
            connection = await self._connect()
            try:
                self.connected = True
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(connection.lost())
                    await serve(connection)
            finally:
                self.connected = False
                connection.close(orderly=self.orderly)
        except Exception as error:  # no trouble with a broker may end a recording
            self.error = f"{self._access.address}: {self._explain(error)}"

    async def _connect(self) -> Connection:
        """Only MQTT 5 tells that a message was refused, but not every broker speaks it."""
        try:
            connection = await self._attempt(modern=True)
        except MqttConnectError as error:
            if error.rc != _WRONG_VERSION:
                raise
        except (_HungUp, _Silent):  # which is all that some make of a version they do not know
            if self._known_modern:
                raise
        else:
            self._known_modern = True
            return connection
        return await self._attempt(modern=False)

    async def _attempt(self, *, modern: bool) -> Connection:
        access, options = self._access, [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
        if hasattr(socket, "TCP_NOTSENT_LOWAT"):
            options.append((socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT))
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize, properties.SessionExpiryInterval = MESSAGE_LIMIT, self._session
        version: dict[str, Any] = {
            "protocol": aiomqtt.ProtocolVersion.V5,
            "properties": properties,
            "clean_start": not self._session,
        }
        connection = Connection(
            access.address.host,
            access.address.port,
            username=access.user,
            password=access.password,
            tls_context=access.tls,
            identifier=self._identifier,
            keepalive=round(PATIENCE),
            will=self._will,
            socket_options=options,
            **(version if modern else {}),
        )
        connection.hear, connection.modern = self._hear, modern
        try:
            return await connection.__aenter__()
        except BaseException:
            connection.close(orderly=False)
            raise

    def _explain(self, error: BaseException) -> str:
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        cause, secure = error.__context__, self._access.tls is not None
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"the broker's certificate is not trusted: {cause.verify_message}"
        if isinstance(error, MqttConnectError) and error.rc in _NOT_LET_IN:
            wrong = "refused the user or password" if self._access.user else "wants a user and password"
            return f"the broker {wrong}"
        if isinstance(error, _HungUp) or isinstance(cause, ssl.SSLError | ConnectionResetError):
            wanted = "a client certificate that it trusts, or no TLS" if secure else "TLS (mqtts://)"
            return f"the broker hung up; it may want {wanted}"
        return str(error) or repr(error)
