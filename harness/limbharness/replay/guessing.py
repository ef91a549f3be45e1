"""A stand-in for quiet standing, for a recording that has too little of it."""

import warnings

import numpy as np
import pandas as pd

from limbharness.recordings.model import Floats, Recording
from limbharness.replay.timeline import TICK_S

_STANDING_TICKS = 120
_PAUSE_S, _FOOT_FLAT_S = 0.25, 0.1
_STILL_RADS = np.radians(4)
_APART_SHARE = 0.15
# A short walk's mean rate is some degrees a second from the offset, so trust it only past this.
_PLAIN_OFFSET_RADS = np.radians(8)


def _window_means(samples: Floats, rows: int) -> tuple[Floats, Floats]:
    """For each window: its mean, and how unsteady the gyro is in it."""
    windows = pd.DataFrame(samples).rolling(max(rows, 2))
    unsteady = np.sqrt(windows.var().to_numpy()[:, 3:].sum(axis=1))
    means = windows.mean().to_numpy()
    # A leg in stance turns steadily too, but not at the rate that it averages over whole strides.
    apart = np.linalg.norm(means[:, 3:] - np.nanmean(samples[:, 3:], axis=0), axis=1)
    return means, np.nan_to_num(unsteady + apart * _APART_SHARE, nan=np.inf)


def _walking_pose(name: str, samples: Floats, rate_hz: float) -> Floats:
    pose = np.nanmean(samples, axis=0)
    if name.startswith("foot"):
        means, unsteady = _window_means(samples, round(_FOOT_FLAT_S * rate_hz))
        pose = np.nanmedian(means[unsteady <= np.percentile(unsteady, 8, method="lower")], axis=0)
    up = pose[:3] / max(np.linalg.norm(pose[:3]), 1e-9)
    # The walker's own turning hides an offset about the vertical.
    level_rate = pose[3:] - up * (pose[3:] @ up)
    if np.linalg.norm(level_rate) < _PLAIN_OFFSET_RADS:
        pose[3:] = 0
    return pose


def guessed_standing(recording: Recording) -> Recording:
    """The stillest moment if all sensors pause together; else flat feet and legs at their mean."""
    with warnings.catch_warnings():  # Too few samples give NaN, and so no standing.
        warnings.simplefilter("ignore", RuntimeWarning)
        return _guess(recording)


def _guess(recording: Recording) -> Recording:
    rows = round(_PAUSE_S * recording.rate_hz)
    windows = {name: _window_means(values, rows) for name, values in recording.sensors.items()}
    unsteady = np.max([unsteady for _, unsteady in windows.values()], axis=0)
    pauses = np.flatnonzero(unsteady < _STILL_RADS)
    sensors = {}
    for name, samples in recording.sensors.items():
        if len(pauses):
            pose = windows[name][0][pauses[np.argmin(unsteady[pauses])]]
        else:
            pose = _walking_pose(name, samples, recording.rate_hz)
        sensors[name] = np.tile(pose, (_STANDING_TICKS, 1))
    return Recording(np.arange(_STANDING_TICKS, dtype=float) * TICK_S, sensors, name=recording.name)
