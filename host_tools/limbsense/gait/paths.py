"""The path of the foot, from a foot or a shank sensor and the whole recording.

In mid-stance the segment pivots or rolls on a point that is at rest. So its sensor's velocity is
known there (zero, for a flat foot), and the integral's error with it. A smoother carries that error
across each swing, and on the way finds the lever from pivot to sensor and the radius of the roll.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.ndimage import uniform_filter1d

from limbharness.recordings.model import GRAVITY_MS2, Floats
from limbsense.gait.swings import Swings
from limbsense.gait.tracks import TICK_S, Track, rows_at

# The part of stance in which the pivot rests, and the longest stance that those shares apply to.
RESTING_FROM, RESTING_TO, LONGEST_STANCE_S = 0.18, 0.65, 1.0
STILL_RADS = 0.1
# How far the pivot's rest is trusted: a floor, and more as the segment turns.
REST_NOISE_MS, REST_NOISE_M = 0.02, 0.08
# The velocity error grows most at impacts, which 100 samples a second cannot follow.
VELOCITY_NOISE_MS, IMPACT_NOISE_S = 0.001, 0.003
# The acceleration error is mostly tilt, and changes as the gyro turns.
TILT_NOISE_MS2, TURN_NOISE_MS = 0.002, 0.005
GAP_NOISE = 1.0
SLIP_MARGIN_S = 0.2
SHAPE_SPREAD_M = np.array([0.1, 0.25, 0.1, 0.25])  # The lever, then the radius.


@dataclass
class FootPath:
    sensor_m: Floats  # In the earth's axes, with the sensor's own heading.
    lever_m: float  # From the pivot up the segment to the sensor.
    slip_ms: float  # How far the integral's vertical velocity usually strays in a swing.


def _resting(track: Track, swings: Swings, turning_rads: Floats) -> NDArray[np.bool_]:
    resting = uniform_filter1d(turning_rads, 15) < STILL_RADS
    end_s = len(resting) * TICK_S
    landings_s = np.r_[swings.toe_off_s[0] - LONGEST_STANCE_S, swings.contact_s]
    leavings_s = np.r_[swings.toe_off_s, swings.contact_s[-1] + LONGEST_STANCE_S]
    stance_s = np.minimum(leavings_s - landings_s, LONGEST_STANCE_S)
    spans_s = np.c_[landings_s + RESTING_FROM * stance_s, leavings_s - (1 - RESTING_TO) * stance_s]
    for first, last in np.rint(spans_s.clip(0, end_s) / TICK_S).astype(int):
        resting[first:last] = True
    return resting & track.known


def _smoothed(observed: Floats, weight: Floats, step_noise: Floats, slope_noise: Floats) -> Floats:
    """The weighted fit of a level that follows a wandering slope: a Kalman smoother's answer.

    The unknowns alternate level and slope, so the normal equations have three bands.
    """
    step, slope = step_noise[1:] ** -2.0, slope_noise[1:] ** -2.0
    bands = np.zeros((3, len(weight), 2))
    bands[0, :, 0] = weight + 1e-6
    bands[0, :-1] += np.c_[step, step * TICK_S**2 + slope]
    bands[0, 1:] += np.c_[step, slope]
    bands[1, :-1] = np.c_[step, -step] * TICK_S
    bands[2, :-1] = np.c_[-step, -slope]
    known = np.zeros((2 * len(weight), observed.shape[1]))
    known[::2] = observed * weight[:, None]
    return solveh_banded(bands.reshape(3, -1), known, lower=True, overwrite_b=True)[::2]


def _velocity_terms(attitude: Floats, force_ms2: Floats, known: NDArray[np.bool_]) -> Floats:
    """The integral, then the velocity in stance for a metre of each lever and of foot radius."""
    # An accelerometer that misreads gravity does so along the segment, wherever that points.
    excess_ms2 = force_ms2[known, 2].mean() - GRAVITY_MS2
    along = attitude[:, :, 1]
    accel_ms2 = (
        force_ms2 - (0, 0, GRAVITY_MS2) - along * excess_ms2 / along[known, 2].mean().clip(0.5)
    )
    sweep = np.gradient(attitude, TICK_S, axis=0)
    rate_rads = np.cross(attitude, sweep, axis=1).sum(axis=2) / 2
    rolling = np.cross(rate_rads, (0, 0, 1)) - sweep[:, :, 1]
    return np.dstack([np.cumsum(accel_ms2 * known[:, None], axis=0) * TICK_S, sweep, rolling])


def foot_path(track: Track, swings: Swings, lever_m: float, radius_m: float) -> FootPath:
    """`lever_m` and `radius_m` are what to expect; a few strides outweigh them."""
    attitude, force_ms2 = track.steadied()
    turning_rads = np.sqrt(uniform_filter1d((track.rate_rads**2).sum(axis=1), 9).clip(0))
    jolt_ms2 = np.linalg.norm(np.diff(track.force_ms2, axis=0, prepend=0), axis=1)
    lost = GAP_NOISE * ~track.known
    weight = _resting(track, swings, turning_rads) / (
        REST_NOISE_MS**2 + (REST_NOISE_M * turning_rads) ** 2
    )
    # The error is linear in the foot's shape, so each term is smoothed alone and the shape fitted.
    terms = _velocity_terms(attitude, force_ms2, track.known)
    smooth = _smoothed(
        terms.reshape(len(terms), -1),
        weight,
        np.hypot(VELOCITY_NOISE_MS, IMPACT_NOISE_S * jolt_ms2) + lost,
        np.hypot(TILT_NOISE_MS2, TURN_NOISE_MS * turning_rads) + lost,
    ).reshape(terms.shape)
    rough = terms - smooth
    normal = np.tensordot(weight[:, None, None] * terms, rough, ([0, 1], [0, 1]))
    prior = np.diag(SHAPE_SPREAD_M**-2)
    expected_m = (0, lever_m, 0, radius_m)
    shape_m = np.linalg.solve(normal[1:, 1:] + prior, normal[1:, 0] + prior @ expected_m)
    velocity = (rough[:, :, 0] + smooth[:, :, 1:] @ shape_m) * track.known[:, None]
    sensor_m = (np.cumsum(velocity, axis=0) - velocity / 2) * TICK_S
    error_ms = smooth[:, 2, 0] - smooth[:, 2, 1:] @ shape_m
    rests = rows_at(np.c_[swings.toe_off_s - SLIP_MARGIN_S, swings.contact_s + SLIP_MARGIN_S])
    slip_ms = float(np.median(np.ptp(error_ms[rests.clip(0, len(terms) - 1)], axis=1)))
    return FootPath(sensor_m, shape_m[1], slip_ms)
