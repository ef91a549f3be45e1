"""The plan of a walk: when each foot swings, and the route that the pelvis takes."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from limbharness.recordings.model import Floats

USUAL_SPEED_MS = 1.3
USUAL_STRIDE_HEIGHTS = 0.8
TIMING_SPREAD = 0.02
TURN_EVERY_S = (10.0, 20.0)
RAMP_S = 1.0  # From standing to full speed.
WEIGHT_SHIFT_S = 0.6  # From the end of standing to the first toe-off.


def smoothstep(fraction: Floats) -> Floats:
    fraction = np.clip(fraction, 0, 1)
    return fraction * fraction * (3 - 2 * fraction)


@dataclass
class Steps:
    """Swings of alternate feet, the right one first."""

    toe_off_s: Floats
    contact_s: Floats
    stride_s: float
    double_support_s: float

    def of(self, side: str) -> tuple[Floats, Floats]:
        own = slice(side == "l", None, 2)
        return self.toe_off_s[own], self.contact_s[own]


@dataclass
class Route:
    xy_m: Floats
    heading_rad: Floats
    pace: Floats  # From 0, standing, to 1.


def plan_steps(
    start_s: float,
    seconds: float,
    speed_ms: float,
    height_m: float,
    right_stance_excess: float,
    rng: np.random.Generator,
) -> Steps:
    """`right_stance_excess` is the right stance time less the left, over their mean."""
    stride_s = USUAL_STRIDE_HEIGHTS * height_m / np.sqrt(speed_ms * USUAL_SPEED_MS)
    stance_s = stride_s * (0.62 - 0.065 * np.log(speed_ms / USUAL_SPEED_MS))
    double_s = stance_s - stride_s / 2
    count = max(4, int((seconds - 2 * WEIGHT_SHIFT_S) / (stride_s / 2)))
    swing_s = stride_s - stance_s * (1 + right_stance_excess / 2 * (-1) ** np.arange(count))
    phases_s = np.c_[np.full(count, double_s), swing_s] * rng.normal(1, TIMING_SPREAD, (count, 2))
    phases_s[0, 0] = WEIGHT_SHIFT_S
    times_s = start_s + np.cumsum(phases_s).reshape(-1, 2)
    return Steps(times_s[:, 0], times_s[:, 1], stride_s, double_s)


def plan_route(
    time_s: Floats, steps: Steps, speed_ms: float, turns: bool, rng: np.random.Generator
) -> Route:
    start_s, stop_s = steps.toe_off_s[0] - WEIGHT_SHIFT_S / 2, steps.contact_s[-1]
    pace = smoothstep((time_s - start_s) / RAMP_S) * smoothstep((stop_s - time_s) / RAMP_S)
    heading, slowing = np.zeros(len(time_s)), np.ones(len(time_s))
    turn_s = start_s + rng.uniform(*TURN_EVERY_S)
    angles_deg: list[int] = []
    while turns and turn_s + 4 * steps.stride_s < stop_s:
        angles_deg = angles_deg or list(rng.permutation([90, -90, 180, -180]))
        angle_deg = angles_deg.pop()
        lasts_s = steps.stride_s * (1 + abs(angle_deg) / 90)
        first, last = np.searchsorted(time_s, (turn_s, turn_s + lasts_s))
        fraction = (time_s[first:last] - turn_s) / lasts_s
        heading[first:last] += np.radians(angle_deg) * smoothstep(fraction)
        heading[last:] += np.radians(angle_deg)
        slowing[first:last] -= 0.25 * np.sin(np.pi * fraction) ** 2
        turn_s += rng.uniform(*TURN_EVERY_S)
    # The body is quickest as each foot lands.
    step_phase = np.interp(time_s, steps.contact_s, np.arange(len(steps.contact_s)))
    speed = speed_ms * pace * slowing * (1 + 0.08 * pace * np.cos(2 * np.pi * (step_phase - 0.05)))
    velocity = speed[:, None] * np.c_[np.cos(heading), np.sin(heading)]
    return Route(cumulative_trapezoid(velocity, time_s, axis=0, initial=0), heading, pace)
