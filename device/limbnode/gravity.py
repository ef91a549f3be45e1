"""What a still sensor learns from gravity: its first attitude, and its gyro's bias."""

from limbnode.layout import (
    ACCEL_X,
    ACCEL_Y,
    ACCEL_Z,
    BIAS_LIMIT_Q31,
    BIAS_X,
    OFFSET_KNOWN,
    QW,
    QX,
    QY,
    QZ,
    RATE_X,
    SAMPLES_PER_STEP,
    STEADY_SUMS,
    STEADY_WINDOW_STEPS,
    STEPS,
)
from limbnode.units import COUNTS_PER_G, PI, RATE_HZ, RATE_Q31_PER_DPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Words

WINDOW_S = STEADY_WINDOW_STEPS * SAMPLES_PER_STEP / RATE_HZ
# A steady gyro may be a steady turn. At rest, gravity also stays put from one window to the next.
REST_DPS = 0.5
REST_COUNTS = round(REST_DPS * WINDOW_S * PI / 180 * COUNTS_PER_G)
SMALL_ERROR_Q17 = round(2 * RATE_Q31_PER_DPS) >> 14
# Gravity cannot tell a turn about the vertical from a bias, but nobody turns steadily this long.
VERTICAL_WINDOWS = round(20 / WINDOW_S)
MEMORY_WINDOWS = 8
# The filter takes over from the running mean after this many steps, and goes back no further.
RESETTLE_STEPS = RATE_HZ // SAMPLES_PER_STEP


def level(kernels: "Any", state: "Words", held: int) -> int:
    """Tilt towards the sum of the newest acceleration and `held` counts straight up.

    It tilts by at most 39° and keeps the heading. Returns the sum's size, so that handing this
    back with each sample levels to their running mean.
    """
    w = state[QW] >> 15
    x = state[QX] >> 15
    y = state[QY] >> 15
    z = state[QZ] >> 15
    # Rotate it by a + w t + q × t, with t = 2 q × a. Each sum is below 7e8.
    ax = state[ACCEL_X] >> 1
    ay = state[ACCEL_Y] >> 1
    az = state[ACCEL_Z] >> 1
    tx = (y * az - z * ay) >> 12
    ty = (z * ax - x * az) >> 12
    tz = (x * ay - y * ax) >> 12
    east = ax + ((w * tx + y * tz - z * ty) >> 13)
    north = ay + ((w * ty + z * tx - x * tz) >> 13)
    up = (held >> 1) + az + ((w * tz + x * ty - y * tx) >> 13)
    if up < 0 and east == 0:
        east = 1
    # Twice the larger horizontal part caps the tilt, and also rights a sensor that is upside down.
    size = max(up, 2 * abs(east), 2 * abs(north), 1)
    kernels.tilt(state, ((north << 14) // size) << 2, ((-east << 14) // size) << 2)
    kernels.tilt(state, 0, 0)  # A large tilt leaves the quaternion long.
    return 2 * size


class Rest:
    """Learns the gyro's bias from the filter's windows of steady gyro."""

    def __init__(self) -> None:
        self.gravity = [0, 0, 0]  # The last window's mean acceleration.
        self.windows = 0  # Those at rest so far, up to MEMORY_WINDOWS.
        self._rates = [0, 0, 0]
        self._doubted = 0

    def learn(self, state: "Words") -> None:
        moved = error = vertical = unlike = 0
        for axis in range(3):
            rate = state[STEADY_SUMS + RATE_X + axis]
            if abs(rate) >= BIAS_LIMIT_Q31:
                return
            unlike += abs(rate - state[RATE_X + axis]) >> 14
            mean = state[STEADY_SUMS + axis] // STEADY_WINDOW_STEPS
            moved = max(moved, abs(mean - self.gravity[axis]))
            self.gravity[axis] = mean
            error_q17 = (rate - state[BIAS_X + axis]) >> 14
            error += error_q17 * error_q17
            vertical += error_q17 * mean
        if moved > REST_COUNTS:
            self._doubted = 0
            return
        if error > SMALL_ERROR_Q17 * SMALL_ERROR_Q17 or not state[OFFSET_KNOWN]:
            vertical = min(abs(vertical) // COUNTS_PER_G, 2048)
            self._doubted += 1
            # One corrupt sample can shift a mean, so one that is unlike the newest needs a second.
            needed = 2 if unlike > SMALL_ERROR_Q17 // 2 else 1
            if 2 * vertical * vertical > error:
                needed = VERTICAL_WINDOWS
            if state[OFFSET_KNOWN] and self._doubted < needed:
                return
            # The old bias was wrong, and so is the attitude that came of it.
            self.windows = 0
            state[OFFSET_KNOWN] = 1
            state[STEPS] = min(state[STEPS], RESETTLE_STEPS)
        self._doubted = 0
        self.windows = min(self.windows + 1, MEMORY_WINDOWS)
        for axis in range(3):
            rate = state[STEADY_SUMS + RATE_X + axis]
            bias = state[BIAS_X + axis]
            # The start of a slow move can pass for rest, so go only as far as two windows agree.
            last = self._rates[axis] if self.windows > 1 else rate
            self._rates[axis] = rate
            agreed = max(min(rate, last), min(max(rate, last), bias))
            state[BIAS_X + axis] = bias + (agreed - bias) // self.windows
