"""Fusion of two tables, and its table and plot."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from limbharness.errors import InputError
from limbsense.camera.fusion.fuse import Fusion, fuse_angle
from limbsense.comparison.columns import AngleTable, numbers
from limbsense.reporting.plots import BLUE, GREEN, ORANGE, new_figure

KNEES = ("knee_r_flexion", "knee_l_flexion")


def fuse_tables(
    sensors: AngleTable, track: AngleTable, offset_s: float | None = None
) -> tuple[str, Fusion]:
    """Fuse the knee that the track holds. Returns its column's name too."""
    filmed = [column for column in KNEES if column in track.table]
    if not filmed:
        raise InputError(f"{track.name} has no knee flexion. Make it with `limbsense track`.")
    column = next((column for column in filmed if column in sensors.table), None)
    if column is None:
        raise InputError(
            f"{track.name} has {filmed[0]}, but {sensors.name} does not. It needs sensors on that "
            "thigh and shank. If the other leg was filmed, track again with the other --side."
        )
    confidence = None
    if "confidence" in track.table:
        confidence = numbers(track.table, "confidence", track.name)
    return column, fuse_angle(sensors.series(column), track.series(column), confidence, offset_s)


def fusion_table(column: str, fusion: Fusion) -> pd.DataFrame:
    time_s = fusion.fused.time_s
    angles = {
        column: fusion.fused.values,
        "sensors_deg": fusion.sensors.at(time_s),
        "camera_deg": fusion.camera.at(time_s),
    }
    return pd.DataFrame({"time_s": time_s} | {k: np.round(v, 4) for k, v in angles.items()})


def plot_fusion(column: str, fusion: Fusion) -> Figure:
    figure, (angles, departures) = new_figure(2, 1, (9, 5), sharex=True, height_ratios=[2, 1])
    for name, series, colour, style in (
        ("sensors", fusion.sensors, ORANGE, "-"),
        ("camera", fusion.camera, GREEN, "."),
    ):
        fused_deg = fusion.fused.at(series.time_s)
        angles.plot(series.time_s, series.values, style, color=colour, lw=0.8, ms=3, label=name)
        departures.plot(series.time_s, series.values - fused_deg, style, color=colour, lw=0.8, ms=3)
    angles.plot(fusion.fused.time_s, fusion.fused.values, color=BLUE, lw=1.3, label="fused")
    angles.set(ylabel=f"{column} (°)", xlim=fusion.fused.time_s[[0, -1]])
    departures.set(xlabel="recording's time (s)", ylabel="source − fused (°)")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
