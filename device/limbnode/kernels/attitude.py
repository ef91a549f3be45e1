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
    BIAS_LIMIT_Q31,
    BIAS_X,
    BIAS_Y,
    BIAS_Z,
    CLOCK_Q14,
    MEAN_VELOCITY_X,
    MEAN_VELOCITY_Y,
    OFFSET_KNOWN,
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
DAMPING = 0.7
LEAK_Q6 = round(2 * DAMPING * STEP_S * 64 * 2**6)
TILT_GAIN_Q10 = round(STEP_S / 2 / GRAVITY_MS2 / VELOCITY_PER_MS * 64 * 2**20 * 2**10)
VELOCITY_LIMIT = 1 << 23  # 25 m/s
TILT_LIMIT_Q20 = 1 << 18

# After a start the natural frequency is PACE / t, which makes the filter a least-squares fit to
# all that it has seen. With the gyro's offset unknown there is more to fit, so it falls slower.
PACE_Q8 = round(3 / STEP_S * 2**8)
PACE_DELAY_STEPS = round(0.4 / STEP_S)
SEARCH_PACE_Q8 = round(8 / STEP_S * 2**8)
SEARCH_DELAY_STEPS = round(1.1 / STEP_S)
STEPS_LIMIT = 4096

# In motion the bias follows the mean velocity, capped so that a real change of speed teaches little.
BIAS_CAP_MS = 0.15
BIAS_SLEW_DPS_PER_S = 0.012
BIAS_CAP = round(BIAS_CAP_MS * VELOCITY_PER_MS)
BIAS_GAIN_Q18 = round(BIAS_SLEW_DPS_PER_S * STEP_S * RATE_Q31_PER_DPS / BIAS_CAP * 2**18)

STEADY_BITS = 6  # A steady gyro stays within half of 2**6 in Q17: 2.8 °/s.
STEADY_BAND = 1 << (STEADY_BITS - 1)


def tilt(state: "Words", about_x_q20: int, about_y_q20: int) -> int:
    """Turn the attitude about the earth's x and y by half-angles of at most TILT_LIMIT_Q20."""
    w = state[QW] >> 17
    x = state[QX] >> 17
    y = state[QY] >> 17
    z = state[QZ] >> 17
    state[QW] -= (about_x_q20 * x + about_y_q20 * y) >> 3
    state[QX] += (about_x_q20 * w + about_y_q20 * z) >> 3
    state[QY] += (about_y_q20 * w - about_x_q20 * z) >> 3
    state[QZ] += (about_x_q20 * y - about_y_q20 * x) >> 3
    return 0


