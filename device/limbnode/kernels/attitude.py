"""The attitude filter: integrate the gyro, and tilt against the velocity that gravity leaks in.

Walking's acceleration sums to nothing in the earth frame, so a velocity that keeps growing there
is tilt. docs/filter.md derives the gains and the bound of each product.
"""

from limbnode.layout import (
    ACCEL_X,
    ACCEL_Y,
    ACCEL_Z,
    ANCHOR_X,
    ANCHOR_Y,
    ANCHOR_Z,
    BIAS_CAUTION,
    BIAS_LIMIT_Q31,
    BIAS_X,
    BIAS_Y,
    BIAS_Z,
    CLOCK_Q14,
    MEAN_VELOCITY_X,
    MEAN_VELOCITY_Y,
    PHASE,
    QW,
    QX,
    QY,
    QZ,
    RATE_X,
    RATE_Y,
    RATE_Z,
    SAMPLES_PER_STEP,
    STEADY_STEPS,
    STEADY_SUMS,
    STEADY_WINDOW_STEPS,
    STEPS,
    TILT_Q8,
    TURN_X,
    TURN_Y,
    TURN_Z,
    VELOCITY_X,
    VELOCITY_Y,
)
from limbnode.units import GRAVITY_MS2, ONE_Q28, RATE_HZ, RATE_Q31_PER_DPS, VELOCITY_PER_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Words

STEP_S = SAMPLES_PER_STEP / RATE_HZ
DAMPING = 0.6
DAMPING_Q8 = round(2 * DAMPING * 2**8)  # For the stages that model this filter.
LEAK_Q6 = round(2 * DAMPING * STEP_S * 64 * 2**6)
TILT_GAIN_Q10 = round(STEP_S / 2 / GRAVITY_MS2 / VELOCITY_PER_MS * 64 * 2**20 * 2**10)
VELOCITY_LIMIT = 1 << 23  # 25 m/s
TILT_LIMIT_Q17 = 1 << 14

# After a start the natural frequency is PACE / t, which makes the filter a least-squares fit to
# all that it has seen.
PACE_Q8 = round(3.3 / STEP_S * 2**8)
PACE_DELAY_STEPS = round(0.88 / STEP_S)
STEPS_LIMIT = 4096

# In motion the bias follows the mean velocity, capped so a real change of speed teaches little.
STEPS_PER_BIAS_STEP = 2
MEAN_VELOCITY_BITS = 3
BIAS_CAP_MS = 0.15
BIAS_SLEW_DPS_PER_S = 0.03
BIAS_CAP = round(BIAS_CAP_MS * VELOCITY_PER_MS)
BIAS_STEP_Q31 = BIAS_SLEW_DPS_PER_S * STEPS_PER_BIAS_STEP * STEP_S * RATE_Q31_PER_DPS
BIAS_GAIN_Q16 = round(BIAS_STEP_Q31 / BIAS_CAP * 2**16)

STEADY_BITS = 6  # A steady gyro stays within half of 2**6 in Q17: 2.8 °/s.
STEADY_BAND = 1 << (STEADY_BITS - 1)


def tilt(state: "Words", about_x_q17: int, about_y_q17: int) -> int:
    """Turn about the earth's x and y by half-angles of at most 1/4, and mend the length."""
    qw = state[QW]
    qx = state[QX]
    qy = state[QY]
    qz = state[QZ]
    w = qw >> 14
    x = qx >> 14
    y = qy >> 14
    z = qz >> 14
    # One Newton step towards unit length.
    shrink_q14 = (ONE_Q28 - w * w - x * x - y * y - z * z) >> 15
    state[QW] = qw + w * shrink_q14 - ((about_x_q17 * x + about_y_q17 * y) >> 3)
    state[QX] = qx + x * shrink_q14 + ((about_x_q17 * w + about_y_q17 * z) >> 3)
    state[QY] = qy + y * shrink_q14 + ((about_y_q17 * w - about_x_q17 * z) >> 3)
    state[QZ] = qz + z * shrink_q14 + ((about_x_q17 * y - about_y_q17 * x) >> 3)
    return 0


