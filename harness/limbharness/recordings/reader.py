"""The one reader of recordings."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from limbharness.errors import InputError
from limbharness.recordings.model import CHANNELS, Hints, Recording
from limbharness.recordings.tables import read_table

Source = str | Path


def read_recording(source: Source | Sequence[Source], hints: Hints | None = None) -> Recording:
    path = Path(source if isinstance(source, str | Path) else source[0])
    frame = read_table(path)
    if "time_s" not in frame:
        raise InputError(f"{path} has no time_s column.")
    recording = Recording(frame["time_s"].to_numpy(float), {}, name=path.stem)
    for name in frame.columns:
        if name.startswith("ref_"):
            recording.reference[name] = frame[name].to_numpy(float)
        elif name.endswith("_ax") and name != "raw_ax":
            samples = frame[[f"{name[:-3]}_{channel}" for channel in CHANNELS]].to_numpy(float)
            if np.isnan(samples).all():
                recording.notes.append(f"{name[:-3]} has no values and is left out.")
            else:
                recording.sensors[name[:-3]] = samples
    return recording


def read_takes(sources: Sequence[Source], hints: Hints | None = None) -> list[Recording]:
    return [read_recording(source, hints) for source in sources]
