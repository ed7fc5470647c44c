"""The URLs in a rig."""

from dataclasses import dataclass
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str  # or the serial device
    port: int  # or the baud rate

    def __str__(self) -> str:
        return self.host if self.scheme == "serial" else f"{self.scheme}://{self.host}:{self.port}"


_FORMS = {
    "udp": "udp://ADDRESS:PORT",
    "tcp": "tcp://HOST:PORT",
    "serial": "serial:///dev/DEVICE?baud=115200",
    "mqtt": "mqtt://HOST:1883",
    "mqtts": "mqtts://HOST:8883",
}
_PORTS = {"mqtt": 1883, "mqtts": 8883}


def parse_address(url: str, schemes: tuple[str, ...]) -> Address:
    """Raises ValueError, with the forms that are allowed."""
    url = url.strip()
    if "@" in url or "password=" in url.lower():  # the rig is copied into every log
        raise ValueError("a URL must not hold a user or password")
    wrong = ValueError(f"{url!r} is not of the form {' or '.join(_FORMS[scheme] for scheme in schemes)}")
    try:
        parts = urlsplit(f"serial://{url}" if url.startswith("/") else url)
        port = None if parts.scheme == "serial" else parts.port
    except ValueError:
        raise wrong from None
    if parts.scheme not in schemes:
        raise wrong
    if parts.scheme == "serial":
        options = dict(parse_qsl(parts.query))
        baud = options.pop("baud", None) or options.pop("baudrate", "115200")
        device = unquote(parts.netloc + parts.path)
        if options or not device or not baud.isdecimal() or not 0 < int(baud) <= 4_000_000:
            raise wrong
        return Address("serial", device, int(baud))
    port = _PORTS.get(parts.scheme) if port is None else port
    host = parts.hostname or ("0.0.0.0" if parts.scheme == "udp" else "")
    if not host or not port or parts.path.strip("/") or parts.query:
        raise wrong
    return Address(parts.scheme, host, port)
