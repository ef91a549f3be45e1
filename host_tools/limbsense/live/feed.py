"""Carries samples from the stream's thread to each open page. A slow page holds up nothing."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from aiohttp import web

from limbsense.live.messages import sample_row
from limbsense.network import Sample

STATUS_EVERY_S = 0.2
# Gathers many nodes' samples into one message, and lets a lone node's through at once.
LEAST_INTERVAL_S = 0.005
BACKLOG_SAMPLES = 500


class Feed:
    """The messages of one page. Make it on the event loop; `offer` is for any thread."""

    def __init__(self, status: Callable[[], dict[str, Any]]) -> None:
        self._status = status
        self._loop = asyncio.get_running_loop()
        self._backlog: deque[tuple[float, Sample]] = deque(maxlen=BACKLOG_SAMPLES)
        self._arrived = asyncio.Event()

    def offer(self, sample: Sample) -> None:
        self._backlog.append((time.perf_counter(), sample))
        if not self._arrived.is_set():
            self._loop.call_soon_threadsafe(self._arrived.set)

    async def send_to(self, page: web.WebSocketResponse) -> None:
        status_due_s = 0.0
        with suppress(ConnectionError):
            while not page.closed:
                self._arrived.clear()
                taken = [self._backlog.popleft() for _ in range(len(self._backlog))]
                rows = [sample_row(sample) | {"heard_s": round(at_s, 4)} for at_s, sample in taken]
                now_s = time.perf_counter()
                message: dict[str, Any] = {"now_s": now_s, "rows": rows}
                if now_s >= status_due_s:
                    message["status"] = self._status()
                    status_due_s = now_s + STATUS_EVERY_S
                await page.send_json(message)
                await asyncio.sleep(LEAST_INTERVAL_S)
                with suppress(TimeoutError):
                    async with asyncio.timeout(STATUS_EVERY_S):
                        await self._arrived.wait()
