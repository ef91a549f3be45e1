"""Write a simulated recording, and a rendered video of the same walk that starts 2 s into it."""

import argparse

from limbharness.errors import InputError
from limbharness.recordings import write_recording
from limbharness.rendering.scene import Scene
from limbharness.rendering.video import render_video
from limbharness.rendering.walks import leg_motion, walk_to_film

SCENE = Scene(size_px=(640, 360), leg_px=200, marker_radius_px=4, covered=(("knee", 3.0, 3.5),))

parser = argparse.ArgumentParser(prog="python -m limbharness.rendering", description=__doc__)
parser.add_argument("recording", metavar="CSV")
parser.add_argument("video", metavar="VIDEO")
args = parser.parse_args()
walk = walk_to_film(7, stand_s=3)
try:
    render_video(args.video, *leg_motion(walk, from_s=2, seconds=6), SCENE)
    write_recording(walk, args.recording)
except InputError as error:
    parser.error(str(error))
