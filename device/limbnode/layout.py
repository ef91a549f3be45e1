"""Where each value lies in the words that the kernels share. Bounds are in docs/filter.md.

A segment's axes are x forward, y left and z up, so quiet standing is the unit quaternion.
"""

# A sensor's state. The newest sample, in segment axes: counts, and Q31 rate.
ACCEL_X, ACCEL_Y, ACCEL_Z = 0, 1, 2
RATE_X, RATE_Y, RATE_Z = 3, 4, 5
# The attitude, segment to earth, in Q28.
QW, QX, QY, QZ = 6, 7, 8, 9
# The rate less its bias, in Q17.
TURN_X, TURN_Y, TURN_Z = 10, 11, 12
# The part of the gyro's offset that has been learnt, as a Q31 rate.
BIAS_X, BIAS_Y, BIAS_Z = 13, 14, 15
# Leaky horizontal velocity in the earth frame, and its mean over a stride or so.
VELOCITY_X, VELOCITY_Y = 16, 17
MEAN_VELOCITY_X, MEAN_VELOCITY_Y = 18, 19
PHASE = 20  # Samples since the last correction.
STEPS = 21  # Corrections since the filter started. Few of them mean high gains.
OFFSET_KNOWN = 22
TILT_Q8 = 23  # The settled natural frequency, in rad/s.
CLOCK_Q14 = 24  # The chip's sample period, in ticks.
AGE_US = 25  # How long before the tick the newest sample was taken.
# A window of steady gyro: its length, its first rate in Q17, then the sum of each step's
# acceleration, and the mean rate.
STEADY_STEPS = 26
ANCHOR_X, ANCHOR_Y, ANCHOR_Z = 27, 28, 29
STEADY_SUMS = 30
# Bits by which learning the bias in motion is slowed. A leg's even strides show a bias well, and it
# may warm up with no rest. A loose sensor's motion shows it poorly.
BIAS_CAUTION = 36
LOOSE_CAUTION = 2
SENSOR_WORDS = 37

SAMPLES_PER_STEP = 8
STEADY_WINDOW_STEPS = 8
BIAS_LIMIT_Q31 = 1 << 23  # 45 °/s

# A joint's state. Angles are in hundredths of a degree, and velocity in hundredths of a °/s.
FLEXION, ADDUCTION, ROTATION, JOINT_VELOCITY = 0, 1, 2, 3
# Half the turn about the vertical that brings the distal heading to the proximal one, in Q28.
HEADING_COS, HEADING_SIN = 4, 5
HEADING_PHASE, HEADING_STEPS, HEADING_MEMORY_STEPS = 6, 7, 8
FLEXION_SIGN, SIDE_SIGN = 9, 10
# Sine of the angle from the segments' swing axis to the joint's flexion axis, in Q14.
AXIS_SIN_Q14 = 11
FLEXION_ERROR = 12  # Subtracted from flexion.
# Whoever reports angles sets this, to have all three from the attitudes on every tick. Without it
# only flexion is kept: from the attitudes on each heading step, and by the gyros in between.
ALL_ANGLES = 13
JOINT_WORDS = 14

HEADING_STEP_TICKS = 8
SLOW_STEP_TICKS = 16
