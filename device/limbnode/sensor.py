"""One segment's sensor: its chip's frames, through the filter, on the chip's own clock."""

from limbnode.faults import CLIPPED, STARTING
from limbnode.gravity import MEMORY_WINDOWS, RESETTLE_STEPS, Rest, level
from limbnode.layout import (
    AGE_US,
    BIAS_CAUTION,
    BIAS_X,
    CLOCK_Q14,
    LOOSE_CAUTION,
    MEAN_VELOCITY_X,
    MEAN_VELOCITY_Y,
    OFFSET_KNOWN,
    QW,
    SENSOR_WORDS,
    STEADY_STEPS,
    STEPS,
    TILT_Q8,
    VELOCITY_X,
    VELOCITY_Y,
)
from limbnode.mounting import sample_maps
from limbnode.mpu6050 import Mpu6050
from limbnode.units import ONE_Q14, ONE_Q28, TICK_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

LEVEL_ROUNDS = 9  # Enough to right a sensor that starts upside down.
PERIOD_Q8 = TICK_US << 8
CLOCK_TOLERANCE_Q8 = PERIOD_Q8 // 25
CLOCK_MEMORY_STEPS = 375  # 30 s


class Sensor:
    """`state` holds the words of `layout`, and means something only while `fault` is 0."""

    def __init__(self, name: str, bus: "Any", address: int, setup: "Any", kernels: "Any") -> None:
        """`setup` is the chip's gyro range, accelerometer range and low-pass, then TILT_Q8."""
        self.name = name
        self.chip = Mpu6050(bus, address, setup[0], setup[1], setup[2])
        self.kernels = kernels
        self._to_segment = kernels.to_segment
        self.fuse = kernels.fuse  # Another filter may take its place.
        self.state = kernels.words([0] * SENSOR_WORDS)
        self.state[QW] = ONE_Q28
        self.state[CLOCK_Q14] = ONE_Q14
        self.state[TILT_Q8] = setup[3]
        self.rest = Rest()
        self._settle = None
        if name.startswith("foot"):
            from limbnode.footflat import settle_foot

            self._settle = settle_foot
        self.setup = setup
        self._period_q8 = PERIOD_Q8
        self._age_q8 = self._held = 0
        self.calibrate({})

    def calibrate(self, calibration: "Json") -> None:
        """Take up this sensor's entry of a calibration, and start the filter again. Allocates."""
        accel_map, gyro_map = sample_maps(calibration, self.setup[0], self.setup[1])
        self.accel_map = self.kernels.words(accel_map)
        self.gyro_map = self.kernels.words(gyro_map)
        self.mounted = "right" in calibration
        self.state[BIAS_CAUTION] = 0 if self.mounted else LOOSE_CAUTION
        known = "gyro_offset_dps" in calibration
        self.state[OFFSET_KNOWN] = int(known)
        self.rest.windows = MEMORY_WINDOWS // 4 if known else 0
        for axis in range(3):
            self.state[BIAS_X + axis] = 0
        self.fault = STARTING

    def poll(self, elapsed_us: int) -> None:
        """Take in every frame that has come since the last tick."""
        chip = self.chip
        state = self.state
        frames = 0
        while chip.read():
            frames += 1
            clipped = self._to_segment(chip.frame, self.accel_map, self.gyro_map, state)
            if clipped or self.fault:
                self._recover(clipped)
                elapsed_us = (frames + chip.backlog) * TICK_US
            if self.fuse(state):
                self.rest.learn(state)
            if state[STEPS] < RESETTLE_STEPS:
                # The filter is linear in its error, and so no match for a start in violent motion.
                self._held = level(self.kernels, state, self._held)
                state[VELOCITY_X] = state[VELOCITY_Y] = 0
            elif self._settle and self.fuse is self.kernels.fuse:
                self._settle(self.kernels, state)
            if not chip.backlog:
                break
        else:
            if chip.fault:
                self.fault = chip.fault
                return

        # The newest frame is always less than a period old. When the count of frames says
        # otherwise, the chip's clock has slipped past the tick's, which gives its phase and rate.
        period_q8 = self._period_q8
        age_q8 = self._age_q8 + (elapsed_us << 8) - frames * period_q8
        if age_q8 < 0 or age_q8 > period_q8:
            slip_q8 = age_q8 if age_q8 < 0 else age_q8 - period_q8
            age_q8 -= slip_q8
            # A stall or a silence says nothing about the rate.
            if frames < 3 and chip.doubts < 2 and elapsed_us < 2 * TICK_US:
                self._retime(slip_q8)
        self._age_q8 = age_q8
        state[AGE_US] = age_q8 >> 8

    def _retime(self, slip_q8: int) -> None:
        period_q8 = self._period_q8 + slip_q8 // (
            4 * min(self.state[STEPS], CLOCK_MEMORY_STEPS) + 99
        )
        if abs(period_q8 - PERIOD_Q8) < CLOCK_TOLERANCE_Q8:
            self._period_q8 = period_q8
            self.state[CLOCK_Q14] = (period_q8 << 6) // TICK_US

    def _recover(self, clipped: int) -> None:
        state = self.state
        if self.fault & ~CLIPPED:
            # What happened in the gap is unknown: start from gravity, and never integrate across.
            for _ in range(LEVEL_ROUNDS):
                level(self.kernels, state, 0)
            state[VELOCITY_X] = state[VELOCITY_Y] = 0
            state[MEAN_VELOCITY_X] = state[MEAN_VELOCITY_Y] = state[STEPS] = state[STEADY_STEPS] = 0
            self._age_q8 = self._held = 0
        else:
            state[STEPS] = min(state[STEPS], RESETTLE_STEPS)
        self.fault = CLIPPED if clipped else 0
