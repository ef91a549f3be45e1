"""Reading and writing recordings and other tables."""

from limbharness.recordings.converting import convert
from limbharness.recordings.model import Hints, Recording
from limbharness.recordings.reader import read_recording, read_takes
from limbharness.recordings.tables import read_table
from limbharness.recordings.writer import write_recording, write_table

__all__ = [
    "Hints",
    "Recording",
    "convert",
    "read_recording",
    "read_table",
    "read_takes",
    "write_recording",
    "write_table",
]
