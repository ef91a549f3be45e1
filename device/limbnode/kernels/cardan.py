"""A joint's angles and velocity, from its two segments' states."""

from limbnode.layout import (
    ADDUCTION,
    AGE_US,
    ALL_ANGLES,
    AXIS_SIN_Q14,
    FLEXION,
    FLEXION_ERROR,
    FLEXION_SIGN,
    HEADING_COS,
    HEADING_MEMORY_STEPS,
    HEADING_PHASE,
    HEADING_SIN,
    HEADING_STEP_TICKS,
    HEADING_STEPS,
    JOINT_VELOCITY,
    QW,
    QX,
    QY,
    QZ,
    ROTATION,
    SIDE_SIGN,
    SLOW_STEP_TICKS,
    TURN_Y,
)
from limbnode.units import ONE_Q14, ONE_Q28, RATE_HZ, TURN_Q17_PER_DPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Words

CDPS_PER_TURN_Q8 = round(100 / TURN_Q17_PER_DPS * 2**8)
# Turn times age, with four bits of the age dropped, for each hundredth of a degree.
TURN_AGE_PER_CDEG = round(TURN_Q17_PER_DPS * 1e6 / 16 / 100)
# A hinge within 20° of the vertical says little about heading, and its errors would turn the joint.
VERTICAL_CONE_Q14 = round(0.342**2 * ONE_Q14)


def atan2_cdeg(y: int, x: int) -> int:
    """The angle of (x, y) in hundredths of a degree, within 0.02°. Both are below 2**15."""
    if x < 0:
        return (18000 if y >= 0 else -18000) - atan2_cdeg(y, 0 - x)
    if y > x:
        return 9000 - atan2_cdeg(x, y)
    if y + x < 0:
        return -9000 + atan2_cdeg(x, 0 - y)
    if x == 0:
        return 0
    # An odd polynomial in the ratio, fitted on [-1, 1], with coefficients in Q3 hundredths.
    ratio = (y << 14) // x
    square = (ratio * ratio) >> 14
    slope = 45801 - ((square * (14722 - ((square * (6704 - ((square * 1787) >> 14))) >> 14))) >> 14)
    return (ratio * slope + 65536) >> 17


def relate(joint: "Words", proximal: "Words", distal: "Words") -> int:
    """Store the joint's ISB Cardan angles and flexion velocity. Returns 1 every 16th time.

    Products are of unit vectors in Q14, so each sum is below 2.9e8.
    """
    distal_turn = distal[TURN_Y]
    proximal_turn = proximal[TURN_Y]
    sign = joint[FLEXION_SIGN]
    velocity = sign * (((distal_turn - proximal_turn) * CDPS_PER_TURN_Q8) >> 8)
    joint[JOINT_VELOCITY] = velocity
    phase = joint[HEADING_PHASE]
    joint[HEADING_PHASE] = (phase + 1) & (SLOW_STEP_TICKS - 1)
    between_steps = phase & (HEADING_STEP_TICKS - 1)
    if between_steps and joint[ALL_ANGLES] == 0:
        joint[FLEXION] += (velocity + RATE_HZ // 2) // RATE_HZ
        return 0

    cos = joint[HEADING_COS] >> 14
    sin = joint[HEADING_SIN] >> 14
    w = distal[QW] >> 14
    x = distal[QX] >> 14
    y = distal[QY] >> 14
    z = distal[QZ] >> 14
    dw = (cos * w - sin * z) >> 14
    dx = (cos * x - sin * y) >> 14
    dy = (cos * y + sin * x) >> 14
    dz = (cos * z + sin * w) >> 14
    pw = proximal[QW] >> 14
    px = proximal[QX] >> 14
    py = proximal[QY] >> 14
    pz = proximal[QZ] >> 14
    w = (pw * dw + px * dx + py * dy + pz * dz) >> 14
    x = (pw * dx - px * dw - py * dz + pz * dy) >> 14
    y = (pw * dy - py * dw - pz * dx + px * dz) >> 14
    z = (pw * dz - pz * dw - px * dy + py * dx) >> 14

    # With y to the left and z up, the ISB's Z-X-Y sequence is y, x, z.
    if joint[ALL_ANGLES]:
        side = joint[SIDE_SIGN]
        twist_sin = (x * y + w * z) >> 13
        twist_cos = (w * w + y * y - x * x - z * z) >> 14
        joint[ROTATION] = side * atan2_cdeg(twist_sin, twist_cos)
        lean_sin = (w * x - y * z) >> 13
        # Newton's method finds the lean's cosine, from above.
        square = twist_sin * twist_sin + twist_cos * twist_cos
        lean_cos = ONE_Q14
        better = (ONE_Q14 + (square >> 14)) >> 1
        while better < lean_cos - 64:
            lean_cos = better
            better = (lean_cos + square // lean_cos) >> 1
        joint[ADDUCTION] = side * atan2_cdeg(lean_sin, better)

    axis_sin = joint[AXIS_SIN_Q14]
    if axis_sin:
        axis_cos = ONE_Q14 - ((axis_sin * axis_sin) >> 15)
        turned_x = (axis_cos * x - axis_sin * y) >> 14
        y = (axis_cos * y + axis_sin * x) >> 14
        x = turned_x
    flexion = atan2_cdeg((x * z + w * y) >> 13, (w * w + z * z - x * x - y * y) >> 14)

    # Each chip samples on its own clock, so bring both to the moment of the tick.
    ahead = distal_turn * (distal[AGE_US] >> 4) - proximal_turn * (proximal[AGE_US] >> 4)
    joint[FLEXION] = sign * (flexion + ahead // TURN_AGE_PER_CDEG - joint[FLEXION_ERROR])
    if between_steps:
        return 0

    # Both segments share the flexion axis, so turn the distal heading until they agree on it.
    east = (px * py - pw * pz) >> 13
    north = (ONE_Q28 // 2 - px * px - pz * pz) >> 13
    weight_q14 = ((east * east + north * north) >> 14) - VERTICAL_CONE_Q14
    if weight_q14 > 0:
        x = (dx * dy - dw * dz) >> 13
        y = (ONE_Q28 // 2 - dx * dx - dz * dz) >> 13
        error_q14 = (x * north - y * east) >> 14
        if x * east + y * north < 0:
            error_q14 = ONE_Q14 if error_q14 >= 0 else -ONE_Q14
        # A running mean at first, so that the first steps already agree.
        steps = joint[HEADING_STEPS]
        if steps < joint[HEADING_MEMORY_STEPS]:
            joint[HEADING_STEPS] = steps + 1
        turn_q17 = ((error_q14 * weight_q14 + (steps << 10)) >> 11) // (steps + 3)
        shrink_q14 = (ONE_Q28 - cos * cos - sin * sin - (turn_q17 >> 3) * (turn_q17 >> 3)) >> 15
        joint[HEADING_COS] += cos * shrink_q14 - ((sin * turn_q17) >> 3)
        joint[HEADING_SIN] += sin * shrink_q14 + ((cos * turn_q17) >> 3)
    return 0 if phase else 1
