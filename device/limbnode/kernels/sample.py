"""From a FIFO frame to a sample in the segment's axes."""

from limbnode.layout import ACCEL_X, ACCEL_Y, ACCEL_Z, RATE_X, RATE_Y, RATE_Z

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Bytes, Words


def to_segment(frame: "Bytes", accel_map: "Words", gyro_map: "Words", state: "Words") -> int:
    """Store the frame's sample. Returns 1 if the gyro is at the end of its range.

    A map is three zero readings and a matrix of scale and mounting. Flipping the sign bit makes a
    reading unsigned, and the zero takes that off again. Each sum is below 8e8.
    """
    x0, y0, z0, xx, xy, xz, yx, yy, yz, zx, zy, zz = accel_map
    x = ((frame[0] ^ 128) << 8 | frame[1]) - x0
    y = ((frame[2] ^ 128) << 8 | frame[3]) - y0
    z = ((frame[4] ^ 128) << 8 | frame[5]) - z0
    state[ACCEL_X] = (xx * x + xy * y + xz * z) >> 13
    state[ACCEL_Y] = (yx * x + yy * y + yz * z) >> 13
    state[ACCEL_Z] = (zx * x + zy * y + zz * z) >> 13

    x0, y0, z0, xx, xy, xz, yx, yy, yz, zx, zy, zz = gyro_map
    x = (frame[8] ^ 128) << 8 | frame[9]
    y = (frame[10] ^ 128) << 8 | frame[11]
    z = (frame[12] ^ 128) << 8 | frame[13]
    clipped = 1
    if x % 65535 and y % 65535 and z % 65535:
        clipped = 0
    x -= x0
    y -= y0
    z -= z0
    state[RATE_X] = xx * x + xy * y + xz * z
    state[RATE_Y] = yx * x + yy * y + yz * z
    state[RATE_Z] = zx * x + zy * y + zz * z
    return clipped
