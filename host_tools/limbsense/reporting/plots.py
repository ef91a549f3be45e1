"""Matplotlib figures that need no screen and leave pyplot's state alone."""

import base64
import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from limbharness.errors import InputError
from limbharness.output import atomic_path

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#666666"
PICTURE_TYPES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def new_figure(
    rows: int = 1, columns: int = 1, size_in: tuple[float, float] = (9, 3.2), **options: Any
) -> tuple[Figure, Any]:
    """As `pyplot.subplots`, which takes the same options."""
    figure = Figure(figsize=size_in, layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for panel in figure.axes:
        panel.set_prop_cycle(color=[BLUE, ORANGE, GREEN, PINK, GREY])
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6e6e6")
        panel.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """A user's text for a label: Matplotlib would read what lies between dollars as a formula."""
    return text.replace("$", r"\$")


def check_picture_name(path: str | Path) -> None:
    if Path(path).suffix.lower() not in PICTURE_TYPES:
        raise InputError(f"Cannot draw {path}. End its name in one of {', '.join(PICTURE_TYPES)}.")


def save_figure(figure: Figure, path: str | Path) -> None:
    check_picture_name(path)
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=100)


def data_uri(figure: Figure) -> str:
    """A PNG, whose size does not grow with the length of the recording as an SVG's would."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
