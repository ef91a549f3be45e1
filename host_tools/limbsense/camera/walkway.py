"""From the videos of one walk to its table, and to overlays if they are asked for."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from limbsense.camera.handover import find_starts, hand_over
from limbsense.camera.overlay import write_overlay
from limbsense.camera.tracking import track_video


def overlay_names(overlay: str | Path, count: int) -> list[Path]:
    path = Path(overlay)
    return [path] if count == 1 else [path.with_stem(f"{path.stem}_{n + 1}") for n in range(count)]


def track_walk(
    videos: Sequence[str | Path],
    side: str = "r",
    starts_s: Sequence[float] | None = None,
    overlay: str | Path | None = None,
    progress: bool = False,
) -> tuple[pd.DataFrame, list[str]]:
    """`videos` are in the order in which the walker passes. Returns the table and any warnings."""
    tracks = [track_video(video, progress) for video in videos]
    warnings = [warning for track in tracks for warning in track.warnings]
    if overlay:
        for each in zip(videos, tracks, overlay_names(overlay, len(videos)), strict=True):
            write_overlay(*each, progress)
    starts_s = starts_s or find_starts(tracks, warnings)
    table = hand_over(tracks, starts_s, side)
    return table.drop(columns="camera") if len(tracks) == 1 else table, warnings
