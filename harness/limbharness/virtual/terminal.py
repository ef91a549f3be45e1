"""The pseudo-terminal that stands for a board's USB cable."""

import os
import time

CHUNK_BYTES = 4096
# A program that holds the port and reads nothing for this long loses output, as on a real board.
PATIENCE_S = 3.0


class Terminal:
    """The board's end. Programs open `port`, and may come and go."""

    def __init__(self) -> None:
        import tty

        self.fd, far_end = os.openpty()
        self.port = os.ttyname(far_end)
        tty.setraw(far_end)
        # Closed, so that reading shows whether any program has it open.
        os.close(far_end)
        os.set_blocking(self.fd, False)
        self.is_open = False
        self.unsent = bytearray()
        self._taken_at_s = 0.0

    def receive(self) -> bytes:
        try:
            data = os.read(self.fd, CHUNK_BYTES)
            self.is_open = bool(data)
        except BlockingIOError:
            data, self.is_open = b"", True
        except OSError:
            data, self.is_open = b"", False
        return data

    def send(self, data: bytes = b"") -> None:
        """Never waits. What does not fit stays in `unsent` for the next call."""
        self.unsent += data
        if self.is_open and self.unsent:
            try:
                del self.unsent[: os.write(self.fd, self.unsent)]
            except OSError:
                if time.monotonic() - self._taken_at_s > PATIENCE_S:
                    self.unsent.clear()
                return
        else:
            self.unsent.clear()
        self._taken_at_s = time.monotonic()

    def close(self) -> None:
        os.close(self.fd)
