"""Two links on a bench hinge."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation, RotationSpline

from limbharness.errors import InputError
from limbharness.motion import body
from limbharness.motion.frames import UPRIGHT, Pose, Z, about
from limbharness.motion.sensing import Clock, record, sensor_mountings
from limbharness.recordings.model import Recording


def simulate_hinge(
    time_s: ArrayLike,
    flexion_deg: ArrayLike,
    *,
    proximal: Rotation | None = None,
    side: str = "r",
    mounting: str = "square",
    seed: int = 0,
) -> Recording:
    """A thigh and a shank whose knee follows the given angles, at evenly spaced times.

    `proximal` turns the thigh about the hip, from upright and in the earth's axes (x forward, y
    left, z up): one rotation, or one for each sample. `Rotation.from_euler("x", 90, degrees=True)`
    lies on the right side. The sensors sit as in `simulate_walk` with the same mounting and seed.
    """
    times = np.asarray(time_s, dtype=float)
    steps_s = np.diff(times)
    if len(times) < 2 or steps_s.min() <= 0 or np.ptp(steps_s) > 0.01 * steps_s.mean():
        raise InputError("The hinge needs two or more evenly spaced, increasing times.")
    clock = Clock(times, float(steps_s.mean()))
    fine_s = clock.fine_s
    flexion = PchipInterpolator(times, np.radians(np.broadcast_to(flexion_deg, times.shape)))
    turn = Rotation.identity() if proximal is None else proximal
    if not turn.single:
        turn = RotationSpline(times, turn)(fine_s)
    attitude = np.broadcast_to(turn.as_matrix() @ UPRIGHT, (len(fine_s), 3, 3))
    thigh = Pose(attitude, np.zeros((len(fine_s), 3)))
    knee_m = thigh.point((0, -body.THIGH * body.DEFAULT_HEIGHT_M, 0))
    shank = Pose(attitude @ about(Z, -flexion(fine_s)), knee_m)
    poses = {f"thigh_{side}": thigh, f"shank_{side}": shank}
    mountings = sensor_mountings(mounting, seed)
    return record("simulated hinge", clock, poses, list(poses), mountings, body.DEFAULT_HEIGHT_M)
