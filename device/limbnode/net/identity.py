"""Who a node is in this run, and its own clock."""

from array import array

from limbnode.net.wire import (
    BOOT,
    KIND,
    LENGTH,
    MAGIC,
    MASK_30,
    NODE,
    SEQUENCE,
    SESSION,
    TIME_MS,
    TIME_US,
    TO_BOOT,
    TO_SESSION,
    TO_TIME_MS,
    VERSION,
    get,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any


class Identity:
    """`session` is random, so that it differs even if the boot count was erased."""

    def __init__(self, board: "Any", number: int) -> None:
        self.board = board
        self.number = number
        self.boot = board.boot_count & 0xFFFF
        self.session = get(array("H", board.module("os").urandom(4)), 0)
        self.time_ms = self.time_us = 0
        self.ticks_us = board.ticks_us()

    def advance(self, ticks_us: int) -> None:
        elapsed_us = self.board.ticks_diff(ticks_us, self.ticks_us)
        self.ticks_us = ticks_us
        if elapsed_us > 0:
            elapsed_us += self.time_us
            self.time_us = elapsed_us % 1000
            self.time_ms += elapsed_us // 1000
            # After 12 days. A time may never come twice in one session.
            if self.time_ms > MASK_30 - 1_000_000:
                self.time_ms = 0
                self.session = (self.session + 1) % MASK_30

    def stamp(self, words: "Any", kind: int, sequence: int) -> None:
        """Fill in the header of a packet that is as long as `words`."""
        words[0] = MAGIC
        words[KIND] = kind << 8 | VERSION
        words[LENGTH] = len(words) << 1
        words[NODE] = self.number
        words[BOOT] = self.boot
        words[SEQUENCE] = sequence
        words[SESSION] = self.session & 0xFFFF
        words[SESSION + 1] = self.session >> 16
        words[TIME_MS] = self.time_ms & 0xFFFF
        words[TIME_MS + 1] = self.time_ms >> 16
        words[TIME_US] = self.time_us

    def was_lately(self, words: "Any", within_ms: int) -> bool:
        """Whether a signed packet quotes this run, at a time that is only just past."""
        if words[TO_BOOT] != self.boot or get(words, TO_SESSION) != self.session:
            return False
        return 0 <= self.time_ms - get(words, TO_TIME_MS) <= within_ms
