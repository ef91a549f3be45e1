"""Turn other sensors' logs into a recording."""

import argparse

from limbsense import console, inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_recording_arguments(parser)
    parser.add_argument("-o", "--output", required=True, metavar="OUT")


def run(args: argparse.Namespace) -> int:
    from limbharness.recordings.stream import RecordingStream
    from limbharness.recordings.writer import recording_table, write_tables

    stream = RecordingStream(args.files, inputs.reader_hints(args))
    write_tables(map(recording_table, stream), args.output)
    inputs.print_remarks(stream.remarks.notes, stream.remarks.warnings + stream.obstacles)
    console.note(f"Wrote {args.output}.")
    return 0
