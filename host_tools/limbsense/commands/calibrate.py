"""Find how the sensors sit on the body, from standing and then a few steps."""

import argparse

from limbsense import console, inputs, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_recording_arguments(parser)
    parser.add_argument("-o", "--output", metavar="JSON", required=True, help="where to save it")
    options.add_config(parser)
    options.add_calibration(parser)


def run(args: argparse.Namespace) -> int:
    from limbharness.replay import calibrate

    config, sensor_errors = options.load_config(args), options.load_calibration(args)
    calibration = calibrate(inputs.load_recordings(args), config, sensor_errors)
    calibration.save(args.output)
    console.note(f"Calibrated {', '.join(calibration.sensors)}. Saved {args.output}.")
    return 0
