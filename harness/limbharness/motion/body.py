"""The body's proportions, and how a leg stands between a hip and the ground."""

from dataclasses import dataclass

import numpy as np

from limbharness.motion.frames import Pose, X, Y, Z, about, facing, inverse, triad
from limbharness.recordings.model import Floats

# Shares of body height.
THIGH = 0.245
SHANK = 0.246
ANKLE_HEIGHT = 0.039
HEEL_BEHIND_ANKLE = 0.033
BALL_BEFORE_ANKLE = 0.1
HALF_HIP_WIDTH = 0.05
PROSTHETIC_FOOT_RADIUS = 0.17
FLAT_SOLE_RADIUS = 3.0

DEFAULT_HEIGHT_M = 1.75
RIGHTWARD = {"l": -1.0, "r": 1.0}


@dataclass
class Leg:
    thigh: Pose
    shank: Pose
    foot: Pose

    def raised(self, lift_m: Floats) -> "Leg":
        lift = np.outer(lift_m, (0, 0, 1))
        poses = (self.thigh, self.shank, self.foot)
        return Leg(*(Pose(pose.attitude, pose.origin_m + lift) for pose in poses))

    def named(self, side: str) -> dict[str, Pose]:
        return {f"{name}_{side}": pose for name, pose in vars(self).items()}


def rolled_ankle(pitch_rad: Floats, radius: Floats | float) -> tuple[Floats, Floats]:
    """The ankle's advance and height, in body heights, as the sole rolls without sliding.

    The sole is an arc from the heel to the ball; past either end the foot pivots on that end.
    """
    rolled = np.clip(pitch_rad, -BALL_BEFORE_ANKLE / radius, HEEL_BEHIND_ANKLE / radius)
    ahead = (radius - ANKLE_HEIGHT) * np.sin(rolled)
    above = radius - (radius - ANKLE_HEIGHT) * np.cos(rolled)
    cos, sin = np.cos(pitch_rad - rolled), np.sin(pitch_rad - rolled)
    return ahead * cos - above * sin - radius * rolled, ahead * sin + above * cos


def knee_rotation(flexion_rad: Floats, side: str, hinge: bool) -> Floats:
    """The shank in the thigh's axes. A sound knee also adducts and turns inwards as it bends."""
    bend = about(Z, -flexion_rad)
    if hinge:
        return bend
    inward = RIGHTWARD[side] * flexion_rad
    return bend @ about(X, 0.04 * inward) @ about(Y, 0.1 * inward)


def grounded_leg(
    hip_xy_m: Floats,
    footprint_xy_m: Floats,
    heading_rad: Floats,
    knee: Floats,
    foot_pitch_rad: Floats | None,
    height_m: float,
    sole_radius: Floats | float = FLAT_SOLE_RADIUS,
) -> Leg:
    """The leg whose sole touches the ground; the hip's height follows from it.

    With no foot pitch given, the ankle is rigid and the foot rolls with the shank.
    """
    level = facing(heading_rad)
    forward, right = level[:, :2, X], level[:, :, Z]
    reach = height_m * (SHANK * knee[:, :, Y] + (0, THIGH, 0))  # Ankle to hip, in thigh axes.
    reach_squared = np.einsum("ni,ni->n", reach, reach)
    if foot_pitch_rad is None:
        ahead_m = np.einsum("ni,ni->n", hip_xy_m - footprint_xy_m, forward)
        bend = np.arctan2(-knee[:, X, Y], knee[:, Y, Y]) + np.arctan2(reach[:, X], reach[:, Y])
        pitch = np.zeros(len(knee))
        for _ in range(6):  # Each pass cuts the error about tenfold.
            advance_m = height_m * rolled_ankle(pitch, sole_radius)[0]
            pitch = bend - np.arcsin((ahead_m - advance_m) / np.sqrt(reach_squared))
    else:
        pitch = foot_pitch_rad
    advance, above = rolled_ankle(pitch, sole_radius)
    ankle = np.c_[footprint_xy_m + height_m * advance[:, None] * forward, height_m * above]
    across = hip_xy_m - ankle[:, :2]
    upward = np.c_[across, np.sqrt(reach_squared - np.einsum("ni,ni->n", across, across))]
    thigh = triad(upward, right) @ inverse(triad(reach, np.array([0.0, 0.0, 1.0])))
    shank = thigh @ knee
    return Leg(
        Pose(thigh, ankle + upward),
        Pose(shank, ankle + height_m * SHANK * shank[:, :, Y]),
        Pose(shank if foot_pitch_rad is None else level @ about(Z, pitch), ankle),
    )


def hip_xy(pelvis: Floats, centre_xy_m: Floats, side: str, height_m: float) -> Floats:
    return centre_xy_m + RIGHTWARD[side] * HALF_HIP_WIDTH * height_m * pelvis[:, :2, Z]
