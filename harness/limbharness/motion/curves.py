"""The knee's and the foot's angles through a walk, drawn through key moments of each swing."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from limbharness.recordings.model import Floats

SOFT_S = 0.012
IMPACT_S = 0.004
ANGLE_SPREAD = 0.03

Keys = list[tuple[Floats, Floats | float]]


@dataclass
class Swings:
    """One leg's swings. A size of 1 is a stride of the usual length."""

    toe_off_s: Floats
    contact_s: Floats
    size: Floats
    double_support_s: float

    def at(self, fraction: float) -> Floats:
        return self.toe_off_s + fraction * (self.contact_s - self.toe_off_s)

    def before(self, single_supports: float) -> Floats:
        """Counted back from the other foot's landing."""
        stances_s = self.toe_off_s[1:] - self.contact_s[:-1]
        single_s = stances_s.min() - 2 * self.double_support_s
        return self.toe_off_s - self.double_support_s - single_supports * single_s

    def after(self, double_supports: float) -> Floats:
        return self.contact_s + double_supports * self.double_support_s


def softened(values: Floats, time_s: Floats, width_s: float) -> Floats:
    return gaussian_filter1d(values, width_s / (time_s[1] - time_s[0]), axis=0, mode="nearest")


def _through(time_s: Floats, keys: Keys) -> Floats:
    """A curve in radians through each swing's keys, which is zero before and after the walk."""
    times = np.column_stack([when for when, _ in keys]).ravel()
    angles = np.column_stack([np.broadcast_to(deg, when.shape) for when, deg in keys]).ravel()
    times = np.r_[times[0] - 0.3, times, times[-1] + 0.4]
    curve = PchipInterpolator(np.r_[times[0] - 1, times, times[-1] + 1], np.pad(angles, 2))
    return np.radians(curve(np.clip(time_s, times[0], times[-1])))


def _varied(size: Floats, rng: np.random.Generator) -> Floats:
    return size * rng.normal(1, ANGLE_SPREAD, len(size))


def sound_knee(time_s: Floats, swings: Swings, rng: np.random.Generator) -> Floats:
    peak = 62 * _varied(swings.size**0.35, rng)
    keys: Keys = [
        (swings.before(0.4), 3 * swings.size),
        (swings.at(-0.35), 0.16 * peak),
        (swings.at(0), 0.7 * peak),
        (swings.at(0.25), peak),
        (swings.at(0.62), 0.58 * peak),
        (swings.at(0.94), 1.0),
        (swings.after(0.4), 3 + 8 * swings.size**2),
        (swings.after(1.1), 4 + 13 * _varied(swings.size**2, rng)),
    ]
    return softened(_through(time_s, keys), time_s, SOFT_S)


def prosthetic_knee(time_s: Floats, swings: Swings, rng: np.random.Generator) -> Floats:
    """Straight while it bears weight. It swings into its stop at speed, before the foot lands."""
    peak = 62 * _varied(swings.size**0.45, rng)
    keys: Keys = [
        (swings.before(0.4), 0.0),
        (swings.at(-0.4), 0.0),
        (swings.at(0), 0.66 * peak),
        (swings.at(0.25), peak),
        (swings.at(0.6), 0.6 * peak),
        (swings.at(0.86), 0.0),
        (swings.at(1), -0.2 * peak),
        (swings.after(1), 0.0),
    ]
    return softened(np.maximum(_through(time_s, keys), 0), time_s, IMPACT_S)


def foot_pitch(time_s: Floats, swings: Swings, rng: np.random.Generator) -> Floats:
    """Toes up is positive."""
    push = -68 * _varied(swings.size**0.7, rng)
    landing = 24 * _varied(swings.size, rng)
    keys: Keys = [
        (swings.before(0.5), 0.0),
        (swings.at(-0.33), 0.22 * push),
        (swings.at(0.05), push),
        (swings.at(0.55), 0.25 * push),
        (swings.at(0.96), landing),
        (swings.after(0.4), 0.3 * landing),
        (swings.after(0.9), 0.0),
    ]
    return softened(_through(time_s, keys), time_s, 2 * IMPACT_S)
