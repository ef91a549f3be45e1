"""A stage that keeps the motor's own vibration from passing for movement.

Sampled at 100 Hz, a vibration near 100 or 200 Hz looks like a slow swing of the joint, which no
filter can take out. But such a swing either reverses, or turns a segment that gravity shows to be
still. At either sign the motor pauses, and starts again only if the joint moves without it.

The motor's current can also corrupt a frame, so one sample alone never starts it.
"""

from limbnode.layout import JOINT_VELOCITY, STEADY_STEPS, VELOCITY_X, VELOCITY_Y
from limbnode.units import RATE_HZ, VELOCITY_PER_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

PAUSE_TICKS = 16  # For the motor to run down, and the moving average to empty.
REVERSAL_TICKS = 10  # This soon after a fast movement, a reversal is the joint's own.
# A false rate tilts the attitude, and gravity then leaks into the filter's velocity.
DRIFT_TICKS = RATE_HZ
DRIFT = round(0.6 * VELOCITY_PER_MS)
DRIFT_PER_CDPS = round(0.02 / 100 * VELOCITY_PER_MS)  # A true movement leaks some too.
DRIFT_PAUSE_TICKS = 3 * RATE_HZ  # If the gyro's offset is to blame, it is learnt again by then.


class Echo:
    """No vibration is taken to read as more than `most_cdps`."""

    def __init__(self, most_cdps: int) -> None:
        self._most_cdps = most_cdps
        self._slow_ticks = self._pause_ticks = self._velocity = self._moving_ticks = 0

    def update(self, node: "Any") -> None:
        threshold = node.threshold
        # After a stall the threshold's average is old, so a motor that is off needs new movement.
        if self._moving_ticks < 2 or not (node.demand and (node.board.motor or self._pause_ticks)):
            moving = threshold and threshold.joint.valid
            moving = moving and abs(threshold.joint.state[JOINT_VELOCITY]) > threshold.off_cdps
            fresh = 1
            for sensor in node.sensors:
                if sensor.chip.doubts and not sensor.fault:
                    fresh = 0
            self._moving_ticks = min(self._moving_ticks + fresh, 2) if moving else 0
            if self._moving_ticks < 2:
                node.demand = 0
        velocity = threshold.velocity_cdps if node.demand else 0
        if not node.demand or abs(velocity) > self._most_cdps:
            self._slow_ticks = self._pause_ticks = 0
        elif self._pause_ticks:
            if self._pause_ticks > 1 or abs(velocity) > threshold.on_cdps:
                self._pause_ticks -= 1
        else:
            ticks = self._slow_ticks = min(self._slow_ticks + 1, DRIFT_TICKS)
            if ticks > REVERSAL_TICKS and velocity ^ self._velocity < 0:
                self._pause_ticks = PAUSE_TICKS
            self._distrust(threshold.joint.proximal.state)
            self._distrust(threshold.joint.distal.state)
        self._velocity = velocity
        if self._pause_ticks:
            self._slow_ticks = node.demand = 0

    def _distrust(self, state: "Any") -> None:
        state[STEADY_STEPS] = 0  # A steady echo must not be learnt as the gyro's offset.
        drift = abs(state[VELOCITY_X]) + abs(state[VELOCITY_Y])
        if self._slow_ticks == DRIFT_TICKS and drift > DRIFT + DRIFT_PER_CDPS * abs(self._velocity):
            self._pause_ticks = DRIFT_PAUSE_TICKS
