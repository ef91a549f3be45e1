"""A simulated ESP32 or ESP8266: the MicroPython modules that lie under the wearable.

    simulated = SimulatedMachine(settings, {"thigh_r": chip, "shank_r": other})
    wearable = limbnode.wearable.load("start").start(simulated.module, folder)

Time passes when the node sleeps or uses the bus. It imports nothing from `limbnode`.
"""

import sys
import time

from limbharness.sim.heap import HeapLock
from limbharness.sim.parts import Adc, Namespace, Pin, Pwm, Serial, Signal, Watchdog
from limbharness.sim.wires import Wires

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

TICKS_MASK = (1 << 30) - 1
TICKS_HALF = 1 << 29
POWER_ON, HARD_RESET, WDT_RESET = 1, 2, 3
# With `real_time`, a longer wait between two looks at the clock is the PC's doing, and is left out.
MOST_WORK_US = 1000
MOST_LAG_US = 500_000
MOST_OWED_US = 5000


class Reset(BaseException):
    """The chip has reset, for the cause in `args`. Whoever catches this starts the node again."""


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + TICKS_HALF) & TICKS_MASK) - TICKS_HALF


def ticks_add(ticks: int, change: int) -> int:
    return (ticks + change) & TICKS_MASK


def _wall_us() -> int:
    if hasattr(time, "ticks_us"):
        return time.ticks_us() & TICKS_MASK
    return time.perf_counter_ns() // 1000 & TICKS_MASK


class SimulatedMachine:
    """Wired as `settings` say, with `chips` by sensor name. One that is left out is not fitted.

    `watchers` are called with the µs that have passed, each time some do. `modules` may be added
    to. With `real_time` it keeps to the wall clock, and the node's work takes the PC's own time.
    """

    def __init__(
        self, settings: "Json", chips: "dict[str, Any]", start_us: int = 0, real_time: bool = False
    ) -> None:
        self.settings = settings
        self.chips = chips
        self.is_esp8266 = settings["board"]["chip"] == "esp8266"
        self.elapsed_us = 0
        self.watchers: list[Any] = []
        self.battery_mv = 3900
        self.pressed = False
        self.rtc_memory = b""
        self.reset_cause = POWER_ON
        self.levels: dict[int, int] = {}  # Of each output, from 0 to 65535.
        self.frequencies: dict[int, int] = {}  # Of each that has PWM.
        self.heap = HeapLock()
        self.watchdog = Watchdog(self)
        self.wires = Wires(self)
        self.serial = Serial(self.heap)
        self._start_us = start_us
        self._ticks_us = start_us & TICKS_MASK
        self._owed_us = self._lag_us = 0
        self._real_time = real_time
        self._looked_us = _wall_us()
        platform = "esp8266" if self.is_esp8266 else "esp32"
        self.modules: dict[str, Any] = {
            "machine": self._machine(),
            "time": Namespace(
                ticks_us=self.ticks_us,
                ticks_ms=lambda: (self._start_us + self.elapsed_us) // 1000 & TICKS_MASK,
                ticks_diff=ticks_diff,
                ticks_add=ticks_add,
                sleep_us=self.sleep_us,
                sleep_ms=lambda ms: self.sleep_us(1000 * ms),
                sleep=lambda seconds: self.sleep_us(int(1e6 * seconds)),
            ),
            "micropython": self.heap,
            "select": Namespace(poll=lambda: self.serial, POLLIN=1),
            "sys": Namespace(platform=platform, stdin=self.serial, stdout=self.serial),
        }
        # CPython's collector is slow, and the WebAssembly build's is unsafe inside a function.
        if getattr(sys.implementation, "_build", "") == "wasi" or not hasattr(time, "ticks_us"):
            self.modules["gc"] = Namespace(collect=lambda: None, mem_free=lambda: None)

    def _machine(self) -> "Any":
        def bound(kind: "Any") -> "Any":
            """A class that knows this machine without being told, as `machine`'s do."""
            return type(kind.__name__, (kind,), {"simulated": self})

        return Namespace(
            Pin=bound(Pin),
            PWM=bound(Pwm),
            ADC=bound(Adc),
            Signal=Signal,
            I2C=self.wires.hardware,
            SoftI2C=self.wires.software,
            WDT=self.watchdog.arm,
            RTC=lambda: Namespace(memory=self._memory),
            freq=lambda hz=None: None,
            reset=lambda: self.reset(HARD_RESET),
            reset_cause=lambda: self.reset_cause,
            WDT_RESET=WDT_RESET,
        )

    def module(self, name: str) -> "Any":
        return self.modules[name] if name in self.modules else __import__(name)

    def install(self, *names: str) -> None:
        """Let `import` find these modules too, as main.py does. For MicroPython only."""
        for name in names:
            sys.modules[name] = self.modules[name]

    def _memory(self, content: "Any" = None) -> "Any":
        if content is None:
            return self.rtc_memory
        self.rtc_memory = bytes(content)

    def motor(self, index: int = -1) -> int:
        """From 0 to 65535: how hard that motor is driven, or with no index, the harder driven."""
        pins = self.settings["motor"]["pins"]
        if index >= 0:
            return self.levels.get(pins[index], 0)
        return max(self.levels.get(pins[0], 0), self.levels.get(pins[-1], 0))

    def reset(self, cause: int) -> None:
        """Every pin lets go, so the motor's pull-down turns it off. The sensors keep running."""
        self.heap.heap_unlock()
        self.levels.clear()
        self.frequencies.clear()
        self.watchdog.left_us = None
        self.reset_cause = cause
        raise Reset(cause)

    def ticks_us(self) -> int:
        if self._real_time:
            self.spend(min(self._look(), MOST_WORK_US))
        return self._ticks_us

    def spend(self, work_us: int) -> None:
        """A short while, which the chips and the watchdog hear of at the next `advance`."""
        self._ticks_us = (self._ticks_us + work_us) & TICKS_MASK
        self._owed_us += work_us

    def work(self, work_us: int) -> None:
        """As `spend`, but time passes for the chips even if the node never sleeps."""
        self.spend(work_us)
        if self._owed_us > MOST_OWED_US:
            self.advance(0)

    def _look(self) -> int:
        paused = self.heap.pause()
        now_us = _wall_us()
        self.heap.resume(paused)
        passed_us = ticks_diff(now_us, self._looked_us)
        self._looked_us = now_us
        self._lag_us = min(self._lag_us + passed_us, MOST_LAG_US)
        return passed_us

    def sleep_us(self, wait_us: int) -> None:
        paused = self.heap.pause()
        if self._real_time:
            self._lag_us -= wait_us + self._owed_us
            if self._lag_us < 0:
                time.sleep(-self._lag_us / 1e6)
            self._look()
        self.advance(wait_us)
        self.heap.resume(paused)

    def advance(self, wait_us: int) -> None:
        """Let time pass, with the processor busy or asleep. The watchdog may raise Reset."""
        self._ticks_us = (self._ticks_us - self._owed_us) & TICKS_MASK
        wait_us += self._owed_us
        self._owed_us = 0
        while wait_us > 0:
            step_us = min(wait_us, self.watchdog.left_us or wait_us, 10_000)
            wait_us -= step_us
            self.elapsed_us += step_us
            self._ticks_us = (self._ticks_us + step_us) & TICKS_MASK
            for chip in self.chips.values():
                chip.advance(step_us)
            for watch in self.watchers:
                watch(step_us)
            if self.watchdog.runs_out(step_us):
                self.reset(WDT_RESET)
