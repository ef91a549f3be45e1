"""A stage for replays: wherever a recording begins or breaks, go on from the node's own state.

Without it the filter would start again in mid-stride, and take seconds to agree with the node.
A point is found by its sample, so none applies to a file that was cut or calibrated differently.
"""

from limbnode.layout import (
    ACCEL_X,
    HEADING_STEPS,
    QW,
    SAMPLES_PER_STEP,
    STEPS,
    TURN_X,
    VELOCITY_X,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

# Where a point's words go: acceleration and turn, which must match; then what is taken up.
MATCHED = (ACCEL_X, ACCEL_X + 1, ACCEL_X + 2, TURN_X, TURN_X + 1, TURN_X + 2)
TAKEN = (QW, QW + 1, QW + 2, QW + 3, VELOCITY_X, VELOCITY_X + 1, STEPS)
TOLERANCE = 12
SEARCH_STEPS = 6
HEADING_ROUNDS = 30


def _take_up(state: "Any", points: "list[list[int]]") -> bool:
    for point in points:
        if all(abs(state[word] - value) <= TOLERANCE for word, value in zip(MATCHED, point)):
            for word, value in zip(TAKEN, point[len(MATCHED) :]):
                state[word] = value
            return True
    return False


class Resume:
    def __init__(self, node: "Any", points: "Json") -> None:
        self._points = points

    def update(self, node: "Any") -> None:
        for sensor in node.sensors:
            state = sensor.state
            if sensor.fault or state[STEPS] >= SEARCH_STEPS:
                continue
            if _take_up(state, self._points.get(sensor.name, ())):
                for joint in node.joints:
                    if sensor is joint.proximal or sensor is joint.distal:
                        # The two headings may have drifted far apart on the node.
                        for _ in range(HEADING_ROUNDS * SAMPLES_PER_STEP):
                            joint.state[HEADING_STEPS] = 0
                            joint.update()


create = Resume
