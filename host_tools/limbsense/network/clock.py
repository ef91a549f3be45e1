"""Puts a node's clock on the host's, from when its packets arrive.

Delay only ever adds, so arrival less sending time lies on or above a line, whose height is the
offset and whose slope is the drift. The estimate is the highest line under the recent points.
"""

from collections import deque
from itertools import pairwise

_BIN_S = 1.0
_MEMORY_BINS = 120
_MOST_DRIFT = 300e-6
# A few seconds cannot show drift, so until then the slope is shrunk towards none.
_DRIFT_SHOWS_S = 5.0
# If every packet is this late for this many bins, the node's clock has stood still for a while.
_STEP_S, _STEP_BINS = 0.25, 4

Point = tuple[float, float]


def _lower_hull(points: list[Point]) -> list[Point]:
    hull: list[Point] = []
    for x, y in sorted(points):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull


class ClockFit:
    def __init__(self) -> None:
        self.steps = 0  # How often the node's clock was found to have stood still.
        self._least: deque[Point] = deque(maxlen=_MEMORY_BINS)
        self._bin_ends_s = float("-inf")
        self._line = (0.0, 0.0)  # One value, because another thread reads it.

    @property
    def drift_ppm(self) -> float:
        return -1e6 * self._line[1]

    def to_host(self, node_s: float) -> float:
        offset_s, slope = self._line
        return offset_s + node_s * (1 + slope)

    def to_node(self, host_s: float) -> float:
        offset_s, slope = self._line
        return (host_s - offset_s) / (1 + slope)

    def add(self, node_s: float, arrived_s: float) -> None:
        least = self._least
        point = (node_s, arrived_s - node_s)
        if arrived_s >= self._bin_ends_s:
            self._bin_ends_s = arrived_s + _BIN_S
            least.append(point)
            recent = list(least)[-_STEP_BINS:]
            if all(x + y - self.to_host(x) > _STEP_S for x, y in recent):
                self.steps += 1
                least.clear()
                least.extend(recent)
        elif point[1] < least[-1][1]:
            least[-1] = point
        else:
            return
        self._fit()

    def _fit(self) -> None:
        hull = _lower_hull(list(self._least))
        middle = (hull[0][0] + hull[-1][0]) / 2
        span_s = hull[-1][0] - hull[0][0]
        slope = 0.0
        for (x0, y0), (x1, y1) in pairwise(hull):
            if x0 <= middle < x1:
                slope = max(-_MOST_DRIFT, min((y1 - y0) / (x1 - x0), _MOST_DRIFT))
        slope *= span_s**4 / (span_s**4 + _DRIFT_SHOWS_S**4)
        self._line = (min(y - slope * x for x, y in hull), slope)
