"""The least that can stand in for a board: its bus plays back a tape, and nothing allocates.

It is for weighing the wearable's heap and fuel inside MicroPython. Every name here that the node
also uses is one that a board keeps in ROM, so the node still pays for its own.
"""

import json
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

TICKS_MASK = (1 << 30) - 1


class Taped:
    """`machine`, `time`, `sys` and all that they give, in one object.

    `held` is the button, and `type` gives the console input. `kept` holds on to the JSON that is
    read or written, so that it can be weighed afterwards. Nothing collects garbage, since the
    WebAssembly build can do that safely only at the top of a script.
    """

    IN = OUT = OPEN_DRAIN = PULL_UP = POLLIN = WDT_RESET = 0
    platform = ""

    def __init__(self, tape: "Any") -> None:
        self.tape = tape
        self.typed = b""
        self.kept: list[Any] = []
        self.clock = self.unread = self.held = 0
        self.Pin = self.PWM = self.SoftI2C = self.Signal = self.WDT = self.RTC = self.poll = self
        self.deinit = self.feed = self.freq = self.memory = self.register = self.writeto_mem = self
        self.stdin = self.stdout = self.buffer = self.write = self.collect = self.reset_cause = self
        self.mem_free = int
        time = __import__("time")
        if time.ticks_add(0, -1) == TICKS_MASK:  # Then these cost what a board's do.
            self.ticks_add = time.ticks_add  # type: ignore[method-assign]
            self.ticks_diff = time.ticks_diff  # type: ignore[method-assign]
        micropython = __import__("micropython")
        self.heap_lock = micropython.heap_lock
        self.heap_unlock = micropython.heap_unlock
        sys.modules["json"] = self  # type: ignore[assignment]

    def __call__(
        self, a: "Any" = 0, b: "Any" = 0, c: "Any" = 0, value: int = 0, invert: int = 0,
        scl: "Any" = 0, sda: "Any" = 0, freq: int = 0, timeout: int = 0,
    ) -> "Any":  # fmt: skip
        return 0 if self.held and not (a or b) else self

    def load(self, a: "Any") -> "Any":
        self.kept.append(json.load(a))
        return self.kept[-1]

    def dump(self, a: "Any", b: "Any") -> None:
        self.kept.append(a)
        json.dump(a, b)

    def dumps(self, a: "Any") -> str:
        self.kept.append(a)
        return json.dumps(a)

    def type(self, a: bytes) -> None:
        self.typed = a
        self.unread = len(a)

    def ipoll(self, timeout: int) -> "Any":
        return (0,) if self.unread else ()

    def readinto(self, a: bytearray) -> int:
        a[0] = self.typed[-self.unread]
        self.unread -= 1
        return 1

    def readfrom_mem_into(self, a: int, b: int, c: bytearray) -> None:
        self.tape.readinto(c)

    def ticks_add(self, a: int, b: int) -> int:
        """It wraps as a board's does on any processor, and stays a small integer."""
        return (a - TICKS_MASK - 1 + b) & TICKS_MASK

    def ticks_diff(self, a: int, b: int) -> int:
        a = (a - b) & TICKS_MASK
        return a - TICKS_MASK - 1 if a >> 29 else a

    def ticks_us(self) -> int:
        return self.clock

    def sleep_us(self, a: int) -> None:
        self.clock = self.ticks_add(self.clock, a)
