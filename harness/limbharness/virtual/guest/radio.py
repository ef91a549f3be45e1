"""A radio and a second UART that nobody hears, so that a node with any link runs.

The virtual board never touches the PC's network.
"""

from limbharness.sim.parts import Namespace

EAGAIN = 11

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any


def _nothing(a: "Any" = 0, b: "Any" = 0, c: "Any" = 0) -> None:
    """Takes no *arguments, since the node calls it with the heap locked."""


def _set_up(*_: "Any", **__: "Any") -> None:
    pass


def _no_datagram(_: int) -> None:
    raise OSError(EAGAIN)


def _maker(quiet: str, **members: "Any") -> "Any":
    device = Namespace(**members)
    for name in quiet.split():
        setattr(device, name, _nothing)
    return lambda *_, **__: device


def uart() -> "Any":
    return _maker("readinto deinit", write=lambda data, start=0, count=0: count or len(data))


def modules() -> "dict[str, Any]":
    wlan = _maker("active connect disconnect ifconfig isconnected", config=_set_up, PM_NONE=0)
    return {
        "network": Namespace(WLAN=wlan, STA_IF=0, AP_IF=1),
        "espnow": Namespace(
            ESPNow=_maker("active add_peer send recvinto", config=_set_up), MAX_DATA_LEN=250
        ),
        "socket": Namespace(
            socket=_maker("setblocking bind sendto readinto close", recvfrom=_no_datagram),
            getaddrinfo=lambda host, port: [(0, 0, 0, "", (host, port))],
            AF_INET=2,
            SOCK_DGRAM=2,
        ),
    }
