"""Holds a stored calibration back until gravity bears it out.

The gyro's offset may have changed and a sensor may have been strapped on again. So each sensor
counts as unmounted, which silences its joints, until it has been still and upright.
"""

from limbnode.layout import OFFSET_KNOWN
from limbnode.units import COUNTS_PER_G
from limbnode.wearable.states import CHECKING, READY, REMOUNTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

TILT_COTANGENT_SQUARED = 8  # Within 19.5° of upright.
LEAST_COUNTS = COUNTS_PER_G * 3 // 4
MOST_COUNTS = COUNTS_PER_G * 5 // 4


class Check:
    def update(self, node: "Any") -> None:
        wearable = node.board
        state = READY
        for sensor in node.sensors:
            if sensor.mounted:
                continue
            if sensor.state[OFFSET_KNOWN]:  # So it has been at rest.
                x, y, z = sensor.rest.gravity
                lean = (x >> 3) * (x >> 3) + (y >> 3) * (y >> 3)
                if LEAST_COUNTS < z < MOST_COUNTS and lean * TILT_COTANGENT_SQUARED < z * z >> 6:
                    sensor.mounted = True
                else:
                    state = REMOUNTED
            elif state == READY:
                state = CHECKING
        wearable.state = state
        if state == READY:
            self.cancel(wearable)

    def cancel(self, wearable: "Any") -> None:
        wearable.unlock()  # A list allocates as it shrinks.
        wearable.after.remove(self)


def restore(wearable: "Any", calibration: "Json") -> bool:
    """False if the calibration is damaged, or lacks the axes of a sensor."""
    node = wearable.node
    for sensor in node.sensors:
        if "right" not in calibration["sensors"][sensor.name]:
            return False
    try:
        node.calibrate(calibration)
    except (TypeError, IndexError, ValueError, OverflowError):
        return False
    for sensor in node.sensors:
        sensor.mounted = False
        sensor.state[OFFSET_KNOWN] = 0
    wearable.after.append(Check())
    return True
