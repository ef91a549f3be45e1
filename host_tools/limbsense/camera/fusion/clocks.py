"""Putting a track on the recording's clock, from the movement that both saw."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, optimize

from limbharness.errors import InputError
from limbharness.recordings.model import Floats
from limbsense.comparison.alignment import SMOOTHING_S, STEP_S, NoLagError, find_lag
from limbsense.comparison.series import Series

DRIFT_S = 1.0  # What changes more slowly than this is left out of the match.
NOISE_S = 0.04  # And so is what changes faster.
REFINE_S = 0.05
RATE_NEEDS_S = 20.0
LEAST_OVERLAP_S = 1.0
LEAST_MATCH, GOOD_MATCH = 0.7, 0.9


@dataclass(frozen=True)
class Clock:
    """The recording's time is `rate` times the track's, plus `offset_s`."""

    offset_s: float
    rate: float = 1.0

    def retimed(self, camera: Series) -> Series:
        return Series(self.rate * camera.time_s + self.offset_s, camera.values)


def no_overlap(reason: str) -> InputError:
    return InputError(
        f"The recording and the video do not overlap: {reason}. "
        "Check that both show the same leg on the same walk, or give --offset."
    )


def _blurred(values: Floats, samples: float) -> Floats:
    known = np.isfinite(values)
    total, weight = ndimage.gaussian_filter1d([np.where(known, values, 0), known * 1.0], samples)
    return np.where(known, total / np.maximum(weight, 1e-9), np.nan)


def _refined(sensors: Series, camera: Series, offset_s: float) -> Clock:
    """Least squares on the difference, in which the movement cancels and drift can be removed."""
    shared = np.isfinite(sensors.at(camera.time_s + offset_s) + camera.values)
    middle_s, span_s = camera.time_s[shared].mean(), np.ptp(camera.time_s[shared])
    drift_samples = DRIFT_S / camera.period_s

    def clock(shift_s: float, stretch_s: float = 0.0) -> Clock:
        gain = stretch_s / span_s
        return Clock(float(offset_s + shift_s - gain * middle_s), float(1 + gain))

    def misfit(changes_s: Floats) -> float:
        time_s = clock(*np.atleast_1d(changes_s)).retimed(camera).time_s
        difference = np.interp(time_s, sensors.time_s, sensors.values) - camera.values
        return float(np.nanmean((difference - _blurred(difference, drift_samples)) ** 2))

    plain = optimize.minimize_scalar(misfit, bounds=(-REFINE_S, REFINE_S))
    if span_s > RATE_NEEDS_S:
        simplex = [[plain.x, 0], [plain.x + 0.01, 0], [plain.x, 0.05]]
        options = {"initial_simplex": simplex}
        skewed = optimize.minimize(misfit, [plain.x, 0], method="Nelder-Mead", options=options)
        if skewed.fun < 0.9 * plain.fun:
            return clock(*skewed.x)
    return clock(plain.x)


def _match(sensors: Series, camera: Series) -> float:
    """Like a correlation of the two movements, but lower also if their sizes differ."""
    pair = np.array([sensors.at(camera.time_s), camera.values])
    pair[:, np.isnan(pair).any(axis=0)] = np.nan
    first, second = (
        _blurred(values, NOISE_S / camera.period_s) - _blurred(values, DRIFT_S / camera.period_s)
        for values in pair
    )
    return float(2 * np.nansum(first * second) / np.nansum(first**2 + second**2))


def find_clock(sensors: Series, camera: Series, warnings: list[str]) -> Clock:
    try:
        lag = find_lag(sensors, camera)
    except NoLagError:
        raise no_overlap("they share too little movement to find the time offset") from None
    if lag.correlation < -GOOD_MATCH:
        raise no_overlap("they match only if one angle's sign is flipped")
    shared = np.isfinite(sensors.at(camera.time_s + lag.lag_s) + camera.values)
    if shared.sum() * camera.period_s < LEAST_OVERLAP_S:
        raise no_overlap(f"they share less than {LEAST_OVERLAP_S:g} s")
    smooth = sensors.smoothed(STEP_S, SMOOTHING_S)
    clock = _refined(smooth, camera, lag.lag_s)
    match = _match(smooth, clock.retimed(camera))
    if not match > LEAST_MATCH:
        raise no_overlap("their movements match at no time offset")
    if match < GOOD_MATCH:
        warnings.append(
            f"The two movements match poorly ({match:.2f}). Check that they are the same walk."
        )
    elif lag.ambiguous:
        warnings.append(
            "Another time offset, whole strides away, fits about as well. Check that the two "
            "overlap, and film a start, a stop or a squat as well; or give --offset."
        )
    return clock
