"""The wearable's loop: keep time, run the node, drive the motor, and mind the button and LED."""

from limbnode.units import RATE_HZ, TICK_US
from limbnode.wearable import load
from limbnode.wearable.states import IDLE_WATCHDOG_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

LATE_US = 3 * TICK_US  # A decision that took this long rests on old samples.
CHORE_TICKS = 4
ROUND_TICKS = 256
HOLD_CHORES = 2 * RATE_HZ // CHORE_TICKS
# A round of the LED, lowest bit first. Those of the states are in the order of `states`.
LED_STATES = (0x00FF, 0x3333, 0x5555, 0xFFFF, 0x0005)
LED_FAULT, LED_QUIET = 0x0015, 0x0001


class Wearable:
    """The node's `board`. The modules `board` and `start` give it these attributes."""

    node: "Any"
    module: "Any"  # Imports one of MicroPython's modules, or gives its simulated twin.
    folder: str
    kernel: str  # Which one runs, and why.
    unsaved: bool  # The flash had no room for the calibration.
    boot_count: int
    state: int
    quiet: int
    waived: int
    commands: "Any"
    battery_mv: int  # 0 if it is not measured.
    motor: int  # 1 flexion, -1 extension or 0, as it is on the pins.
    task: "Any"  # The stage that calibrates, or that checks the stored calibration.
    # A module's name, its function that gives the next task, and a value for that. The old task
    # has left the heap by the time that this is loaded.
    queued: "Any"
    after: "list[Any]"  # Stages that run after the motor's decision.
    idle: "list[Any]"  # Functions to call every millisecond between ticks.
    console: "Any"  # None until something is typed.
    allocates: bool
    tick_us: int
    worst_tick_us: int
    missed_ticks: int
    ticks: int
    due_us: int
    pressed: int
    locked: bool
    loading: bool  # This tick read the flash, and so says nothing of the loop's speed.
    time: "Any"
    heap: "Any"
    ticks_us: "Any"
    ticks_diff: "Any"
    outputs: "Any"  # The motor, or the flexion motor and the extension motor.
    button: "Any"
    led: "Any"
    sda: "Any"
    i2c: "Any"  # Its settings.
    poll: "Any"
    WDT: "Any"
    watchdog: "Any"
    watchdog_ms: int
    bus: "Any"

    def run(self) -> None:
        """Until Ctrl-C. After any other exception, the watchdog starts the board again."""
        try:
            try:
                while True:
                    self.step()
            finally:
                self.drive(0)
                self.load("stopping").stop(self)
        except KeyboardInterrupt:
            self.load("stopping").hand_over(self)  # A second Ctrl-C may have cut `finally` short.
        except Exception:
            self.WDT(0, IDLE_WATCHDOG_MS)
            raise

    def step(self) -> None:
        """Wait for the next tick, and take it. With the heap locked, no collection can pause it."""
        if not self.allocates:
            self.locked = True
            self.heap.heap_lock()
        self._wait()
        node = self.node
        node.tick()
        for stage in self.after:
            stage.update(node)
        if self.queued:
            self._next_task()
        elif self.task:
            self.task.update(node)
        self.ticks = (self.ticks + 1) % ROUND_TICKS
        if self.ticks % CHORE_TICKS == 0:
            self._chores()
        # A sensor that has skipped a sample is judged within two ticks. Until then, time runs on.
        for sensor in node.sensors:
            if sensor.chip.doubts and not sensor.fault:
                break
        else:
            if self.watchdog:
                self.watchdog.feed()
        if not self.loading:
            spent_us = self.ticks_diff(self.ticks_us(), node.now_us)
            self.tick_us += (spent_us - self.tick_us + 8) >> 4
            if spent_us > self.worst_tick_us:
                self.worst_tick_us = spent_us
        self.unlock()

    def drive(self, demand: int) -> None:
        if demand and (
            self.quiet & ~self.waived
            or self.ticks_diff(self.ticks_us(), self.node.now_us) > LATE_US
        ):
            demand = 0
        outputs = self.outputs
        if len(outputs) > 1:
            outputs[0](demand > 0)
            outputs[1](demand < 0)
        else:
            outputs[0](demand != 0)
        if (demand ^ self.motor) & 1:
            self.watchdog = self.WDT(0, self.watchdog_ms if demand else IDLE_WATCHDOG_MS)
        self.motor = demand

    def command(self, name: str, value: "Any" = None) -> "Any":
        """Carry out one of `commands`. The reply has an "error" if it was refused."""
        self.unlock()
        self.commands = self.commands or self.load("commands")
        return self.commands.run(self, name, value)

    def load(self, name: str) -> "Any":
        """Reading the flash takes a while, so the motor stops until the next tick."""
        self.drive(0)
        self.unlock()
        self.loading = True
        return load(name)

    def unlock(self) -> None:
        """Let the rest of this tick allocate."""
        if self.locked:
            self.locked = False
            self.heap.heap_unlock()

    def _next_task(self) -> None:
        module, function, value = self.queued
        self.task = self.queued = None
        self.task = getattr(self.load(module), function)(self, value)

    def _wait(self) -> None:
        self.due_us = self.time.ticks_add(self.due_us, TICK_US)
        while True:
            left_us = self.ticks_diff(self.due_us, self.ticks_us())
            if not 0 < left_us <= TICK_US:
                break
            self.time.sleep_us(min(left_us, 1000) if self.idle else left_us)
            for listen in self.idle:
                listen()
        if abs(left_us) >= TICK_US:
            self.due_us = self.ticks_us()
            if not self.loading:
                self.missed_ticks = (self.missed_ticks + abs(left_us) // TICK_US) & 0xFFFFFF
        self.loading = False

    def _chores(self) -> None:
        if self.button and not self.button():
            self.pressed = min(self.pressed + 1, HOLD_CHORES + 1)
            if self.pressed == HOLD_CHORES:
                self.queued = ("keeping", "recalibrate", None)
        else:
            if 1 < self.pressed < HOLD_CHORES:
                self.load("commands").press(self)
            self.pressed = 0

        pattern = LED_QUIET if self.quiet else LED_STATES[self.state]
        for sensor in self.node.sensors:
            if sensor.chip.fault:
                pattern = LED_FAULT
        if self.led:
            self.led(pattern >> (self.ticks >> 4) & 1)
        if self.ticks % 64 == 0 and pattern == LED_FAULT and not self.sda():
            self.load("board").open_bus(self)
        # Not at once, so that a board that has just started can still be interrupted in peace.
        if not (self.ticks or self.watchdog):
            self.watchdog = self.WDT(0, IDLE_WATCHDOG_MS)
        if not self.console:
            for _ in self.poll.ipoll(0):
                self.load("console").Console(self)
