"""A joint: the angles between two sensors' segments."""

from limbnode.layout import (
    AXIS_SIN_Q14,
    FLEXION_ERROR,
    FLEXION_SIGN,
    HEADING_COS,
    HEADING_MEMORY_STEPS,
    HEADING_PHASE,
    HEADING_STEP_TICKS,
    HEADING_STEPS,
    JOINT_WORDS,
    OFFSET_KNOWN,
    SIDE_SIGN,
)
from limbnode.units import ONE_Q14, ONE_Q28, RATE_HZ

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

# Heading follows the shared axis with a time constant of half of this. A living joint also twists
# within each stride, which must not be taken for drift.
HINGE_MEMORY_STEPS = 3 * RATE_HZ // HEADING_STEP_TICKS
LIVING_MEMORY_STEPS = 12 * RATE_HZ // HEADING_STEP_TICKS
# Gait labs measure a living knee about an axis some 10° inward of the leg's swing axis.
KNEE_AXIS_SIN_Q14 = round(0.1736 * ONE_Q14)


class Joint:
    """`state` holds the angles and velocity of `layout`, while `valid` is true.

    A sensor is anything with `state`, `fault` and `mounted`, so it may stand for a distant one.
    """

    def __init__(
        self, name: str, proximal: "Any", distal: "Any", sign: int, side: int, kernels: "Any"
    ) -> None:
        """`sign` is 1 where flexion swings the distal segment back; `side` is 1 on the right."""
        self.name = name
        self.proximal = proximal
        self.distal = distal
        self.valid = False
        self._relate = kernels.relate
        self._fuse = kernels.fuse
        self.state = kernels.words([0] * JOINT_WORDS)
        self.state[HEADING_COS] = ONE_Q28
        self.state[FLEXION_SIGN] = sign
        self.state[SIDE_SIGN] = side
        self.calibrate("")

    def calibrate(self, kind: str) -> None:
        """`kind` is what calibration found: "hinge", "living", or "" for neither. Allocates."""
        state = self.state
        self.kind = kind
        self._turning = None
        # It models our filter's error, and no other's.
        if kind == "hinge" and getattr(self.proximal, "fuse", self._fuse) is self._fuse:
            from limbnode.turning import TurningError

            self._turning = TurningError()
        state[HEADING_MEMORY_STEPS] = HINGE_MEMORY_STEPS if kind == "hinge" else LIVING_MEMORY_STEPS
        living_knee = kind == "living" and self.name.startswith("knee")
        state[AXIS_SIN_Q14] = -state[SIDE_SIGN] * KNEE_AXIS_SIN_Q14 if living_knee else 0
        state[FLEXION_ERROR] = state[HEADING_STEPS] = 0

    def update(self) -> None:
        proximal = self.proximal
        distal = self.distal
        if proximal.fault or distal.fault or not (proximal.mounted and distal.mounted):
            self.valid = False
            self.state[HEADING_STEPS] = self.state[HEADING_PHASE] = 0
            return
        above = proximal.state
        below = distal.state
        if self._relate(self.state, above, below) and self._turning:
            self.state[FLEXION_ERROR] = self._turning.update(above, below)
        # An unknown gyro offset would pass for movement.
        self.valid = above[OFFSET_KNOWN] & below[OFFSET_KNOWN] == 1
