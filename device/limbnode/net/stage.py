"""The node's part in a network. Nothing here waits, and no link's failure reaches the feedback."""

from limbnode.layout import ALL_ANGLES
from limbnode.net.identity import Identity
from limbnode.net.streamer import Streamer
from limbnode.net.wire import LARGEST_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


class Network:
    """`radio` is the configured link. `usb` is there while a host on the cable asks for samples.

    It runs after the motor's limits, so that what it sends is what the motor did.
    """

    def __init__(self, node: "Any", options: "Json") -> None:
        self.node = node
        self.identity = Identity(node.board, options.get("node", 1))
        self.radio: Any = None
        self.usb: Any = None
        self.streamer: Any = None
        self.rejected = self.answer = self._ticks = 0
        self.every_ticks = 1
        self.owes = False  # A packet of its own waits for the line.
        self._control: Any = None
        self._about: Any = None
        if options.get("link", "usb") != "usb":
            try:
                from limbnode.net.radio import Radio

                self.radio = Radio(self, options)
            except (OSError, ValueError, ImportError, AttributeError, MemoryError) as error:
                # Only its type is told, in case its text holds the password.
                text = "limbsense: the link did not start (%s)\n" % type(error).__name__
                node.board.module("sys").stdout.write(text)
        self.set_usb(None)
        node.board.after.append(self)

    def set_usb(self, usb: "Any") -> None:
        """Start or stop streaming on USB. Allocates."""
        self.node.board.unlock()
        self.usb = usb
        outlets = self._outlets = [self.radio.link] if self.radio and self.radio.to_host else []
        largest_bytes = outlets[0].largest_bytes if outlets else LARGEST_BYTES
        if usb:
            outlets.append(usb)
        if outlets and not self.streamer:
            self.streamer = Streamer(self, largest_bytes)
        elif self.streamer and not outlets:
            self.streamer.close()
            self.streamer = self._about = None
        for joint in self.node.joints:
            joint.state[ALL_ANGLES] = 1 if outlets else 0

    def reject(self) -> None:
        self.rejected = (self.rejected + 1) & 0xFFFF

    def command(self, words: "Any") -> bool:
        """Take a command from the cable, or one whose signature is good. Allocates."""
        if not self._control:
            self.node.board.drive(0)
            self.node.board.unlock()
            from limbnode.net.control import Control

            self._control = Control(self)
        return bool(self._control.take(words))

    def update(self, node: "Any") -> None:
        self.identity.advance(node.now_us)
        if self.radio:
            self.radio.send()
        usb = self.usb
        if usb:
            usb.update()
            usb.lease_ticks -= 1
            if usb.blocked or not usb.lease_ticks:
                self.set_usb(None)
        if self._about and self._is_ready():
            self._post(self._about)
            self._about = None
        if not self.owes:
            self._ticks += 1
            self.owes = self._ticks >= self.every_ticks
        if self.streamer and self.owes and self._is_ready():
            self._ticks = 0
            self.owes = False
            self._post(self.streamer.samples())
            self._about = self.streamer.about.due(self._outlets[0].describe_every)

    def _is_ready(self) -> bool:
        for outlet in self._outlets:
            if not outlet.ready:
                return False
        return True

    def _post(self, words: "Any") -> None:
        for outlet in self._outlets:
            outlet.send(words, 0)


class Unlinked:
    """The stage of a node that only sends."""

    def update(self, node: "Any") -> None:
        pass


def create(node: "Any", options: "Json") -> "Any":
    return Network(node, options).radio or Unlinked()
