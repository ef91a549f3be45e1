"""A simulated sensor, taken through the poses that the manual describes."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from limbharness.defects import Defects
from limbharness.recordings.model import GRAVITY_MS2, LONE_SENSOR, Recording
from limbnode.units import RATE_HZ

# Right round x, then y, then on to its side and round z, so that each axis turns while level.
QUARTER_TURNS = "xxxxyyyyyzzzz"
STILL_S = 2.0
TURN_S = 1.5


def simulate_poses(
    chip: Defects | None = None, turns: str = QUARTER_TURNS, names: Sequence[str] = (LONE_SENSOR,)
) -> Recording:
    """It starts flat, and rests after a quarter turn about each of its axes named in `turns`."""
    pace = np.sin(np.linspace(0, np.pi, round(TURN_S * RATE_HZ))) ** 2
    steps_rad = np.pad(pace * np.pi / 2 / pace.sum(), (0, round(STILL_S * RATE_HZ)))
    up = np.array([0, 0, GRAVITY_MS2])
    parts = [np.tile([*up, 0, 0, 0], (round(STILL_S * RATE_HZ), 1))]
    for axis in turns:
        steps = np.outer(steps_rad, np.eye(3)["xyz".index(axis)])
        ups = Rotation.from_rotvec(steps / 2 - np.cumsum(steps, axis=0)).apply(up)
        parts.append(np.c_[ups, steps * RATE_HZ])
        up = ups[-1]
    samples = np.vstack(parts)
    time_s = np.arange(len(samples)) / RATE_HZ
    samples = (chip or Defects()).sense(samples, time_s)
    return Recording(time_s, dict.fromkeys(names, samples), name="the simulated poses")
