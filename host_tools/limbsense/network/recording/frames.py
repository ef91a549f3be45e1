"""Lays one sensor's frames, which come on its chip's own clock, on the rows of a recording."""

import numpy as np

from limbharness.recordings.model import Floats
from limbnode.units import RATE_HZ

# A node corrects its idea of a chip's phase in jumps. The chip made none, so they are spread out.
_MOST_STRETCH = 0.02
_BREAK_PERIODS = 2.5


class FrameTrack:
    """A frame, like a row, is the mean over the period before its time on the node's clock."""

    def __init__(self) -> None:
        self._frames: list[tuple[float, ...]] = []  # Start, end, period and the six values.
        self._count = 0

    def add(self, time_s: float, count: int, period_s: float, values: tuple[float, ...]) -> None:
        """Frames must come in order. `count` numbers them modulo 256."""
        start_s = time_s - period_s
        if self._frames:
            last_s = self._frames[-1][1]
            steps = (count - self._count) & 255
            error_s = time_s - last_s - steps * period_s
            if steps and abs(error_s) < _BREAK_PERIODS * period_s:
                most_s = _MOST_STRETCH * steps * period_s
                time_s += max(-most_s, min(error_s, most_s)) - error_s
                start_s = time_s - (time_s - last_s) / steps
            elif start_s < last_s:
                return
        self._count = count
        self._frames.append((start_s, time_s, period_s, *values))

    def rows(self, edges_s: Floats) -> Floats:
        """The mean between each two edges, or NaN where the frame at its middle was lost."""
        if not self._frames:
            return np.full((len(edges_s) - 1, 6), np.nan)
        frames = np.array(self._frames)
        del self._frames[: max(0, int(np.searchsorted(frames[:, 1], edges_s[-1])) - 1)]
        start_s, end_s, values = frames[:, 0], frames[:, 1], frames[:, 3:]
        # Each frame keeps the turn that the node gave it, so that a replay's angles are the node's.
        values[:, 3:] *= (frames[:, 2] / (end_s - start_s))[:, None]

        # A row may reach a little way into a gap. There, the frames on either side stand in.
        first_s, last_s = min(edges_s[0], start_s[0]) - 1, max(edges_s[-1], end_s[-1]) + 1
        knots_s = np.maximum.accumulate(
            np.concatenate([[first_s], frames[:, :2].ravel(), [last_s]])
        )
        levels = np.repeat(values, 2, axis=0)
        levels = np.vstack([levels[:1], levels])
        levels[2:-1:2] = (values[:-1] + values[1:]) / 2
        area = np.vstack([np.zeros(6), np.cumsum(levels * np.diff(knots_s)[:, None], axis=0)])
        span = np.searchsorted(knots_s, edges_s, side="right") - 1
        at_edges = area[span] + levels[span] * (edges_s - knots_s[span])[:, None]
        rows: Floats = np.diff(at_edges, axis=0)
        rows[:, :3] /= np.diff(edges_s)[:, None]
        rows[:, 3:] *= RATE_HZ
        middles = np.searchsorted(knots_s, (edges_s[:-1] + edges_s[1:]) / 2, side="right")
        rows[middles % 2 == 1] = np.nan
        return rows
