"""The simulated machine, kept to the wall clock, and reporting to the PC's side."""

import sys
import time

from limbharness.sim.chip import SimulatedMpu6050
from limbharness.sim.machine import SimulatedMachine
from limbharness.virtual.guest.uart import PowerOff, Uart

IDLE_MS = 20
# After a longer stall of the PC, the board's time does not try to catch up.
MOST_LAG_US = 500_000
HEARTBEAT_US = 200_000
LOOK_US = 20  # What a look at the clock costs, so that a loop that waits on it ends.

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

_wall: "Any" = time


def tell(*words: "Any") -> None:
    sys.stderr.write("!" + " ".join(map(str, words)) + "\n")


class Hardware(SimulatedMachine):
    """`plan` is what `VirtualBoard` wrote for this boot."""

    def __init__(self, plan: "Json") -> None:
        chips = {
            name: SimulatedMpu6050(open(path, "rb"), period_q4, loop=True)  # noqa: SIM115
            for name, (path, period_q4) in plan["feeds"].items()
        }
        super().__init__(plan["wiring"], chips)
        self.reset_cause = plan["reset_cause"]
        self.uart = Uart(self.heap, self._idle)
        self.rtc_memory, self.uart.waiting = map(bytes.fromhex, plan["kept"].split(":"))
        self.speed = plan["speed"]
        self.watchers.append(self._keep_pace)
        self._ahead_us = self._told_motor = self._beat_us = 0
        self._wall_us = _wall.ticks_us()

    def _lead_us(self) -> int:
        """How far the board's time is ahead of the wall's."""
        now_us = _wall.ticks_us()
        passed_us = int(_wall.ticks_diff(now_us, self._wall_us) * self.speed)
        self._wall_us = now_us
        self._ahead_us = max(self._ahead_us - passed_us, -MOST_LAG_US)
        return self._ahead_us

    def _keep_pace(self, step_us: int) -> None:
        if self.motor() != self._told_motor:
            self._told_motor = self.motor()
            tell("motor", self._told_motor)
        self._beat_us += step_us
        if self._beat_us >= HEARTBEAT_US:
            self._beat_us = 0
            tell("watchdog", self.watchdog.left_us or 0)
        self._ahead_us += step_us
        while True:
            wait_ms = max(0, int(self._lead_us() / self.speed / 1000))
            self.uart.receive(wait_ms)
            if not wait_ms:
                return

    def _idle(self) -> None:
        self.uart.receive(IDLE_MS)
        self.advance(-self._lead_us())

    def looking_at(self, clock: "Any") -> "Any":
        def look() -> int:
            paused = self.heap.pause()
            self.work(LOOK_US)
            self.heap.resume(paused)
            return clock()

        return look

    def soft_reset(self) -> None:
        """The watchdog and plain outputs go on. So does PWM, but only on an ESP8266."""
        if not self.is_esp8266:
            for number in list(self.frequencies):
                del self.frequencies[number]
                self.levels[number] = 0

    def reset(self, cause: int) -> None:
        """No `finally` may run, so the PC's side ends this process and starts another."""
        self.heap.heap_unlock()
        # A board loses what was typed. But on a pseudo-terminal mpremote would then wait for ever.
        tell("reset", cause, self.rtc_memory.hex() + ":" + self.uart.waiting.hex())
        _wall.sleep(10)
        raise PowerOff
