"""A Kalman smoother for one angle that two sources measure, each with errors of its own.

The state is the angle, with its speed and acceleration, and the sensors' wandering error.
Written in information form, the forward and backward passes are one banded Cholesky solve, which
also gives the likelihood by which the variances are estimated.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg

from limbharness.recordings.model import Floats

ANGLE, WANDER = range(2)  # The unknowns of each instant, in order.
REACH = 4  # Instants that one equation spans.
BANDS = 2 * REACH
JERK = np.array([-1.0, 3, -3, 1])
VAGUE_DEG2 = 1e5  # Holds the angle where nothing is measured.


@dataclass(frozen=True)
class Noise:
    """One source's errors. The smoother models only the sensors' wander."""

    white_deg: tuple[float, float]  # Standard deviations at steady and at changing speed.
    wander_deg: float = 1e-4
    wander_s: float = 0.01  # How long a wandering error lasts.
    offset_deg: float = 0.0


@dataclass(frozen=True)
class Model:
    jerk_deg: tuple[float, float]  # The angle's third difference, at steady and changing speed.
    sensors: Noise
    camera: Noise


@dataclass(frozen=True)
class Equations:
    """Each row says that a weighted sum of a few unknowns is near a value."""

    unknowns: np.ndarray  # Row by term, rising along a row.
    factors: Floats
    regime: np.ndarray
    trust: Floats
    size: int

    @cached_property
    def information(self) -> Floats:
        """Lower bands of the normal matrix for unit variance, for each regime."""
        low, high = np.triu_indices(self.unknowns.shape[1])
        band = self.unknowns[:, high] - self.unknowns[:, low]
        cell = (self.regime[:, None] * self.size + self.unknowns[:, low]) * BANDS + band
        products = self.factors[:, low] * self.factors[:, high] * self.trust[:, None]
        totals = np.bincount(cell.ravel(), products.ravel(), 2 * self.size * BANDS)
        return totals.astype(float).reshape(2, -1)

    def predicted(self, solution: Floats) -> Floats:
        return np.einsum("ij,ij->i", solution[self.unknowns], self.factors)


@dataclass(frozen=True)
class Samples:
    time_s: Floats
    values: Floats
    trust: Floats  # Divides the variance.

    def where(self, keep: np.ndarray) -> "Samples":
        return Samples(self.time_s[keep], self.values[keep], self.trust[keep])


class Smoother:
    def __init__(
        self, grid_s: Floats, changing: np.ndarray, sensors: Samples, camera: Samples
    ) -> None:
        self.grid_s, self.regime = grid_s, changing.astype(int)
        self.step_s = grid_s[1] - grid_s[0]
        self.size = 2 * len(grid_s)
        self.samples = sensors, camera
        first = np.arange(len(grid_s) - REACH + 1)
        self.motion = Equations(
            2 * (first[:, None] + np.arange(REACH)),
            np.tile(JERK, (len(first), 1)),
            self.regime[first + 1],
            np.ones(len(first)),
            self.size,
        )
        self.readings = self._readings(sensors, [ANGLE, WANDER]), self._readings(camera, [ANGLE])

    def _readings(self, samples: Samples, parts: list[int]) -> Equations:
        """A sample is the sum of `parts`, each read between instants by a cubic."""
        place = (samples.time_s - self.grid_s[0]) / self.step_s
        first = np.clip(place.astype(int) - 1, 0, len(self.grid_s) - REACH)
        nodes = np.arange(REACH)
        weights = np.vander(place - first, REACH) @ np.linalg.inv(np.vander(nodes))
        unknowns = 2 * (first[:, None] + nodes).repeat(len(parts), axis=1) + np.tile(parts, REACH)
        factors = weights.repeat(len(parts), axis=1)
        return Equations(unknowns, factors, self.regime[first + 1], samples.trust, self.size)

    def _wander(self, noise: Noise) -> Floats:
        """A smooth random process, of second order as a filter's error is.

        Row k weighs the wander k instants back. Each instant's weighted sum has variance 1.
        """
        pole = np.exp(-self.step_s / noise.wander_s)
        likeness = 2 * pole / (1 + pole**2)  # Of neighbouring instants.
        shock = np.sqrt((1 - pole**2) ** 3 / (1 + pole**2))
        rows = np.zeros((3, len(self.grid_s)))
        rows[0, 0] = 1
        rows[:2, 1] = np.array([1, -likeness]) / np.sqrt(1 - likeness**2)
        rows[:, 2:] = np.array([[1], [-2 * pole], [pole**2]]) / shock
        return rows / noise.wander_deg

    def solve(self, model: Model) -> tuple[Floats, float, Floats]:
        """The angle on the grid, minus the log-likelihood, and the sensors' wander."""
        noises = model.sensors, model.camera
        jerk_weights = 1 / np.square(model.jerk_deg)
        flat = jerk_weights @ self.motion.information
        log_weights = np.log(jerk_weights) @ np.bincount(self.motion.regime, minlength=2)
        pull = np.zeros(self.size)
        targets, weights = [], []
        for noise, samples, readings in zip(noises, self.samples, self.readings, strict=True):
            by_regime = 1 / np.square(noise.white_deg)
            targets.append(samples.values - noise.offset_deg)
            weights.append(by_regime[readings.regime] * readings.trust)
            flat += by_regime @ readings.information
            terms = readings.factors * (weights[-1] * targets[-1])[:, None]
            pull += np.bincount(readings.unknowns.ravel(), terms.ravel(), self.size)
            log_weights += np.log(weights[-1]).sum()

        bands = flat.reshape(self.size, BANDS).T
        bands[0, ANGLE::2] += 1 / VAGUE_DEG2
        rows = self._wander(model.sensors)
        for near, far in combinations_with_replacement(range(len(rows)), 2):
            products = (rows[near] * rows[far])[far:]
            bands[2 * (far - near), WANDER::2][: len(products)] += products
        log_weights += 2 * np.log(rows[0]).sum()

        factor = linalg.cholesky_banded(bands, overwrite_ab=True, lower=True, check_finite=False)
        solution = linalg.cho_solve_banded((factor, True), pull, check_finite=False)
        scores = [
            (target - readings.predicted(solution)) * np.sqrt(weight)
            for target, readings, weight in zip(targets, self.readings, weights, strict=True)
        ]
        squares = sum(score @ score for score in scores)
        squares += jerk_weights[self.motion.regime] @ self.motion.predicted(solution) ** 2
        squares += solution[ANGLE::2] @ solution[ANGLE::2] / VAGUE_DEG2
        shocks = sum(row * np.roll(solution[WANDER::2], back) for back, row in enumerate(rows))
        squares += np.sum(np.square(shocks))
        surprise = (squares - log_weights) / 2 + np.log(factor[0]).sum()
        return solution[ANGLE::2], float(surprise), solution[WANDER::2]