def fuse(state: "Words") -> int:
    """Take in the newest sample. Returns 1 when it completes a window of steady gyro."""
    hx = (state[RATE_X] - state[BIAS_X] + 8192) >> 14
    hy = (state[RATE_Y] - state[BIAS_Y] + 8192) >> 14
    hz = (state[RATE_Z] - state[BIAS_Z] + 8192) >> 14
    state[TURN_X] = hx
    state[TURN_Y] = hy
    state[TURN_Z] = hz
    # |h| < 48,000, so its square needs two bits dropped first. The gain makes h a sine.
    h2_q32 = hx * (hx >> 2) + hy * (hy >> 2) + hz * (hz >> 2)
    gain_q14 = state[CLOCK_Q14] - h2_q32 // (6 << 18)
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
    # The change of attitude in Q28, with w's negated. Each sum is at most |q||h| < 8.6e8.
    dw = (x * hx + y * hy + z * hz) >> 3
    dx = (w * hx + y * hz - z * hy) >> 3
    dy = (w * hy + z * hx - x * hz) >> 3
    dz = (w * hz + x * hy - y * hx) >> 3

    # The accelerometer was read over the whole interval, so it belongs to the attitude halfway.
    mw = w - (dw >> 15)
    mx = x + (dx >> 15)
    my = y + (dy >> 15)
    mz = z + (dz >> 15)
    ww = mw * mw
    xx = mx * mx
    yy = my * my
    zz = mz * mz

    # One Newton step towards unit length. The halfway attitude holds a quarter of this step's growth.
    shrink_q14 = (ONE_Q28 - ww - xx - yy - zz - (h2_q32 >> 6) * 3) >> 15
    state[QW] = qw + w * shrink_q14 - dw
    state[QX] = qx + x * shrink_q14 + dx
    state[QY] = qy + y * shrink_q14 + dy
    state[QZ] = qz + z * shrink_q14 + dz

    # The earth's x and y in segment axes, in Q13. Their products with |a| < 70,000 are below 6.4e8.
    ww -= zz
    xx -= yy
    xy = mx * my
    wz = mw * mz
    east_x = (ww + xx) >> 15
    east_y = (xy - wz) >> 14
    east_z = (mx * mz + mw * my) >> 14
    north_x = (xy + wz) >> 14
    north_y = (ww - xx) >> 15
    north_z = (my * mz - mw * mx) >> 14
    x = state[ACCEL_X]
    y = state[ACCEL_Y]
    z = state[ACCEL_Z]
    vx = state[VELOCITY_X] + ((east_x * x + east_y * y + east_z * z) >> 9)
    vy = state[VELOCITY_Y] + ((north_x * x + north_y * y + north_z * z) >> 9)

    phase = (state[PHASE] + 1) & (SAMPLES_PER_STEP - 1)
    state[PHASE] = phase
    if phase:
        state[VELOCITY_X] = vx
        state[VELOCITY_Y] = vy
        return 0

    # Every fourth sample: correct the tilt. What follows stays in this function since a call costs
    # more than all of it does in viper.
    steps = state[STEPS]
    if steps < STEPS_LIMIT:
        state[STEPS] = steps + 1
    offset_known = state[OFFSET_KNOWN]
    if offset_known:
        pace_q8 = PACE_Q8 // (steps + PACE_DELAY_STEPS)
    else:
        pace_q8 = SEARCH_PACE_Q8 // (steps + SEARCH_DELAY_STEPS)
    omega_q8 = state[TILT_Q8]
    if omega_q8 < pace_q8:
        omega_q8 = pace_q8  # At most 1,920.

    while ((vx + VELOCITY_LIMIT) | (vy + VELOCITY_LIMIT)) >> 24:
        vx -= vx >> 2
        vy -= vy >> 2
    pull_x = ((vx >> 6) * omega_q8) >> 8  # Below 1e6.
    pull_y = ((vy >> 6) * omega_q8) >> 8
    state[VELOCITY_X] = vx - ((pull_x * LEAK_Q6) >> 6)
    state[VELOCITY_Y] = vy - ((pull_y * LEAK_Q6) >> 6)
    pull_x = (((pull_x * TILT_GAIN_Q10) >> 10) * omega_q8) >> 8
    pull_y = (((pull_y * TILT_GAIN_Q10) >> 10) * omega_q8) >> 8
    while ((pull_x + TILT_LIMIT_Q20) | (pull_y + TILT_LIMIT_Q20)) >> 19:
        pull_x >>= 1
        pull_y >>= 1
    tilt(state, pull_y, 0 - pull_x)

    # A tilt that is needed again and again is a gyro bias.
    if offset_known:
        pull_x = state[MEAN_VELOCITY_X]
        pull_y = state[MEAN_VELOCITY_Y]
        state[MEAN_VELOCITY_X] = pull_x + ((vx - pull_x) >> 5)
        state[MEAN_VELOCITY_Y] = pull_y + ((vy - pull_y) >> 5)
        if pull_x > BIAS_CAP:
            pull_x = BIAS_CAP
        elif pull_x < -BIAS_CAP:
            pull_x = -BIAS_CAP
        if pull_y > BIAS_CAP:
            pull_y = BIAS_CAP
        elif pull_y < -BIAS_CAP:
            pull_y = -BIAS_CAP
        pull_x = (pull_x * BIAS_GAIN_Q18) >> 11
        pull_y = (pull_y * BIAS_GAIN_Q18) >> 11
        shift = 20
    else:
        pull_x = (pull_x * pace_q8) >> 13  # Below 62,000.
        pull_y = (pull_y * pace_q8) >> 13
        shift = 6
    hx = state[BIAS_X] + ((north_x * pull_x - east_x * pull_y) >> shift)
    hy = state[BIAS_Y] + ((north_y * pull_x - east_y * pull_y) >> shift)
    hz = state[BIAS_Z] + ((north_z * pull_x - east_z * pull_y) >> shift)
    if ((hx + BIAS_LIMIT_Q31) | (hy + BIAS_LIMIT_Q31) | (hz + BIAS_LIMIT_Q31)) >> 24 == 0:
        state[BIAS_X] = hx
        state[BIAS_Y] = hy
        state[BIAS_Z] = hz

    # Sum the samples while the gyro is steady, whatever its offset.
    hx = state[RATE_X] >> 14
    hy = state[RATE_Y] >> 14
    hz = state[RATE_Z] >> 14
    steps = state[STEADY_STEPS] + 1
    if ((hx - state[ANCHOR_X]) | (hy - state[ANCHOR_Y]) | (hz - state[ANCHOR_Z])) >> STEADY_BITS:
        state[ANCHOR_X] = hx - STEADY_BAND
        state[ANCHOR_Y] = hy - STEADY_BAND
        state[ANCHOR_Z] = hz - STEADY_BAND
        state[STEADY_STEPS] = 0
        return 0
    word = 0
    while word < 6:
        total = state[word]
        if word >= RATE_X:
            total >>= 4  # Sixteen rates would overflow, so sum their mean.
        if steps > 1:
            total += state[STEADY_SUMS + word]
        state[STEADY_SUMS + word] = total
        word += 1
    state[STEADY_STEPS] = steps & (STEADY_WINDOW_STEPS - 1)
    return steps // STEADY_WINDOW_STEPS
