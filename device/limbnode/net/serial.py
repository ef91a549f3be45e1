"""Sending on a serial line, never more at once than it takes without waiting."""

from limbnode.net.wire import LARGEST_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

FIFO_BYTES = 128
BLOCKED_US = 8000


class SerialLink:
    """A packet leaves over as many ticks as it needs, and must stay unchanged until `ready`.

    `blocked` is set when a write had to wait, as one on native USB does if nobody reads.
    """

    largest_bytes = LARGEST_BYTES
    describe_every = 50
    allocates = False
    shares_console = True

    def __init__(self, board: "Any", stream: "Any", baud: int) -> None:
        self.board = board
        self.stream = stream
        self.ready = True
        self.blocked = False
        self.failures = self.lease_ticks = 0
        self._packet: Any = None
        self._sent = self._credit = 0
        self._filled_us = board.ticks_us()
        self.set_baud(baud)

    def set_baud(self, baud: int) -> None:
        self._bytes_per_64_ms = baud * 63 // 10_000  # Ten bits a byte, less 1.6 %.
        self._most_credit = max(FIFO_BYTES, baud // 1000)

    def update(self) -> None:
        now_us = self.board.ticks_us()
        elapsed_us = min(max(self.board.ticks_diff(now_us, self._filled_us), 0), 20_000)
        self._filled_us = now_us
        credit = self._credit + elapsed_us * self._bytes_per_64_ms // 64_000
        self._credit = min(credit, self._most_credit)
        if self.shares_console and self.board.console.outbox:
            self._credit = 0
        elif not self.ready:
            self._write()

    def send(self, words: "Any", route: int) -> None:
        self._packet = words
        self._sent = 0
        self._write()

    def _write(self) -> None:
        board = self.board
        left = 2 * len(self._packet) - self._sent
        count = min(left, self._credit)
        if count:
            before_us = board.ticks_us()
            try:
                self.stream.write(self._packet, self._sent, count)
            except OSError:
                self.failures = (self.failures + 1) & 0xFFFF
            if board.ticks_diff(board.ticks_us(), before_us) > BLOCKED_US:
                self.blocked = True
            self._sent += count
            self._credit -= count
        self.ready = count == left
