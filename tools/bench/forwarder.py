"""The floor for latency: each datagram goes straight to MQTT. Arguments: the UDP port and the broker's."""

import asyncio
import json
import socket
import sys

import aiomqtt


async def forward(udp_port: int, mqtt_port: int) -> None:
    packets: asyncio.Queue[bytes] = asyncio.Queue()

    class Receiver(asyncio.DatagramProtocol):
        def datagram_received(self, data: bytes, _: object) -> None:
            packets.put_nowait(data)

    await asyncio.get_running_loop().create_datagram_endpoint(Receiver, local_addr=("127.0.0.1", udp_port))
    options = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    async with aiomqtt.Client("127.0.0.1", mqtt_port, socket_options=options) as client:
        await client.publish("trackjudge/bare/status", "{}")
        while True:
            packet = await packets.get()
            await client.publish(
                "trackjudge/bare/live", json.dumps({"time": (packet[1] | packet[2] << 8) / 1000})
            )


if __name__ == "__main__":
    asyncio.run(forward(int(sys.argv[1]), int(sys.argv[2])))
