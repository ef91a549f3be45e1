"""Where each spot came from and went to, over the frames around it."""

from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from limbharness.recordings.model import Floats
from limbsense.camera.spots import Spots

SHORT_S, LONG_S = 0.24, 0.8  # Each way. A long trail shows slow movement.
TRAIL_POINTS = 7  # Each way.
FASTEST_WIDTHS_S = 4.0  # A spot crosses the picture at most this often in a second.
UNLIKENESS_RADII = 12.0  # Looking e times different counts as being this far away.
MOST_UNLIKENESS = 1.3


def _link(before: Spots, after: Spots, expected_px: Floats, reach_px: float) -> np.ndarray:
    """For each spot before, its index after, or -1. Two spots link if each is the other's best."""
    links = np.full(len(before), -1)
    if not len(before) or not len(after):
        return links
    apart_px = cdist(expected_px, after.place_px)
    unlikeness = cdist(before.looks, after.looks, w=[1, 1, 0.5])
    cost = apart_px / before.radius_px[:, None] + UNLIKENESS_RADII * unlikeness
    cost[(apart_px > reach_px) | (unlikeness > MOST_UNLIKENESS)] = np.inf
    rows = np.arange(len(before))
    for _ in range(3):
        best = cost.argmin(axis=1)
        mutual = (cost.argmin(axis=0)[best] == rows) & np.isfinite(cost[rows, best])
        links[mutual] = best[mutual]
        cost[mutual] = cost[:, best[mutual]] = np.inf
    return links


class Trails:
    def __init__(self, frames: list[Spots], long_side_px: int) -> None:
        self.frames = frames
        self.time_s = np.array([spots.time_s for spots in frames])
        self.period_s = float(np.median(np.diff(self.time_s)))
        # All spots share one numbering. The last number, -1, is nowhere and links to itself.
        self._first = np.cumsum([0, *map(len, frames)])
        self._place_px = np.vstack([*(spots.place_px for spots in frames), [np.nan, np.nan]])
        following = np.full(len(self._place_px), -1)
        preceding = following.copy()
        velocity_px_s = np.zeros((len(frames[0]), 2))
        for index, (before, after) in enumerate(pairwise(frames)):
            step_s = after.time_s - before.time_s
            expected_px = before.place_px + velocity_px_s * step_s
            links = _link(before, after, expected_px, FASTEST_WIDTHS_S * long_side_px * step_s)
            old = np.flatnonzero(links >= 0)
            new = links[old]
            velocity_px_s = np.zeros((len(after), 2))
            velocity_px_s[new] = (after.place_px[new] - before.place_px[old]) / step_s
            following[self._first[index] + old] = self._first[index + 1] + new
            preceding[self._first[index + 1] + new] = self._first[index] + old
        self._links = preceding, following
        self._steps = {}
        for span_s in (SHORT_S, LONG_S):
            back, on = preceding, following
            for _ in range(round(span_s / TRAIL_POINTS / self.period_s) - 1):
                back, on = preceding[back], following[on]
            self._steps[span_s] = back, on

    def later(self, frame: int, by: int) -> np.ndarray:
        """Where each spot of a frame is `by` frames on, or back, as x + iy. NaN if it is gone."""
        numbers = np.arange(self._first[frame], self._first[frame + 1])
        for _ in range(abs(by)):
            numbers = self._links[by > 0][numbers]
        return self._place_px[numbers] @ np.array([1, 1j])

    def around(self, frame: int, span_s: float = SHORT_S) -> np.ndarray:
        """Spot by instant, as x + iy, with the frame itself in the middle. NaN where not seen."""
        back, on = self._steps[span_s]
        numbers = [np.arange(self._first[frame], self._first[frame + 1])]
        for _ in range(TRAIL_POINTS):
            numbers = [back[numbers[0]], *numbers, on[numbers[-1]]]
        return self._place_px[np.column_stack(numbers)] @ np.array([1, 1j])
