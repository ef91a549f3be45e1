"""The task that calibrates on the wearer: stand still, then walk."""

from limbnode.calibration.calibrator import Calibrator
from limbnode.calibration.vectors import dot, unit
from limbnode.layout import ACCEL_X
from limbnode.units import RATE_HZ
from limbnode.wearable.states import STANDING, STEPPING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

ENOUGH_TICKS = 6 * RATE_HZ
RETRY_TICKS = 3 * RATE_HZ
GIVE_UP_TICKS = 30 * RATE_HZ
# A leg that walks is upright on average. One that was still 55° from there was not standing.
LEAST_AGREEMENT = 0.57


class Calibrating:
    def __init__(self, wearable: "Any", sensor_errors: "Json") -> None:
        self._calibrator = Calibrator(wearable.node, sensor_errors)
        self._gravity: Any = [[0, 0, 0] for _ in wearable.node.sensors]
        self._due_ticks = ENOUGH_TICKS
        self.percent = 0

    def update(self, node: "Any") -> None:
        wearable = node.board
        wearable.unlock()
        calibrator = self._calibrator
        before = calibrator.stepping_ticks
        calibrator.update(node)
        wearable.state = STANDING if calibrator.standing else STEPPING
        if calibrator.stepping_ticks == before:
            return
        self.percent = 100 * before // self._due_ticks
        upright = whole = True
        for sensor, total in zip(node.sensors, self._gravity):
            for axis in range(3):
                total[axis] += sensor.state[ACCEL_X + axis] >> 4
        if before >= self._due_ticks:
            self._due_ticks += RETRY_TICKS
            wearable.drive(0)
            found = calibrator.result()
            for sensor, total in zip(node.sensors, self._gravity):
                upright &= dot(unit(total), calibrator.entries[sensor.name]["up"]) > LEAST_AGREEMENT
                whole &= "right" in found["sensors"][sensor.name]
            if upright and whole:
                wearable.queued = ("keeping", "adopt", found)
            elif not upright or self._due_ticks > GIVE_UP_TICKS:
                wearable.queued = ("keeping", "recalibrate", None)
