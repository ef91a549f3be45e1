"""Converting logs to our format, a part at a time."""

from collections.abc import Sequence
from pathlib import Path

from limbharness.recordings.model import Hints
from limbharness.recordings.remarks import Remarks
from limbharness.recordings.stream import RecordingStream, Source
from limbharness.recordings.writer import recording_table, write_tables


def convert(
    source: Source | Sequence[Source], path: str | Path, hints: Hints | None = None
) -> Remarks:
    """Write logs of any length as one recording, even if they could not be fused."""
    stream = RecordingStream(source, hints)
    write_tables(map(recording_table, stream), path)
    for obstacle in stream.obstacles:
        stream.remarks.warn(obstacle)
    return stream.remarks
