"""The serial port, as a board's `sys.stdin` and `sys.stdout` show it."""

import io
import select
import sys

CTRL_C = 3
POLL_REQUEST = 3
MOST_BYTES_AT_ONCE = 4096

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any


class PowerOff(SystemExit):
    """The PC's side has gone."""


class Uart:
    """`idle()` lets a moment pass while a read waits, and must call `receive`.

    The node may have locked `heap`, which must not bind what stands in for hardware.
    """

    def __init__(self, heap: "Any", idle: "Any") -> None:
        self.heap = heap
        self.interrupt = -1  # The byte that raises KeyboardInterrupt.
        self.write: Any = sys.stdout.buffer.write
        self.waiting = b""
        self._idle = idle
        self._read = sys.stdin.buffer.read
        self._poll: Any = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)

    def receive(self, wait_ms: int = 0) -> None:
        """Take in what has come, as a board's interrupt handler does."""
        paused = self.heap.pause()
        arrived: list[bytes] = []
        while len(arrived) < MOST_BYTES_AT_ONCE and self._poll.poll(0 if arrived else wait_ms):
            arrived.append(self._read(1))
            if not arrived[-1]:
                raise PowerOff
        if arrived:
            self.waiting += b"".join(arrived)
        if self.waiting and self.interrupt >= 0:
            before, found, after = self.waiting.partition(bytes([self.interrupt]))
            if found:
                self.waiting = before + after
                raise KeyboardInterrupt
        self.heap.resume(paused)

    def read(self, count: int) -> bytes:
        while len(self.waiting) < count:
            self._idle()
        taken, self.waiting = self.waiting[:count], self.waiting[count:]
        return taken


class BinaryStream(io.IOBase):
    def __init__(self, uart: Uart) -> None:
        self.uart = uart

    def _take(self, count: int) -> bytes:
        return self.uart.read(count)

    def _give(self, data: bytes) -> None:
        self.uart.write(data)

    def read(self, count: int = 1) -> "Any":
        return self._take(count)

    def readinto(self, buffer: "Any", count: int = -1) -> int:
        paused = self.uart.heap.pause()
        count = len(buffer) if count < 0 else count
        buffer[:count] = self._take(count)
        self.uart.heap.resume(paused)
        return count

    def write(self, data: "Any", first: int = -1, second: int = -1) -> int:
        """As MicroPython's streams: `write(data, count)` or `write(data, start, count)`."""
        paused = self.uart.heap.pause()
        data = data.encode() if isinstance(data, str) else bytes(data)
        if first >= 0:
            data = data[:first] if second < 0 else data[first : first + second]
        self._give(data)
        self.uart.heap.resume(paused)
        return len(data)

    def ioctl(self, request: int, flags: int) -> int:
        if request != POLL_REQUEST:
            return -1
        if not self.uart.waiting:
            self.uart.receive()
        return flags & (select.POLLOUT | (select.POLLIN if self.uart.waiting else 0))


class TextStream(BinaryStream):
    """Sends LF as CR LF, and reads CR as LF."""

    def __init__(self, uart: Uart) -> None:
        super().__init__(uart)
        self.buffer = BinaryStream(uart)

    def _take(self, count: int) -> bytes:
        return self.uart.read(count).replace(b"\r", b"\n")

    def _give(self, data: bytes) -> None:
        self.uart.write(data.replace(b"\n", b"\r\n"))

    def read(self, count: int = 1) -> "Any":
        return "".join(map(chr, self._take(count)))

    def readline(self, _limit: "Any" = -1) -> "Any":
        line = ""
        while not line.endswith("\n"):
            line += self.read()
        return line
