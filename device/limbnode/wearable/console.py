"""Lines of text in, and a line of JSON out for each, a few bytes in each tick."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

LINE_BYTES = 208
READ_BYTES = 48
WRITE_BYTES = 64  # Less than a tick carries at 115200 baud, and than a UART's FIFO holds.
BLOCKED_US = 20_000


class Console:
    """`commands` maps a word to `function(node, words)`, which returns a reply or None.

    Whatever else writes to the port should wait while `outbox` holds something.
    """

    def __init__(self, wearable: "Any") -> None:
        self.commands: dict[str, Any] = {}
        self.outbox = b""
        self._system = wearable.module("sys")
        self._line = bytearray(LINE_BYTES)
        self._byte = bytearray(1)
        self._length = 0
        wearable.console = self
        wearable.after.append(self)

    def update(self, node: "Any") -> None:
        wearable = node.board
        if self.outbox:
            self._write(wearable)
            return
        for _ in range(READ_BYTES):
            waiting = False
            for _ in wearable.poll.ipoll(0):
                waiting = self._system.stdin.buffer.readinto(self._byte)
            if not waiting:
                return
            byte = self._byte[0]
            if byte == 10 or byte == 13:
                length = self._length
                self._length = 0
                if 0 < length <= LINE_BYTES:
                    wearable.unlock()
                    return self._obey(wearable, bytes(self._line[:length]).decode().split())
            elif 32 <= byte < 127 and self._length < LINE_BYTES:
                self._line[self._length] = byte
                self._length += 1
            else:
                self._length = LINE_BYTES + 1  # Noise, or too long: the whole line is dropped.

    def _obey(self, wearable: "Any", words: "list[str]") -> None:
        if not words:
            return
        name = words.pop(0).lower()
        try:
            reply = self._answer(wearable, name, words)
        except MemoryError:
            reply = {"error": "the heap is full"}
        if reply is not None:
            self.send(name, reply)

    def _answer(self, wearable: "Any", name: str, words: "list[str]") -> "Any":
        if name == "progress":  # Calibration leaves an ESP8266 little room for `status`.
            return self.progress(wearable)
        if name == "stream" and name not in self.commands:
            wearable.drive(0)
            wearable.loading = True
            self.commands[name] = __import__("limbnode.net.console", None, None, ("",)).command
        if name in self.commands:
            return self.commands[name](wearable.node, words)
        if name in ("status", "raw", "calibration"):
            return getattr(wearable.load("reports"), name)(wearable, words)
        return wearable.command(name, " ".join(words).lower() or None)

    def progress(self, wearable: "Any") -> "Any":
        return {
            "calibration": "checking standing stepping ready remounted".split()[wearable.state],
            "calibration_percent": getattr(wearable.task, "percent", 0),
        }

    def send(self, name: str, reply: "Any") -> None:
        reply["reply"] = name
        self.outbox += b"\n" + json.dumps(reply).encode() + b"\n"

    def _write(self, wearable: "Any") -> None:
        wearable.unlock()
        before_us = wearable.ticks_us()
        self._system.stdout.buffer.write(self.outbox[:WRITE_BYTES])
        # Native USB waits when nobody reads, so then the rest is dropped.
        blocked = wearable.ticks_diff(wearable.ticks_us(), before_us) > BLOCKED_US
        self.outbox = b"" if blocked and wearable.motor else self.outbox[WRITE_BYTES:]