def learn_bias(state: "Words") -> int:
    """A tilt that is needed again and again is a gyro bias. Takes one small step towards it."""
    east = state[MEAN_VELOCITY_X]
    north = state[MEAN_VELOCITY_Y]
    state[MEAN_VELOCITY_X] = east + ((state[VELOCITY_X] - east) >> MEAN_VELOCITY_BITS)
    state[MEAN_VELOCITY_Y] = north + ((state[VELOCITY_Y] - north) >> MEAN_VELOCITY_BITS)
    east = BIAS_CAP if east > BIAS_CAP else -BIAS_CAP if east < -BIAS_CAP else east
    north = BIAS_CAP if north > BIAS_CAP else -BIAS_CAP if north < -BIAS_CAP else north
    shift = 13 + state[BIAS_CAUTION]
    east = (east * BIAS_GAIN_Q16) >> shift  # Q3, and below 7,500.
    north = (north * BIAS_GAIN_Q16) >> shift
    # Turn (-north, east, 0) into the segment's axes.
    w = state[QW] >> 14
    x = state[QX] >> 14
    y = state[QY] >> 14
    z = state[QZ] >> 14
    tx = (z * east) >> 13
    ty = (z * north) >> 13
    tz = 0 - ((x * east + y * north) >> 13)
    bias_x = state[BIAS_X] + ((((w * tx - y * tz + z * ty) >> 14) - north + 4) >> 3)
    bias_y = state[BIAS_Y] + ((((w * ty - z * tx + x * tz) >> 14) + east + 4) >> 3)
    bias_z = state[BIAS_Z] + ((((w * tz - x * ty + y * tx) >> 14) + 4) >> 3)
    limit = BIAS_LIMIT_Q31
    if ((bias_x + limit) | (bias_y + limit) | (bias_z + limit)) >> 24 == 0:
        state[BIAS_X] = bias_x
        state[BIAS_Y] = bias_y
        state[BIAS_Z] = bias_z
    return 0


