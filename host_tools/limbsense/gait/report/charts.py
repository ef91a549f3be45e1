"""The report's plots."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from limbsense.gait.analysis import Analysis
from limbsense.gait.cycles import PERCENT
from limbsense.gait.report.tables import TAKES, side_label
from limbsense.reporting.plots import BLUE, GREEN, GREY, ORANGE, new_figure

SIDE_COLOURS = {"l": ORANGE, "r": BLUE, "": GREY}
SIDE_MARKERS = {"l": "o", "r": "s"}  # For a black and white printer.
JOINT_TITLES = {
    "hip": ("Hip", "Flexion (°)"),
    "knee": ("Knee", "Flexion (°)"),
    "ankle": ("Ankle", "Dorsiflexion (°)"),
}
PELVIS_TITLES = {
    "tilt": ("Tilt, from the side", "Forward (°)"),
    "obliquity": ("Obliquity, from the front", "Own side up (°)"),
    "rotation": ("Rotation, from above", "Own side forward (°)"),
}
LEAST_SPAN_DEG = 10
STRIP_POSES = 9
STRIP_SPACING_M = 0.55
TIMELINE_BINS = 900


def _style(side: str) -> dict[str, Any]:
    return {"color": SIDE_COLOURS[side], "marker": SIDE_MARKERS[side], "markersize": 3.5}


def _legend(figure: Figure, analyses: Sequence[Analysis]) -> None:
    sides = sorted({side for analysis in analyses for side in analysis.summary["sides"]})
    lines = [Line2D([], [], label=side_label(s, analyses[-1]), **_style(s)) for s in sides]
    if len(analyses) == 2:
        lines.append(Line2D([], [], color=GREY, label=TAKES[0], linestyle="--"))
        lines.append(Line2D([], [], color=GREY, label=TAKES[1]))
    figure.legend(handles=lines, loc="outside lower center", ncols=len(lines), frameon=False)


def _draw_cycles(panel: Axes, analyses: Sequence[Analysis], name: str) -> None:
    for analysis in analyses:
        for side, curve in analysis.curves.get(name, {}).items():
            colour = SIDE_COLOURS[side]
            if analysis is not analyses[-1]:
                panel.plot(PERCENT, curve.mean, "--", color=colour, linewidth=1.2)
                continue
            panel.plot(PERCENT, curve.mean, markevery=10, **_style(side))
            low, high = curve.mean - curve.sd, curve.mean + curve.sd
            panel.fill_between(PERCENT, low, high, color=colour, alpha=0.18, linewidth=0)
            toe_off = analysis.summary["sides"][side]["mean"]["stance_percent"]
            panel.axvline(toe_off, color=colour, linewidth=0.9, linestyle=":")
    bottom, top = panel.get_ylim()
    spare = max(0, LEAST_SPAN_DEG - (top - bottom)) / 2  # Noise must not look like movement.
    panel.set(xlim=(0, 100), ylim=(bottom - spare, top + spare), xlabel="Gait cycle (%)")


def cycle_chart(analyses: Sequence[Analysis], titles: dict[str, tuple[str, str]]) -> Figure | None:
    names = [name for name in titles if any(name in analysis.curves for analysis in analyses)]
    if not names:
        return None
    figure, _ = new_figure(1, len(names), (9, 3.0))
    for panel, name in zip(figure.axes, names, strict=True):
        _draw_cycles(panel, analyses, name)
        panel.set(title=titles[name][0], ylabel=titles[name][1])
    _legend(figure, analyses)
    return figure


def _draw_strides(panel: Axes, analysis: Analysis, xy: np.ndarray) -> None:
    """One mark a stride; those left out of the means are hollow."""
    strides = analysis.strides
    size = np.clip(40 / np.sqrt(len(strides)), 1.2, 4.5)
    for (side, steady), rows in strides.groupby(["side", strides["kind"] == "steady"]):
        style = _style(str(side))
        style.update(markersize=size, fillstyle="full" if steady else "none")
        panel.plot(*xy[rows.index].T, linestyle="", markeredgewidth=0.7, **style)


def _titled(figure: Figure, analyses: Sequence[Analysis]) -> None:
    if len(analyses) == 2:
        for panel, take in zip(figure.axes, TAKES, strict=False):
            panel.set_title(take)


def path_chart(analyses: Sequence[Analysis]) -> Figure:
    figure, _ = new_figure(1, len(analyses), (9, 3.6))
    for panel, analysis in zip(figure.axes, analyses, strict=True):
        route_m = analysis.skeleton.centre_m
        panel.plot(*route_m.T, color="#b5bcc4", linewidth=1)
        _draw_strides(panel, analysis, analysis.skeleton.footprints_m)
        panel.annotate("Start", route_m[0], (0, 9), textcoords="offset points", ha="center")
        panel.set(xlabel="Ahead of the start (m)", ylabel="To the left (m)")
        panel.set_aspect("equal", adjustable="datalim")
    _titled(figure, analyses)
    _legend(figure, analyses[-1:])
    return figure


def timeline_chart(analyses: Sequence[Analysis]) -> Figure:
    """Each stride's length and stance share through the recording."""
    rows = {"length_m": "Stride length (m)", "stance_percent": "Stance (%)"}
    options = {"sharex": "col", "sharey": "row", "squeeze": False}
    figure, axes = new_figure(len(rows), len(analyses), (9, 3.3), **options)
    for column, analysis in zip(axes.T, analyses, strict=True):
        for panel, measure in zip(column, rows, strict=True):
            _draw_strides(panel, analysis, analysis.strides[["contact_s", measure]].to_numpy())
        column[-1].set_xlabel("Time (s)")
    for panel, label in zip(axes[:, 0], rows.values(), strict=True):
        panel.set_ylabel(label)
    _titled(figure, analyses)
    _legend(figure, analyses[-1:])
    return figure


