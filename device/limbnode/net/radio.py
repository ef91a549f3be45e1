"""A link through the air, and the checks on all that comes by it."""

from binascii import unhexlify

from limbnode.net.wire import COMMAND, KIND, MAGIC, NODE, PEER, SIGNED_WORDS, TO_NODE, is_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

LINK_MODULES = {"udp": "udp", "espnow": "now", "uart": "uart"}
# What one look at the link may cost, in words checked, so that a flood cannot hold up the tick.
ALLOWANCE, READ_COST, SIGNATURE_COST = 300, 20, 80
BARE_HUB_TICKS = 10  # A hub with nothing of its own to tell leaves the cable to the others.


class Radio:
    """A stage. It runs before the motor's limits, so that they also hold for what a peer asks."""

    def __init__(self, network: "Any", options: "Json") -> None:
        self.node = network.node
        self.identity = network.identity
        self._network = network
        board = self.node.board
        name = "limbnode.net." + LINK_MODULES[options["link"]]
        self.link = __import__(name, None, None, ("Link",)).Link(board, options)
        self.allocates = self.link.allocates
        self.to_host = not options["hub"] and bool(options.get("routes", (1,))[0])
        self.cmac: Any = None
        self.hub: Any = None
        self._group: Any = None
        if options["key"]:
            from limbnode.net.cmac import Cmac

            self.cmac = Cmac(board.module("cryptolib"), unhexlify(options["key"]))
        if options["hub"]:
            from limbnode.net.hub import Hub

            self.hub = Hub(self.link)
            if not (self.node.sensors or options["peers"]):
                network.every_ticks = BARE_HUB_TICKS
        if options["peers"]:
            from limbnode.net.group import Group

            self._group = Group(self, options)
        if self.hub or self._group:
            board.idle.append(self.listen)

    def update(self, node: "Any") -> None:
        if self._group:
            self._group.update()
        else:
            self.listen()

    def send(self) -> None:
        self.link.update()
        if self._group:
            self._group.send()

    def listen(self) -> None:
        """Take in what has come. Between ticks, this also tells to a millisecond when it came."""
        self.identity.advance(self.node.now_us)
        allowance = ALLOWANCE
        while allowance > 0:
            words = self.link.receive()
            if words is None:
                break
            allowance -= READ_COST + self._take(words)
        if self.hub:
            self.hub.forward(self._network.usb, self._network.owes)

    def _take(self, words: "Any") -> int:
        """Returns what it cost."""
        cost = 0
        good = len(words) > TO_NODE and words[0] == MAGIC
        if good and words[KIND] >> 8 < COMMAND:
            # It is for the host, and concerns only a hub.
            if self.hub:
                cost = len(words)
                good = is_whole(words)
                if good:
                    self.hub.take(words, self._network.usb)
        elif good and words[TO_NODE] == self.identity.number:
            cost = SIGNATURE_COST
            good = len(words) == SIGNED_WORDS and self._take_signed(words)
        if not good:
            self._network.reject()
        return cost

    def _take_signed(self, words: "Any") -> bool:
        arrived_us = self.node.board.ticks_us()
        if not (self.cmac and is_whole(words) and self.cmac.is_signed(words)):
            return False
        kind = words[KIND] >> 8
        if kind == PEER and self._group and words[NODE] in self._group.peers:
            return bool(self._group.peers[words[NODE]].take(words, arrived_us))
        return bool(kind == COMMAND and self._network.command(words))

    def close(self) -> None:
        self.link.close()
