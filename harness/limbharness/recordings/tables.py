"""Any table of named columns."""

from pathlib import Path

import pandas as pd

from limbharness.errors import InputError
from limbharness.text import existing_file


def read_table(path: str | Path) -> pd.DataFrame:
    try:
        frame = pd.read_csv(existing_file(path))
    except (pd.errors.ParserError, pd.errors.EmptyDataError, UnicodeError) as error:
        raise InputError(f"{path} is not a table: {error}") from error
    return frame.rename(columns=lambda name: name.strip().lower())
