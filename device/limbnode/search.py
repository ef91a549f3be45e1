"""A stage that finds a gyro's offset in motion, for a sensor that has never been still.

The filter's tilt correction is a low-passed copy of the offset, turned into the earth frame. This
passes each sensor axis through the same low-pass and fits the offset by least squares, in Q14
parts of BIAS_LIMIT_Q31. It stops when the sensor first rests.
"""

from limbnode.gravity import RESETTLE_STEPS
from limbnode.kernels.attitude import DAMPING_Q8, PACE_DELAY_STEPS, PACE_Q8, STEP_S
from limbnode.layout import (
    BIAS_LIMIT_Q31,
    BIAS_X,
    OFFSET_KNOWN,
    PHASE,
    QW,
    QX,
    QY,
    QZ,
    STEPS,
    TILT_Q8,
    VELOCITY_X,
    VELOCITY_Y,
)
from limbnode.units import GRAVITY_MS2, ONE_Q14, ONE_Q28, PI, RATE_Q31_PER_DPS, VELOCITY_PER_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json, Words

STEP_Q12 = round(STEP_S * 2**12)
LIMIT_RADS = BIAS_LIMIT_Q31 / RATE_Q31_PER_DPS * PI / 180
VELOCITY_PER_Q14 = round(VELOCITY_PER_MS * GRAVITY_MS2 * LIMIT_RADS / ONE_Q14)
CAP_Q14 = ONE_Q14 * 5 // 4
# Later steps are better ones, so each counts this many times its even share.
RECENCY = 3
MEMORY_STEPS = 2000
# Keeps the offset near zero in directions that gravity has not shown yet.
RIDGE_Q12 = 25_000


def capped(value: int, cap: int) -> int:
    return max(-cap, min(cap, value))


class OffsetSearch:
    def __init__(self, sensor: "Any") -> None:
        self.sensor = sensor
        # Tilt and velocity, about the earth's x and then its y, for each axis and the bias.
        self._responses = [0] * 16
        self._rates_q14 = [0] * 8
        self._moments_q22 = [0] * 12  # Three rows of the normal equations.
        self._steps = 0

    def step(self, state: "Words") -> None:
        w = state[QW] >> 14
        x = state[QX] >> 14
        y = state[QY] >> 14
        z = state[QZ] >> 14
        rates = self._rates_q14
        rates[0] = (ONE_Q28 // 2 - y * y - z * z) >> 13
        rates[1] = (x * y - w * z) >> 13
        rates[2] = (x * z + w * y) >> 13
        rates[4] = (x * y + w * z) >> 13
        rates[5] = (ONE_Q28 // 2 - x * x - z * z) >> 13
        rates[6] = (y * z - w * x) >> 13
        rates[3] = rates[7] = 0
        for axis in range(3):
            rates[3] += (rates[axis] * (state[BIAS_X + axis] >> 9)) >> 14
            rates[7] += (rates[4 + axis] * (state[BIAS_X + axis] >> 9)) >> 14

        omega_q8 = max(state[TILT_Q8], PACE_Q8 // (state[STEPS] + PACE_DELAY_STEPS))
        responses = self._responses
        starting = state[STEPS] <= RESETTLE_STEPS
        for index in range(8):
            # The running mean of the first second leaves the tilt of half a second.
            tilt = rates[index] >> 1 if starting else responses[index]
            velocity = 0 if starting else responses[8 + index]
            tilt += (rates[index] * STEP_Q12) >> 12
            velocity += (tilt * STEP_Q12) >> 12
            pull = (capped(velocity, 1 << 19) * omega_q8) >> 8
            rates[index] = capped((capped(pull, 1 << 19) * omega_q8) >> 8, CAP_Q14)
            responses[index] = capped(tilt - ((rates[index] * STEP_Q12) >> 12), 1 << 20)
            responses[8 + index] = velocity - ((((pull >> 1) * DAMPING_Q8) >> 7) * STEP_Q12 >> 12)
        # What the whole offset would cause: the part in use, and what the filter still corrects.
        square_q8 = (omega_q8 * omega_q8) >> 8
        east = capped(state[VELOCITY_X] // VELOCITY_PER_Q14, 1 << 16)
        north = capped(state[VELOCITY_Y] // VELOCITY_PER_Q14, 1 << 16)
        rates[3] = capped(rates[3] - ((north * square_q8) >> 8), CAP_Q14)
        rates[7] = capped(rates[7] + ((east * square_q8) >> 8), CAP_Q14)
        if not starting:
            self._fit(state)

    def _fit(self, state: "Words") -> None:
        """Update the normal equations, and take one Gauss-Seidel sweep."""
        rates = self._rates_q14
        moments = self._moments_q22
        steps = self._steps = min(self._steps + 1, MEMORY_STEPS)
        ridge_q12 = 1 + RIDGE_Q12 // (steps * steps)
        for row in range(3):
            for column in range(4):
                new = (rates[row] * rates[column] + rates[4 + row] * rates[4 + column]) >> 6
                index = 4 * row + column
                moments[index] += ((new - moments[index]) * RECENCY + steps // 2) // (
                    steps + RECENCY
                )
            rest_q26 = moments[4 * row + 3] << 4
            for column in range(3):
                if column != row:
                    rest_q26 -= (moments[4 * row + column] >> 10) * (state[BIAS_X + column] >> 9)
            offset = rest_q26 // ((moments[5 * row] >> 10) + ridge_q12)
            state[BIAS_X + row] = capped(offset, ONE_Q14 - 1) << 9


class Stage:
    def __init__(self, node: "Any") -> None:
        self._searches = [OffsetSearch(sensor) for sensor in node.sensors]

    def update(self, node: "Any") -> None:
        for search in self._searches:
            state = search.sensor.state
            if not (search.sensor.fault or state[OFFSET_KNOWN] or state[PHASE]):
                search.step(state)


def create(node: "Any", options: "Json") -> Stage:
    return Stage(node)