def motor_chart(analyses: Sequence[Analysis]) -> Figure | None:
    if not any(analysis.motor.any() for analysis in analyses):
        return None
    size_in = (9, 0.5 + 1.5 * len(analyses))
    figure, axes = new_figure(len(analyses), 2, size_in, width_ratios=(2, 1), squeeze=False)
    for (timeline, cycle), take, analysis in zip(axes, TAKES, analyses, strict=False):
        bins = np.unique(np.linspace(0, len(analysis.motor), TIMELINE_BINS).astype(int))
        percent = 100 * np.add.reduceat(analysis.motor, bins[:-1]) / np.diff(bins)
        edges_s = analysis.start_s + bins / bins[-1] * analysis.duration_s
        timeline.stairs(percent, edges_s, fill=True, color=GREEN)
        label = f"{take}: on (%)" if len(analyses) == 2 else "Motor on (%)"
        timeline.set(xlabel="Time (s)", ylabel=label, ylim=(0, 105), xlim=edges_s[[0, -1]])
        for side, curve in analysis.curves.get("motor", {}).items():
            cycle.plot(PERCENT, 100 * curve.mean, markevery=10, **_style(side))
        cycle.set(xlabel="Gait cycle (%)", ylabel="Strides (%)", xlim=(0, 100), ylim=(0, 105))
    _legend(figure, analyses[-1:])
    return figure


def strip_chart(analysis: Analysis) -> Figure | None:
    """One steady stride from the side, spread out: on paper it stands in for the moving figure."""
    steady = analysis.strides[analysis.strides["kind"] == "steady"]
    if steady.empty:
        return None
    sides = set(steady["side"])
    steady = steady[
        steady["side"] == (analysis.prosthesis if analysis.prosthesis in sides else max(sides))
    ]
    stride, skeleton = steady.iloc[len(steady) // 2], analysis.skeleton
    shares = np.linspace(0, 1, STRIP_POSES)
    times_s = stride["contact_s"] - analysis.start_s - (1 - shares) * stride["stride_time_s"]
    figure, panel = new_figure(size_in=(9, 2.8))
    for index, frame in enumerate(np.rint(times_s / skeleton.frame_s).astype(int)):
        heading = skeleton.heading_rad[frame]
        view = np.array([[np.cos(heading), 0], [np.sin(heading), 0], [0, 1]])
        for bone in skeleton.bones:
            ends = np.array([skeleton.points_m[end][frame] for end in (bone.start, bone.end)])
            x, y = (ends @ view + (index * STRIP_SPACING_M, 0)).T
            line = "-" if bone.measured else ":"
            panel.plot(x, y, line, color=SIDE_COLOURS[bone.side], linewidth=2)
    panel.set_xticks(np.arange(STRIP_POSES) * STRIP_SPACING_M, [f"{s:.0%}" for s in shares])
    panel.set(
        yticks=[], aspect="equal", xlabel=f"{side_label(stride['side'], analysis)} gait cycle"
    )
    panel.spines["left"].set_visible(False)
    panel.grid(False)
    return figure
