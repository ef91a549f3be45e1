"""Known values for the kernels. The host puts the same checksum in the settings."""

from limbnode.layout import (
    AXIS_SIN_Q14,
    CLOCK_Q14,
    FLEXION_SIGN,
    HEADING_COS,
    HEADING_MEMORY_STEPS,
    JOINT_WORDS,
    QW,
    SENSOR_WORDS,
    SIDE_SIGN,
    TILT_Q8,
)
from limbnode.units import FULL_SCALE_COUNTS, ONE_Q14, ONE_Q28

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

SAMPLES = 48
MASK = 0xFFFFFF


def checksum(kernels: "Any") -> int:
    """Over every word of two sensors and their joint, as they tumble with both signs of all."""
    words = kernels.words
    zeros = [FULL_SCALE_COUNTS] * 3
    accel_map = words(zeros + [700, -800, 90, 810, 690, -50, -30, 100, 1000])
    gyro_map = words(zeros + [7000, -8000, 900, 8100, 6900, -500, -300, 1000, 9000])
    sensors = [words([0] * SENSOR_WORDS), words([0] * SENSOR_WORDS)]
    for state in sensors:
        state[QW], state[CLOCK_Q14], state[TILT_Q8] = ONE_Q28, ONE_Q14, 128
    joint = words([0] * JOINT_WORDS)
    joint[HEADING_COS], joint[HEADING_MEMORY_STEPS], joint[AXIS_SIN_Q14] = ONE_Q28, 75, -2000
    joint[FLEXION_SIGN], joint[SIDE_SIGN] = 1, -1
    frame = bytearray(14)
    total = 1
    for sample in range(SAMPLES):
        for index in range(len(frame)):
            frame[index] = (sample % 2 * 101 + sample // 8 * 29 + index * 53) & 255
        state = sensors[sample % 2]
        total += kernels.to_segment(frame, accel_map, gyro_map, state) + kernels.fuse(state)
        total += kernels.relate(joint, sensors[0], sensors[1])
        for values in (state, joint):
            for value in values:
                total = (total * 31 + (value & MASK) + (value >> 24)) & MASK
    return total
