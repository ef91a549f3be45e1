"""Restores, checks and saves the calibration. Each function may be `queued`, and gives a task."""

from limbnode.layout import OFFSET_KNOWN
from limbnode.units import COUNTS_PER_G
from limbnode.wearable import forget
from limbnode.wearable.states import CHECKING, READY, REMOUNTED, STANDING
from limbnode.wearable.storage import read, save

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

TILT_COTANGENT_SQUARED = 8  # Within 19.5° of upright.
LEAST_COUNTS = COUNTS_PER_G * 3 // 4
MOST_COUNTS = COUNTS_PER_G * 5 // 4


class Check:
    """Holds a stored calibration back until gravity bears it out.

    The gyro's offset may have changed, and a sensor may have been strapped on again. So each
    sensor counts as unmounted, which silences its joints, until it has been still and upright.
    """

    def update(self, node: "Any") -> None:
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
        node.board.state = state
        if state == READY:
            node.board.task = None


def _take_up(wearable: "Any", found: "Json") -> "Json":
    """Apply what is stored, less if it is damaged, overlaid by `found` and the settings' axes."""
    content: Any
    wirings = (read(wearable.folder, "settings.json") or {}).get("sensors", ())
    for content in (read(wearable.folder, "calibration.json"), {"sensors": {}, "joints": {}}):
        try:
            for key in ("sensors", "joints"):
                content[key].update(found.get(key, {}))
            for wiring in wirings:
                content["sensors"].setdefault(wiring["name"], {}).update(wiring.get("axes", {}))
            wearable.node.calibrate(content)
            break
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
            pass
    return content


def restore(wearable: "Any", _: None) -> "Check | None":
    _take_up(wearable, {})
    for sensor in wearable.node.sensors:
        if not sensor.mounted:
            return recalibrate(wearable, None)
        sensor.mounted = False
        sensor.state[OFFSET_KNOWN] = 0
    return Check()


def recalibrate(wearable: "Any", _: None) -> "Any":
    """The chips' own offsets and scales carry over, and the file stays until there is a new one."""
    node = wearable.node
    wearable.state = STANDING if node.sensors else READY
    if node.sensors:
        wearable.queued = ("calibrating", "Calibrating", _take_up(wearable, {})["sensors"])
        node.calibrate({"sensors": {}, "joints": {}})
        forget("limbnode.turning")  # These two make room.
        wearable.commands = None


def adopt(wearable: "Any", found: "Json") -> None:
    for name in (".bounce", ".hinge", ".vectors", ""):
        forget("limbnode.calibration" + name)
    content = _take_up(wearable, found)
    content["version"] = found["version"]
    wearable.unsaved = not save(wearable.folder, "calibration.json", content)
    wearable.state = READY
