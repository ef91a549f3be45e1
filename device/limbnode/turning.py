"""Takes out the flexion error that an accelerometer's offset causes after each turn.

The offset turns with the wearer, but the filter averages in the earth frame and follows it only
over seconds. This runs the filter's response to a unit offset beside it, fits the offset to the
difference of the two sensors' velocities, and predicts the error. Vectors are horizontal, as
complex numbers; products are below 6e8.
"""

from limbnode.kernels.attitude import DAMPING_Q8, MEAN_VELOCITY_BITS, STEP_S
from limbnode.layout import (
    MEAN_VELOCITY_X,
    MEAN_VELOCITY_Y,
    QW,
    QX,
    QY,
    QZ,
    SLOW_STEP_TICKS,
    STEPS,
    TILT_Q8,
    VELOCITY_X,
    VELOCITY_Y,
)
from limbnode.units import ONE_Q28, PI, RATE_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Words

STEP_Q10 = round(SLOW_STEP_TICKS / RATE_HZ * 2**10)
SETTLED_STEPS = round(3 / STEP_S)
UPRIGHT_Q28 = ONE_Q28 // 4  # Within 60° of the vertical.
SIDEWAYS_Q28 = ONE_Q28 // 8  # And within 15° of it sideways.
# The fit's weight, as a sum of squared responses in Q8 s²: its prior, and its longest memory.
PRIOR_Q8 = 8 << 8
MEMORY_Q8 = 1000 << 8
# The offset is in Q18 g, and at most 0.25 g.
OFFSET_LIMIT_Q18 = 1 << 16
# The filter's velocity is in g seconds times 2048 * 1600, which is this many in Q12.
VELOCITY_PER_Q12 = 800
MEAN_VELOCITY_PER_Q12 = VELOCITY_PER_Q12 >> MEAN_VELOCITY_BITS
CDEG_PER_RAD = round(18000 / PI)


class TurningError:
    def __init__(self) -> None:
        # The heading, the filter's lagging copy of it and the velocity response, in Q14; the
        # offset; and the fit's weight.
        self._words = [0, 0, 0, 0, 0, 0, 0, 0, PRIOR_Q8]

    def update(self, proximal: "Words", distal: "Words") -> int:
        """Take one slow step, and return the error of flexion in hundredths of a degree."""
        words = self._words
        hx, hy, lx, ly, sx, sy, bx, by, weight_q8 = words
        x = proximal[QX] >> 14
        y = proximal[QY] >> 14
        # Lying or sitting, the offset points elsewhere: hold the heading and let the error fade.
        w = proximal[QW] >> 14
        z = proximal[QZ] >> 14
        upright = x * x + y * y < UPRIGHT_Q28 and -SIDEWAYS_Q28 < y * z + w * x < SIDEWAYS_Q28
        if upright:
            hx = words[0] = (x * y - w * z) >> 13
            hy = words[1] = (ONE_Q28 // 2 - x * x - z * z) >> 13
        if proximal[STEPS] < SETTLED_STEPS or distal[STEPS] < SETTLED_STEPS:
            lx = hx
            ly = hy
            sx = sy = 0

        omega_q8 = proximal[TILT_Q8]
        leak_q8 = (omega_q8 * DAMPING_Q8) >> 8
        follow_q12 = (omega_q8 * omega_q8 * STEP_Q10) >> 14
        sx = words[4] = sx + (((hx - lx - ((sx * leak_q8) >> 8)) * STEP_Q10) >> 10)
        sy = words[5] = sy + (((hy - ly - ((sy * leak_q8) >> 8)) * STEP_Q10) >> 10)
        lx = words[2] = lx + ((sx * follow_q12 + 2048) >> 12)
        ly = words[3] = ly + ((sy * follow_q12 + 2048) >> 12)

        if upright:
            # Everything in the wearer's frame: the response in Q10 s, velocities in Q12 g s.
            rx = ((sx >> 4) * hx + (sy >> 4) * hy) >> 14
            ry = ((sy >> 4) * hx - (sx >> 4) * hy) >> 14
            x = distal[QX] >> 14
            z = distal[QZ] >> 14
            dx = (x * (distal[QY] >> 14) - (distal[QW] >> 14) * z) >> 13
            dy = (ONE_Q28 // 2 - x * x - z * z) >> 13
            ux = distal[VELOCITY_X] // VELOCITY_PER_Q12
            uy = distal[VELOCITY_Y] // VELOCITY_PER_Q12
            vx = proximal[VELOCITY_X] // VELOCITY_PER_Q12
            vy = proximal[VELOCITY_Y] // VELOCITY_PER_Q12
            px = (rx * (bx >> 2) - ry * (by >> 2)) >> 14
            py = (rx * (by >> 2) + ry * (bx >> 2)) >> 14
            # What the offset explains must not teach the distal filter a gyro bias.
            distal[MEAN_VELOCITY_X] -= ((px * dx - py * dy) >> 14) * MEAN_VELOCITY_PER_Q12
            distal[MEAN_VELOCITY_Y] -= ((px * dy + py * dx) >> 14) * MEAN_VELOCITY_PER_Q12
            x = ((ux * dx + uy * dy - vx * hx - vy * hy) >> 14) - px
            y = ((uy * dx - ux * dy - vy * hx + vx * hy) >> 14) - py
            weight_q8 = words[8] = min(weight_q8 + ((rx * rx + ry * ry) >> 12), MEMORY_Q8)
            share = weight_q8 >> 4
            bx += (rx * x + ry * y + (share >> 1)) // share
            by += (rx * y - ry * x + (share >> 1)) // share
            if ((bx + OFFSET_LIMIT_Q18) | (by + OFFSET_LIMIT_Q18)) >> 17 == 0:
                words[6] = bx
                words[7] = by

        # The forward part of (lagging heading - heading) * offset, seen by the wearer.
        x = ((lx - hx) * hx + (ly - hy) * hy) >> 16
        y = (ly * hx - lx * hy) >> 16
        return (((x * (words[7] >> 2) + y * (words[6] >> 2)) >> 14) * CDEG_PER_RAD) >> 14
