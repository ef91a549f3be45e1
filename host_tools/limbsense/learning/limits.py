"""Keeping a command within a joint's range and speed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from limbharness.errors import InputError
from limbharness.recordings.model import Floats

USUAL_RANGES_DEG = {"hip": (-30.0, 120.0), "knee": (-5.0, 120.0), "ankle": (-40.0, 30.0)}
USUAL_SPEED_DEG_S = 500.0
POINTS_PER_WAVE = 16  # Where the search looks. The final check is far finer.
CHECKED_POINTS = 8192
MARGIN = 1e-3  # Of each limit, for what lies between checked points and for rounding.


@dataclass(frozen=True)
class Limits:
    least_deg: float
    most_deg: float
    speed_deg_s: float = USUAL_SPEED_DEG_S

    def __post_init__(self) -> None:
        if not -360 <= self.least_deg < self.most_deg <= 360:
            raise InputError("Give --range as the least and then the most angle, within ±360°.")
        if not 0 < self.speed_deg_s < math.inf:
            raise InputError("--max-speed must be above 0 °/s.")


def usual_range_deg(column: str) -> tuple[float, float]:
    joint = column.removeprefix("ref_").partition("_")[0]
    if joint not in USUAL_RANGES_DEG or column.endswith(("adduction", "rotation")):
        raise InputError(f"No usual range is known for '{column}'. Give --range LEAST MOST.")
    return USUAL_RANGES_DEG[joint]


def waves(phase: Floats, harmonics: int) -> np.ndarray:
    """A curve is the real part of this times its coefficients. Phase runs from 0 to 1."""
    return np.exp(2j * np.pi * np.outer(phase, np.arange(harmonics + 1)))


def _loads(points: int, harmonics: int, period_s: float, limits: Limits) -> np.ndarray:
    """Times a curve's coefficients about mid-range, its angle and speed as shares of the limits."""
    angle = waves(np.arange(points) / points, harmonics)
    speed = angle * 2j * np.pi * np.arange(harmonics + 1) / period_s
    reach_deg = (limits.most_deg - limits.least_deg) / 2
    return np.vstack([angle / reach_deg, speed / limits.speed_deg_s]) / (1 - MARGIN)


def within(wanted: np.ndarray, weights: Floats, period_s: float, limits: Limits) -> np.ndarray:
    """The nearest coefficients that keep the limits; `wanted` itself if it does.

    Clipping the curve instead would leave corners, which are jolts.
    """
    count = len(wanted)
    middle = np.zeros(count)
    middle[0] = (limits.least_deg + limits.most_deg) / 2
    fine = _loads(CHECKED_POINTS, count - 1, period_s, limits)
    centred = wanted - middle
    if np.abs((fine @ centred).real).max() <= 1:
        return wanted

    coarse = _loads(POINTS_PER_WAVE * count, count - 1, period_s, limits)
    scale = np.tile(weights, 2)
    rows = np.hstack([coarse.real, -coarse.imag]) / scale
    goal = np.concatenate([centred.real, centred.imag]) * scale
    nearest = optimize.minimize(
        lambda point: (np.sum((point - goal) ** 2) / 2, point - goal),
        np.zeros(2 * count),
        jac=True,
        method="SLSQP",
        constraints=optimize.LinearConstraint(rows, -1, 1),
    ).x
    centred = np.array([1, 1j]) @ np.nan_to_num(nearest / scale).reshape(2, count)
    # The limits hold even if the search stopped early.
    return middle + centred / max(1, np.abs((fine @ centred).real).max())
