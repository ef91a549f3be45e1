"""`select.poll` on the board's time. The unix port's own sleeps 1 ms at every look at a stream."""

import select

from limbharness.virtual.guest.uart import POLL_REQUEST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any


class Poll:
    def __init__(self, hardware: "Any") -> None:
        self._hardware = hardware
        self._wanted: dict[Any, int] = {}

    def register(self, stream: "Any", events: int = select.POLLIN | select.POLLOUT) -> None:
        self._wanted[stream] = events

    modify = register

    def unregister(self, stream: "Any") -> None:
        self._wanted.pop(stream, None)

    def poll(self, timeout_ms: int = -1) -> "Any":
        paused = self._hardware.heap.pause()
        while True:
            ready = []
            for stream, events in self._wanted.items():
                if happened := stream.ioctl(POLL_REQUEST, events):
                    ready.append((stream, happened))
            if ready or timeout_ms == 0:
                break
            self._hardware.sleep_us(1000)
            timeout_ms -= 1
        self._hardware.heap.resume(paused)
        return ready

    ipoll = poll
