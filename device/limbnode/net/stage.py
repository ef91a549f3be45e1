"""The node's part in a network. Nothing here waits, and no link's failure reaches the feedback."""

from limbnode.layout import ALL_ANGLES
from limbnode.net.identity import Identity
from limbnode.net.streamer import Streamer
from limbnode.net.wire import (
    COMMAND,
    KIND,
    LARGEST_BYTES,
    MAGIC,
    NODE,
    PEER,
    SIGNED_WORDS,
    TO_NODE,
    is_whole,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

LINK_MODULES = {"udp": "udp", "espnow": "now", "uart": "uart"}
# What one look at the link may cost, in words checked, so that a flood cannot hold up the tick.
ALLOWANCE, READ_COST, SIGNATURE_COST = 300, 20, 80


class Sending:
    """Runs after the motor's limits, so that what is sent is what the motor did."""

    def __init__(self, network: "Network") -> None:
        self.update = network.send


class Network:
    """`link` is the configured one. `usb` is there while a host on the cable asks for samples."""

    def __init__(self, node: "Any", options: "Json") -> None:
        self.node = node
        self.identity = Identity(node.board, options.get("node", 1))
        self.link: Any = None
        self.usb: Any = None
        self.hub: Any = None
        self.cmac: Any = None
        self.group: Any = None
        self.streamer: Any = None
        self.rejected = self.answer = self.usb_ticks = 0
        self._control: Any = None
        self._outlets: list[Any] = []
        self._about: Any = None
        self._to_host = False
        if options.get("link") in LINK_MODULES:
            try:
                self._open(options)
            except (OSError, ValueError, ImportError, AttributeError, MemoryError) as error:
                # Only its type is told, in case its text holds the password.
                print("limbsense: the link did not start:", type(error).__name__)
                self.link = self.hub = self.group = None
                self._to_host = False
        self.allocates = bool(self.link and self.link.allocates)
        self.set_usb(None)
        node.board.after.append(Sending(self))

    def _open(self, options: "Json") -> None:
        board = self.node.board
        name = "limbnode.net." + LINK_MODULES[options["link"]]
        self.link = __import__(name, None, None, ("Link",)).Link(board, options)
        self._to_host = not options["hub"] and bool(options.get("routes", (1,))[0])
        if options["key"]:
            from binascii import unhexlify

            from limbnode.net.cmac import Cmac

            self.cmac = Cmac(board.module("cryptolib"), unhexlify(options["key"]))
        if options["hub"]:
            from limbnode.net.hub import Hub

            self.hub = Hub(self.link)
        if options["peers"]:
            from limbnode.net.group import Group

            self.group = Group(self, options)
        if self.hub or self.group:
            board.idle.append(self.listen)

    def set_usb(self, usb: "Any") -> None:
        """Start or stop streaming on USB. Allocates."""
        self.node.board.unlock()
        self.usb = usb
        self._outlets = [self.link] * self._to_host + [usb] * bool(usb)
        if self._outlets and not self.streamer:
            self.streamer = Streamer(
                self, self.link.largest_bytes if self._to_host else LARGEST_BYTES
            )
        elif self.streamer and not self._outlets:
            self.streamer.close()
            self.streamer = self._about = None
        for joint in self.node.joints:
            joint.state[ALL_ANGLES] = int(bool(self._outlets))

    def failures(self) -> int:
        return (
            (self.link.failures if self.link else 0) + (self.usb.failures if self.usb else 0)
        ) & 0xFFFF

    def listen(self) -> None:
        """Take in what has come. Between ticks, this also tells to a millisecond when it came."""
        allowance = ALLOWANCE
        while self.link and allowance > 0:
            words = self.link.receive()
            if words is None:
                break
            allowance -= READ_COST + self._take(words)
        if self.hub:
            self._refill_usb()
            self.hub.forward(self.usb)

    def _refill_usb(self) -> None:
        board = self.node.board
        if self.usb and board.console.outbox:
            self.usb.hold(board.ticks_us())
        elif self.usb:
            self.usb.update(board.ticks_us())

    def _take(self, words: "Any") -> int:
        """Returns what it cost."""
        cost = 0
        good = len(words) > TO_NODE and words[0] == MAGIC
        if good and words[KIND] >> 8 < COMMAND:
            # A broadcast for the host, which concerns only a hub.
            if self.hub:
                cost = len(words)
                good = is_whole(words)
                if good:
                    self.hub.take(words, self.usb)
        elif good and words[TO_NODE] == self.identity.number:
            cost = SIGNATURE_COST
            good = len(words) == SIGNED_WORDS and self._take_signed(words)
        if not good:
            self.reject()
        return cost

    def reject(self) -> None:
        self.rejected = (self.rejected + 1) & 0xFFFF

    def _take_signed(self, words: "Any") -> bool:
        arrived_us = self.node.board.ticks_us()
        if not (self.cmac and is_whole(words) and self.cmac.is_signed(words)):
            return False
        kind = words[KIND] >> 8
        if kind == PEER and self.group and words[NODE] in self.group.peers:
            return bool(self.group.peers[words[NODE]].take(words, arrived_us))
        return kind == COMMAND and self.command(words)

    def command(self, words: "Any") -> bool:
        """Take a command from the cable, or one whose signature is good. Allocates."""
        if not self._control:
            self.node.board.unlock()
            from limbnode.net.control import Control

            self._control = Control(self)
        return bool(self._control.take(words))

    def update(self, node: "Any") -> None:
        self.identity.advance(node.now_us)
        if self.group:
            self.group.update()
        elif self.link:
            self.listen()

    def send(self, node: "Any") -> None:
        if self.link:
            self.link.update(node.board.ticks_us())
        if self.group:
            self.group.send()
        if self.usb:
            self._refill_usb()
            self.usb_ticks -= 1
            if self.usb.blocked or not self.usb_ticks:
                self.set_usb(None)
        if self._outlets:
            self._stream()

    def _is_ready(self) -> bool:
        for outlet in self._outlets:
            if not outlet.ready:
                return False
        return True

    def _stream(self) -> None:
        if self._about and self._is_ready():
            self._post(self._about)
            self._about = None
        if self._is_ready():
            self._post(self.streamer.samples())
            self._about = self.streamer.about.due(self._outlets[0].describe_every)

    def _post(self, words: "Any") -> None:
        for outlet in self._outlets:
            outlet.send(words, 0)

    def close(self) -> None:
        if self.link:
            self.link.close()


def create(node: "Any", options: "Json") -> Network:
    return Network(node, options)
