"""Calibrates on the wearer: stand still, then walk. The stored one stays until this succeeds."""

import gc

from limbnode.calibrator import Calibrator
from limbnode.layout import ACCEL_X
from limbnode.units import RATE_HZ
from limbnode.vectors import dot, unit
from limbnode.wearable import forget, load
from limbnode.wearable.states import READY, STANDING, STEPPING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

ENOUGH_TICKS = 6 * RATE_HZ
RETRY_TICKS = 3 * RATE_HZ
GIVE_UP_TICKS = 30 * RATE_HZ
# A leg that walks is upright on average. One that was still 55° from there was not standing.
LEAST_AGREEMENT = 0.57


def _stored(wearable: "Any", found: "Any" = None) -> "Any":
    storage = load("storage")
    settings = storage.read(wearable.folder, "settings.json") or {"sensors": ()}
    return storage.calibration(wearable.folder, settings, found)


class Calibrating:
    def __init__(self, wearable: "Any") -> None:
        wearable.after.append(self)
        self._begin(wearable)

    def _begin(self, wearable: "Any") -> None:
        node = wearable.node
        self._calibrator: Any = None
        try:
            self._calibrator = Calibrator(node, _stored(wearable)["sensors"])
        except (TypeError, IndexError, ValueError, OverflowError):  # The file is damaged.
            self._calibrator = Calibrator(node, {})
        self._gravity = [[0, 0, 0] for _ in node.sensors]
        self._due_ticks = ENOUGH_TICKS
        self.percent = 0
        wearable.state = STANDING

    def update(self, node: "Any") -> None:
        wearable = node.board
        wearable.unlock()
        calibrator = self._calibrator
        before = calibrator.stepping_ticks
        calibrator.update(node)
        wearable.state = STANDING if calibrator.standing else STEPPING
        if calibrator.stepping_ticks > before:
            for sensor, total in zip(node.sensors, self._gravity):
                for axis in range(3):
                    total[axis] += sensor.state[ACCEL_X + axis]
            self.percent = 100 * before // self._due_ticks
            if calibrator.stepping_ticks >= self._due_ticks:
                self._conclude(wearable)

    def _conclude(self, wearable: "Any") -> None:
        node = wearable.node
        wearable.drive(0)
        found = self._calibrator.result()
        self._due_ticks += RETRY_TICKS
        whole = True
        for sensor, total in zip(node.sensors, self._gravity):
            up = self._calibrator.entries[sensor.name]["up"]
            if dot(unit(total), up) < LEAST_AGREEMENT or self._due_ticks > GIVE_UP_TICKS:
                return self._begin(wearable)
            whole &= "right" in found["sensors"][sensor.name]
        if whole:
            self.cancel(wearable)
            gc.collect()
            found = _stored(wearable, found)
            for name, entry in _stored(wearable)["sensors"].items():
                found["sensors"].setdefault(name, entry)  # A sensor that is not worn today.
            if not load("storage").save(wearable.folder, "calibration.json", found):
                wearable.facts = (wearable.facts[0], "calibration not saved", wearable.facts[-1])
            node.calibrate(found)
            wearable.state = READY

    def cancel(self, wearable: "Any") -> None:
        wearable.after.remove(self)
        self._calibrator = None
        for name in "calibrator standing swing bounce hinge vectors".split():
            forget("limbnode." + name)
