"""The console's `stream` command. The cable needs no key: it gives the whole flash anyway."""

from array import array
from binascii import unhexlify

from limbnode.net.serial import SerialLink
from limbnode.net.stage import Network
from limbnode.net.wire import COMMAND, KIND, SIGNED_WORDS, TO_NODE, is_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

LEASE_TICKS = 150
SLOWEST_BAUD, FASTEST_BAUD = 9600, 3_000_000


def _network(node: "Any") -> Network:
    for stage in node.board.after:
        if isinstance(stage, Network):
            return stage
    return Network(node, {})


def command(node: "Any", words: "list[str]") -> None:
    """`on BAUD`, `off` or `send HEX`. Anything else is counted and dropped. Allocates."""
    network = _network(node)
    try:
        if words[0] == "on":
            _stream(network, min(max(int(words[1]), SLOWEST_BAUD), FASTEST_BAUD))
        elif words[0] == "off":
            network.set_usb(None)
        elif not (words[0] == "send" and _send(network, unhexlify(words[1]))):
            network.reject()
    except (IndexError, ValueError, MemoryError):
        network.reject()


def _stream(network: Network, baud: int) -> None:
    board = network.node.board
    if network.usb:
        network.usb.set_baud(baud)
    else:
        network.set_usb(SerialLink(board, board.module("sys").stdout.buffer, baud))
        network.streamer.about.hurry()
    network.usb.lease_ticks = LEASE_TICKS


def _send(network: Network, packet: bytes) -> bool:
    if len(packet) != 2 * SIGNED_WORDS:
        return False
    words = array("H", packet)
    if not is_whole(words) or words[KIND] >> 8 != COMMAND:
        return False
    if network.radio and network.radio.hub and words[TO_NODE] != network.identity.number:
        network.radio.hub.pass_on(words)
        return True
    return network.command(words)
