"""Puts every node's samples on one grid of rows, a tick apart on the host's clock."""

import math
from collections import deque

import numpy as np

from limbharness.recordings.model import CHANNELS
from limbharness.recordings.writer import text_cell
from limbharness.replay.timeline import TICK_S
from limbsense.network.packets import Samples
from limbsense.network.recording.track import Track
from limbsense.network.run import Run

_MOST_ROWS_AT_ONCE = 500
_MOST_POINTS = 5000  # They fit in a configuration file.
_FORMATS = dict.fromkeys(CHANNELS[:3], "%.4f") | dict.fromkeys(CHANNELS[3:], "%.5f")
_FORMATS |= dict.fromkeys(("qw", "qx", "qy", "qz"), "%.4f")
_LAST_COLUMNS = ["motor", "event"]


class Grid:
    """`time_s` counts from the first sample. Columns are only ever added, at the end."""

    def __init__(self, seconds: float | None = None) -> None:
        self.columns = ["time_s"]
        self.start_s: float | None = None  # On the host's clock.
        self.next_row = self.rows = self.too_late = 0
        self.tracks: dict[Run, Track] = {}
        self.events: deque[tuple[float, str]] = deque()
        self.resume_points: list[tuple[str, list[int]]] = []
        self._last_row = math.inf if seconds is None else max(2, round(seconds / TICK_S))

    @property
    def is_full(self) -> bool:
        return self.next_row >= self._last_row

    def add(self, run: Run, samples: Samples) -> None:
        if run not in self.tracks:
            self.tracks[run] = Track(run)
        self.tracks[run].add(samples)

    def _add_columns(self) -> None:
        tracks = sorted(self.tracks.values(), key=lambda track: track.run.number)
        names = [name for track in tracks for name in track.columns[: track.raw_width]]
        names += [name for track in tracks for name in track.columns[track.raw_width :]]
        self.columns = list(dict.fromkeys([*self.columns, *names, *_LAST_COLUMNS]))

    def lines(self, until_s: float) -> str:
        """The rows up to this host time. One in which nothing is known is left out."""
        text = ""
        while not self.is_full:
            next_s = min((track.next_s() for track in self.tracks.values()), default=math.inf)
            if self.start_s is None:
                if next_s > until_s:
                    break
                self.start_s = next_s
            next_s = min(next_s, self.events[0][0]) if self.events else next_s
            skip_to = math.floor((min(next_s, until_s) - self.start_s) / TICK_S) - 100
            self.next_row = int(min(max(self.next_row, skip_to), self._last_row))
            end_row = min(math.floor((until_s - self.start_s) / TICK_S) + 1, self._last_row)
            count = int(min(end_row - self.next_row, _MOST_ROWS_AT_ONCE))
            if count <= 0:
                break
            text += self._block(self.start_s, count)
        return text

    def forget(self, current: list[Run]) -> None:
        """Let go of runs that have ended, once their samples are written."""
        for run, track in list(self.tracks.items()):
            if run not in current and track.next_s() == math.inf:
                del self.tracks[run]

    def _block(self, start_s: float, count: int) -> str:
        self._add_columns()
        place = {name: index for index, name in enumerate(self.columns)}
        table = np.full((count, len(self.columns)), np.nan)
        table[:, 0] = (self.next_row + np.arange(count)) * TICK_S
        wanted = np.zeros(count, bool)
        for track in self.tracks.values():
            values, motor = track.rows(start_s + (self.next_row - 1) * TICK_S, count)
            where = [place[name] for name in track.columns]
            table[:, where] = np.where(np.isnan(values), table[:, where], values)
            table[:, place["motor"]] = np.fmax(table[:, place["motor"]], motor)
            wanted |= ~np.isnan(
                values[:, : track.raw_width] if track.raw_width else motor[:, None]
            ).all(1)
            self.too_late += track.too_late
            self.resume_points += track.resume_points[: _MOST_POINTS - len(self.resume_points)]
            track.too_late, track.resume_points = 0, []

        marks: dict[int, list[str]] = {}
        while self.events:
            row = max(round((self.events[0][0] - start_s) / TICK_S) - self.next_row, 0)
            if row >= count:
                break
            marks.setdefault(row, []).append(self.events.popleft()[1])
            wanted[row] = True
        self.next_row += count
        self.rows += int(wanted.sum())

        formats = [_FORMATS.get(name.rpartition("_")[2], "%.2f") for name in self.columns]
        formats[place["motor"]], formats[place["event"]] = "%.0f", "@%.0f"
        line = ",".join(formats) + "\n"
        return "".join(
            (line % tuple(table[row].tolist()))
            .replace("nan", "")
            .replace("@", text_cell("; ".join(marks.get(row, ()))))
            for row in np.flatnonzero(wanted).tolist()
        )
