"""The report as one HTML file."""

import base64
from pathlib import Path
from typing import Any

import numpy as np

from limbsense.gait.analysis import Analysis
from limbsense.gait.quality import segment_label
from limbsense.gait.report import charts, tables
from limbsense.reporting.page import write_report

TEMPLATE = Path(__file__).with_name("gait.html")


def _packed(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype=kind).tobytes()).decode()


def _player_data(analysis: Analysis) -> dict[str, Any]:
    skeleton = analysis.skeleton
    names = list(skeleton.points_m)
    return {
        "startSeconds": analysis.start_s,
        "firstStrideSeconds": analysis.strides["start_s"].min() - analysis.start_s,
        "frameSeconds": skeleton.frame_s,
        "bones": [
            [names.index(b.start), names.index(b.end), charts.SIDE_COLOURS[b.side], b.measured]
            for b in skeleton.bones
        ],
        "points": len(names),
        "pointsMm": _packed(np.rint(1000 * np.hstack(list(skeleton.points_m.values()))), "<i2"),
        "route": _packed(np.c_[skeleton.centre_m, skeleton.heading_rad], "<f4"),
        "motor": _packed(skeleton.motor, "u1"),
    }


def write_gait_report(path: str | Path, analysis: Analysis, after: Analysis | None = None) -> None:
    """With `after`, the two recordings stand side by side."""
    analyses = [analysis] if after is None else [analysis, after]
    prefixes = [""] if after is None else [f"{take}: " for take in tables.TAKES]
    takes = [
        {
            "prefix": prefix,
            "analysis": take,
            "finding": tables.finding(take),
            "driver": segment_label(take.feedback_joint or "foot's contact").lower(),
            "sensors": tables.sensors(take),
            "player": _player_data(take),
            "strip": charts.strip_chart(take),
        }
        for prefix, take in zip(prefixes, analyses, strict=True)
    ]
    write_report(
        path,
        TEMPLATE,
        "Gait report" if after is None else "Gait report: before and after",
        warnings=[p + text for p, a in zip(prefixes, analyses, strict=True) for text in a.warnings],
        takes=takes,
        headlines=tables.headlines(analyses),
        by_side=tables.by_side(analyses),
        joints=charts.cycle_chart(analyses, charts.JOINT_TITLES),
        pelvis=charts.cycle_chart(analyses, charts.PELVIS_TITLES),
        route=charts.path_chart(analyses),
        timeline=charts.timeline_chart(analyses),
        motor=charts.motor_chart(analyses),
    )
