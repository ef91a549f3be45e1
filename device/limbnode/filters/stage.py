"""Puts a float filter's attitude in the place of the node's own.

The integer filter goes on running underneath, since the node also needs it for the gyro's offset
and for gait events. So every filter is given the same samples, less the same offset.
"""

from limbnode.gravity import RESETTLE_STEPS
from limbnode.layout import (
    ACCEL_X,
    ACCEL_Y,
    ACCEL_Z,
    BIAS_X,
    BIAS_Y,
    BIAS_Z,
    CLOCK_Q14,
    QW,
    QX,
    QY,
    QZ,
    RATE_X,
    RATE_Y,
    RATE_Z,
    STEPS,
)
from limbnode.units import COUNTS_PER_G, ONE_Q14, ONE_Q28, PI, RATE_HZ, RATE_Q31_PER_DPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json, Words

G_PER_COUNT = 1 / COUNTS_PER_G
RADS_PER_Q31 = PI / 180 / RATE_Q31_PER_DPS
SECONDS_PER_Q14 = 1 / RATE_HZ / ONE_Q14


class Substitute:
    """Takes over one sensor's `fuse`."""

    def __init__(self, sensor: "Any", chosen: "Any") -> None:
        self._integer_fuse = sensor.fuse
        self._integer_attitude = (ONE_Q28, 0, 0, 0)
        self._chosen = chosen
        self._started = False
        sensor.fuse = self.fuse

    def fuse(self, state: "Words") -> int:
        # After a start or a gap, every filter begins from the same first second's mean gravity.
        running = self._started and state[STEPS] >= RESETTLE_STEPS
        if running:
            state[QW], state[QX], state[QY], state[QZ] = self._integer_attitude
        steady: int = self._integer_fuse(state)
        w, x, y, z = self._integer_attitude = state[QW], state[QX], state[QY], state[QZ]
        if not running:
            self._started = state[STEPS] >= RESETTLE_STEPS
            self._chosen.start((w / ONE_Q28, x / ONE_Q28, y / ONE_Q28, z / ONE_Q28))
            return steady
        w, x, y, z = self._chosen.update(
            (
                state[ACCEL_X] * G_PER_COUNT,
                state[ACCEL_Y] * G_PER_COUNT,
                state[ACCEL_Z] * G_PER_COUNT,
            ),
            (
                (state[RATE_X] - state[BIAS_X]) * RADS_PER_Q31,
                (state[RATE_Y] - state[BIAS_Y]) * RADS_PER_Q31,
                (state[RATE_Z] - state[BIAS_Z]) * RADS_PER_Q31,
            ),
            state[CLOCK_Q14] * SECONDS_PER_Q14,
        )
        state[QW] = int(w * ONE_Q28)
        state[QX] = int(x * ONE_Q28)
        state[QY] = int(y * ONE_Q28)
        state[QZ] = int(z * ONE_Q28)
        return steady


class FilterStage:
    """`options` has the arguments of `filter_class` for each sensor, by name."""

    allocates = True

    def __init__(self, node: "Any", options: "Json", filter_class: "Any") -> None:
        for sensor in node.sensors:
            if sensor.name in options:
                Substitute(sensor, filter_class(*options[sensor.name]))

    def update(self, node: "Any") -> None:
        """The filters have already run, as each frame was read."""