def fuse(state: "Words") -> int:
    """Take in the newest sample. Returns 1 when it completes a window of steady gyro."""
    phase = (state[PHASE] + 1) & (SAMPLES_PER_STEP - 1)
    state[PHASE] = phase
    # Rounding at eight thresholds in turn keeps three more bits of a slow rate.
    dither = (phase << 11) + 1024
    hx = (state[RATE_X] - state[BIAS_X] + dither) >> 14
    hy = (state[RATE_Y] - state[BIAS_Y] + dither) >> 14
    hz = (state[RATE_Z] - state[BIAS_Z] + dither) >> 14
    state[TURN_X] = hx
    state[TURN_Y] = hy
    state[TURN_Z] = hz
    # |h| < 48,000, so its square needs two bits dropped first. With it, the step's quaternion is
    # (cos |h|, sin |h|) to third order.
    half_square_q14 = (hx * (hx >> 2) + hy * (hy >> 2) + hz * (hz >> 2)) >> 19
    gain_q14 = state[CLOCK_Q14] - half_square_q14 // 3
    hx = (hx * gain_q14 + 8192) >> 14
    hy = (hy * gain_q14 + 8192) >> 14
    hz = (hz * gain_q14 + 8192) >> 14

    qw = state[QW]
    qx = state[QX]
    qy = state[QY]
    qz = state[QZ]
    w = qw >> 14
    x = qx >> 14
    y = qy >> 14
    z = qz >> 14
    # Each sum of three is at most |q||h| < 8.6e8.
    new_w = state[QW] = qw - w * half_square_q14 - ((x * hx + y * hy + z * hz) >> 3)
    new_x = state[QX] = qx - x * half_square_q14 + ((w * hx + y * hz - z * hy) >> 3)
    new_y = state[QY] = qy - y * half_square_q14 + ((w * hy + z * hx - x * hz) >> 3)
    new_z = state[QZ] = qz - z * half_square_q14 + ((w * hz + x * hy - y * hx) >> 3)

    # The accelerometer was read over the whole interval, so it belongs to the attitude halfway,
    # here in Q13. It is turned by a/2 + w t + q × t, with t = q × a: below 9.2e8 for |a| < 70,000.
    w = (qw + new_w) >> 16
    x = (qx + new_x) >> 16
    y = (qy + new_y) >> 16
    z = (qz + new_z) >> 16
    ax = state[ACCEL_X]
    ay = state[ACCEL_Y]
    az = state[ACCEL_Z]
    hx = (y * az - z * ay) >> 13
    hy = (z * ax - x * az) >> 13
    hz = (x * ay - y * ax) >> 13
    vx = state[VELOCITY_X] + (((ax << 12) + w * hx + y * hz - z * hy) >> 8)
    vy = state[VELOCITY_Y] + (((ay << 12) + w * hy + z * hx - x * hz) >> 8)

    steady_steps = state[STEADY_STEPS]
    if steady_steps:
        # A window is 64 samples, so these sums come to its mean.
        state[STEADY_SUMS + RATE_X] += state[RATE_X] >> 6
        state[STEADY_SUMS + RATE_Y] += state[RATE_Y] >> 6
        state[STEADY_SUMS + RATE_Z] += state[RATE_Z] >> 6

    if phase:
        state[VELOCITY_X] = vx
        state[VELOCITY_Y] = vy
        return 0

    # Every eighth sample is a step, which corrects the tilt. The count ends in a cycle of four.
    steps = state[STEPS]
    state[STEPS] = steps + 1 if steps < STEPS_LIMIT else STEPS_LIMIT - 3
    omega_q8 = PACE_Q8 // (steps + PACE_DELAY_STEPS)  # At most 960.
    if omega_q8 < state[TILT_Q8]:
        omega_q8 = state[TILT_Q8]
    while ((vx + VELOCITY_LIMIT) | (vy + VELOCITY_LIMIT)) >> 24:
        vx -= vx >> 2
        vy -= vy >> 2
    x = ((vx >> 6) * omega_q8) >> 8  # Below 5e5.
    y = ((vy >> 6) * omega_q8) >> 8
    state[VELOCITY_X] = vx - ((x * LEAK_Q6) >> 6)
    state[VELOCITY_Y] = vy - ((y * LEAK_Q6) >> 6)
    # Dithered again, this time across steps.
    dither = ((steps & 3) << 9) + 256
    x = (((x * TILT_GAIN_Q10) >> 10) * omega_q8 + dither) >> 11
    y = (((y * TILT_GAIN_Q10) >> 10) * omega_q8 + dither) >> 11
    while ((x + TILT_LIMIT_Q17) | (y + TILT_LIMIT_Q17)) >> 15:
        x >>= 1
        y >>= 1
    tilt(state, y, 0 - x)
    if steps & (STEPS_PER_BIAS_STEP - 1) == 0:
        learn_bias(state)

    # Keep a window open while the gyro is steady, whatever its offset.
    hx = state[RATE_X] >> 14
    hy = state[RATE_Y] >> 14
    hz = state[RATE_Z] >> 14
    if ((hx - state[ANCHOR_X]) | (hy - state[ANCHOR_Y]) | (hz - state[ANCHOR_Z])) >> STEADY_BITS:
        state[ANCHOR_X] = hx - STEADY_BAND
        state[ANCHOR_Y] = hy - STEADY_BAND
        state[ANCHOR_Z] = hz - STEADY_BAND
        state[STEADY_STEPS] = 0
    elif steady_steps == 0:
        word = STEADY_SUMS
        while word < STEADY_SUMS + 6:
            state[word] = 0
            word += 1
        state[STEADY_STEPS] = 1
    else:
        state[STEADY_SUMS + ACCEL_X] += ax
        state[STEADY_SUMS + ACCEL_Y] += ay
        state[STEADY_SUMS + ACCEL_Z] += az
        state[STEADY_STEPS] = (steady_steps + 1) % (STEADY_WINDOW_STEPS + 1)
        return steady_steps // STEADY_WINDOW_STEPS
    return 0
