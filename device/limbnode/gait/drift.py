"""Learns the gyro's bias from stance, on a walk that has no rest to learn it in.

From one mid-stance to the next a segment's velocity does not change, so any change in its integral
is gravity, let in by a tilt error. That error's growth, with the correction that the filter made
meanwhile, is the bias. Unlike the filter's own evidence, it holds as the walk starts or speeds up.
A bias about the vertical tilts nothing, and is not learnt.
"""

from limbnode.gait.events import LONGEST_STANCE_TICKS, MID_STANCE_TICKS
from limbnode.gait.geometry import clamp
from limbnode.kernels.attitude import DAMPING, STEP_S
from limbnode.layout import (
    BIAS_LIMIT_Q31,
    BIAS_X,
    BIAS_Y,
    QW,
    QX,
    QY,
    QZ,
    STEPS,
    TILT_Q8,
    VELOCITY_X,
    VELOCITY_Y,
)
from limbnode.units import GRAVITY_MS2, ONE_Q28, PI, RATE_HZ, RATE_Q31_PER_DPS, VELOCITY_PER_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

# Velocities lose ten bits, to about 3 mm/s, and are then below 2**13.
VELOCITY_BITS = 10
LEAK_Q8 = round(2 * DAMPING * 2**8)
SETTLED_STEPS = round(15 / STEP_S)  # Until then the filter has higher gains.
LEARNING_STRIDES = 16
# From a gain of acceleration in those units, over one tick, to a share of the bias.
PER_MS2 = VELOCITY_PER_MS / 2**VELOCITY_BITS
BIAS_GAIN = round(RATE_HZ / PER_MS2 / GRAVITY_MS2 * 180 / PI * RATE_Q31_PER_DPS / LEARNING_STRIDES)
GAIN_LIMIT = round(1.0 * PER_MS2)
# The accelerometer's offset turns with the wearer and looks like tilt, so turns teach nothing.
STRAIGHT_COS_Q28 = round(0.94 * ONE_Q28)


class Hold:
    """One sensor. Pairs are the earth's x and y."""

    def __init__(self, sensor: "Any", steps: "Any") -> None:
        self._sensor = sensor
        self._steps = steps
        self._ticks = self._strides = self._left_x = self._left_y = 0
        self._sum = [0, 0]
        self._velocity = [0, 0]
        self._tilt = [0, 0]
        self._half_correction = [0, 0]

    def update(self) -> None:
        state = self._sensor.state
        steps = self._steps
        if self._sensor.fault or self._ticks > 2 * LONGEST_STANCE_TICKS:
            self._strides = self._ticks = self._sum[0] = self._sum[1] = 0
        self._ticks += 1
        self._sum[0] += state[VELOCITY_X] >> VELOCITY_BITS
        self._sum[1] += state[VELOCITY_Y] >> VELOCITY_BITS
        if steps.ticks == MID_STANCE_TICKS and not steps.swinging:
            self._end_stride(state)

    def _end_stride(self, state: "Any") -> None:
        x = state[QX] >> 14
        z = state[QZ] >> 14
        left_x = (x * (state[QY] >> 14) - (state[QW] >> 14) * z) >> 13
        left_y = (ONE_Q28 // 2 - x * x - z * z) >> 13
        straight = left_x * self._left_x + left_y * self._left_y > STRAIGHT_COS_Q28
        settled = state[STEPS] > SETTLED_STEPS
        if not (straight and settled and self._ticks > MID_STANCE_TICKS):
            self._strides = 0
        self._left_x = left_x
        self._left_y = left_y
        x = self._gain(state, 0)
        y = self._gain(state, 1)
        if self._strides < 2:
            self._strides += 1
        else:
            # Gravity leaks forward as the segment turns about its left, and rightward about x.
            share = BIAS_GAIN // self._ticks
            about_x = -((x * left_x + y * left_y) >> 14) * share
            about_y = ((x * left_y - y * left_x) >> 14) * share
            state[BIAS_X] = clamp(state[BIAS_X] + about_x, BIAS_LIMIT_Q31 - 1)
            state[BIAS_Y] = clamp(state[BIAS_Y] + about_y, BIAS_LIMIT_Q31 - 1)
        self._ticks = 0

    def _gain(self, state: "Any", axis: int) -> int:
        """The acceleration that the gyro alone would have gained since the stride before."""
        omega_q8 = state[TILT_Q8]
        velocity = state[VELOCITY_X + axis] >> VELOCITY_BITS
        pull = (self._sum[axis] // RATE_HZ * omega_q8) >> 8  # Below 2e5.
        tilt = (velocity - self._velocity[axis] + ((pull * LEAK_Q8) >> 8)) * RATE_HZ // self._ticks
        half_correction = (pull * omega_q8 + 256) >> 9
        gain = tilt - self._tilt[axis] + half_correction + self._half_correction[axis]
        self._sum[axis] = 0
        self._velocity[axis] = velocity
        self._tilt[axis] = tilt
        self._half_correction[axis] = half_correction
        return clamp(gain, GAIN_LIMIT)


class Drift:
    def __init__(self, node: "Any", pairs: "list[list[str]]") -> None:
        self._holds = [Hold(node.sensor(held), node.sensor(by).steps) for held, by in pairs]

    def update(self, node: "Any") -> None:
        for hold in self._holds:
            hold.update()


def create(node: "Any", options: "Json") -> Drift:
    """`pairs` names each sensor to hold, and the one whose steps time it."""
    return Drift(node, options["pairs"])
