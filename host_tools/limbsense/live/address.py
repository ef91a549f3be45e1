"""Where the page is served."""

import errno
import ipaddress
import socket
from urllib.parse import urlsplit

import psutil

from limbharness.errors import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8765


def split_address(listen: str) -> tuple[str, int | None]:
    """HOST:PORT, where either may be left out."""
    text = listen.strip()
    try:
        parts = urlsplit(f"//:{text}" if text.isdigit() else f"//{text}")
        if not parts.path:
            return parts.hostname or LOOPBACK, parts.port
    except ValueError:
        pass
    raise InputError(f"'{listen}' is not an address such as {LOOPBACK}:{USUAL_PORT}.")


def open_listener(listen: str | None) -> socket.socket:
    """With no port given, the usual one, or any if that is taken."""
    host, port = split_address(listen or "")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        if taken and port is None:
            return socket.create_server((host, 0), family=family)
        cure = "another program has that port" if taken else "use an address of this computer"
        raise InputError(f"Cannot serve the page at {listen}: {cure}. Change --listen.") from error


def page_address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = _outward_address(listener.family) or "localhost"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _outward_address(family: socket.AddressFamily) -> str | None:
    for entries in psutil.net_if_addrs().values():
        for entry in (entry for entry in entries if entry.family == family):
            address = ipaddress.ip_address(entry.address)
            if not (address.is_loopback or address.is_link_local):
                return entry.address
    return None
