"""Writing recordings and tables as CSV."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from limbharness.output import atomic_path
from limbharness.recordings.model import CHANNELS, Recording

_CELLS_AT_ONCE = 100_000


def _is_formula(text: str) -> bool:
    return text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))


def text_cell(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text and never runs as a formula."""
    if _is_formula(text):
        text = "'" + text
    if any(character in text for character in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


def plain_text(cell: str) -> str:
    """A cell's text without the apostrophe that `text_cell` guards it with."""
    return cell[1:] if cell[:1] == "'" and _is_formula(cell[1:]) else cell


def _formatted(column: pd.Series) -> tuple[str, Sequence[Any]]:
    """A column's format and its values for it. One `%` a row is four times as fast as pandas."""
    kind = column.dtype.kind if isinstance(column.dtype, np.dtype) else "O"
    if kind in "biu":
        return "%d", column.tolist()
    if kind != "f":
        return "%s", [
            "" if missing else text_cell(value) if isinstance(value, str) else str(value)
            for value, missing in zip(column.tolist(), column.isna().tolist(), strict=True)
        ]
    values = column.to_numpy()
    if values.dtype.itemsize < 8:
        form = "%.7g"
    elif column.name == "time_s" or (np.abs(values) >= 1e6).any():
        # Seconds since 1970 need 16 digits, which in smaller numbers would show rounding noise.
        form = "%.16g" if (np.abs(values) >= 1e9).any() else "%.15g"
        values = values.round(6) if column.name == "time_s" else values
    else:
        form = "%.9g"
    numbers = (values + 0.0).tolist()  # Adding zero turns -0 into 0.
    if np.isnan(values).any():
        return "%s", [form % number if number == number else "" for number in numbers]
    return form, numbers


def write_tables(frames: Iterable[pd.DataFrame], path: str | Path) -> None:
    """Write the consecutive parts of one table, holding one part at a time."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for number, frame in enumerate(frames):
            if number == 0:
                file.write(",".join(text_cell(str(name)) for name in frame.columns) + "\n")
            step = max(1, _CELLS_AT_ONCE // max(1, frame.shape[1]))
            for start in range(0, len(frame), step):
                part = frame.iloc[start : start + step]
                forms, columns = zip(*(_formatted(cells) for _, cells in part.items()), strict=True)
                line = ",".join(forms) + "\n"
                file.write("".join([line % row for row in zip(*columns, strict=True)]))


def write_table(frame: pd.DataFrame, path: str | Path) -> None:
    """Write a CSV file. An unknown value is an empty cell, and a failure leaves the old file."""
    write_tables([frame], path)


def recording_table(recording: Recording) -> pd.DataFrame:
    """A recording in the columns of its file."""
    columns = {"time_s": recording.time_s}
    for segment, samples in recording.sensors.items():
        columns |= {f"{segment}_{name}": samples[:, i] for i, name in enumerate(CHANNELS)}
    return pd.DataFrame(columns | recording.reference, copy=False)


def write_recording(recording: Recording, path: str | Path) -> None:
    write_table(recording_table(recording), path)
