"""A walk that needs no file and no board."""

from collections.abc import Sequence

from limbharness.defects import Defects
from limbharness.motion import simulate_walk
from limbharness.recordings.model import SEGMENTS, Recording
from limbharness.replay import Results, replay

_KNEE = ("thigh_r", "shank_r")


def demo_walk(segments: Sequence[str] = SEGMENTS) -> Recording:
    """Standing, then walking on a right prosthesis, with sensors strapped on any way round."""
    walk = simulate_walk(14, segments=tuple(segments), prosthesis="r", mounting="random")
    walk.name = "simulated walk"
    return walk


def run_demo() -> tuple[Recording, Results]:
    """The knee alone, through chips with the datasheet's defects."""
    walk = demo_walk(_KNEE)
    defects = {segment: Defects.datasheet(seed) for seed, segment in enumerate(_KNEE)}
    return walk, replay(walk, runtime="micropython", defects=defects)
