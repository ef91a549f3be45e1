"""Learning on a simulated leg that is loosely strapped to an exoskeleton."""

import numpy as np

from limbharness.exoskeleton import StrappedLeg
from limbsense.learning.cycles import Target
from limbsense.learning.secant import Cycle, Learner

PERIOD_S = 2.5  # The slow stride of rehabilitation.
SAMPLES = 250


def knee_target() -> Target:
    """A made-up stride: a small bend as the leg takes weight, and a large one in swing."""
    phase = np.arange(SAMPLES) / SAMPLES
    loading = 13 * np.exp(7 * (np.cos(2 * np.pi * (phase - 0.15)) - 1))
    swing = 52 * np.exp(2.8 * (np.cos(2 * np.pi * (phase - 0.72)) - 1))
    return Target(phase * PERIOD_S, PERIOD_S, {"knee_r_flexion": Cycle(phase, 6 + loading + swing)})


def practise(
    learner: Learner, leg: StrappedLeg, cycles: int, noise_deg: float = 0.0, seed: int = 0
) -> list[float]:
    """Returns each cycle's RMS error in the leg's true angle, which the learner never sees."""
    random = np.random.default_rng(seed)
    phase, target_deg = learner.target.phase, learner.target.angle_deg
    errors_deg = []
    for _ in range(cycles):
        walked_deg = leg.walk(phase, learner.command_deg, learner.period_s)
        learner.observe(Cycle(phase, walked_deg + random.normal(0, noise_deg, len(phase))))
        errors_deg.append(float(np.sqrt(np.nanmean((walked_deg - target_deg) ** 2))))
    return errors_deg
