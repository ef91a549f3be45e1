"""Calibration from standing and a few steps, with the sensors strapped on any way round.

It keeps sums, never samples, and may use floats and allocate. docs/calibration.md has the method.
"""

from limbnode.calibration.standing import Standing
from limbnode.calibration.swing import SwingAxis
from limbnode.calibration.vectors import add, dot, scaled, table, times, unit
from limbnode.gravity import RESETTLE_STEPS
from limbnode.layout import QW, QX, QY, QZ, STEPS, TURN_X
from limbnode.mounting import cross
from limbnode.units import RATE_Q31_PER_DPS, TURN_Q17_PER_DPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json, Vector

TICKS_PER_SAMPLE = 3
MOVING_DPS = 3
STEPPING_DPS = 30
# A hinge's axis rises and dips alike in both segments. The mismatch, as a share of all their
# leaning, is under 0.04 for a simulated prosthesis on raw chips, and over 0.16 for a living one.
HINGE_MISMATCH = 0.09
TUMBLE_SHARE = 0.15  # With this much sideways leaning, the swing axis may not be the hinge's.


class Calibrator:
    """A stage that calibrates its node. `sensor_errors` has each chip's offsets and scales.

    While `standing` is set it waits for quiet standing. Then it takes in motion, and `result` can
    be asked for at any time: `stepping_ticks` of a few hundred is enough.
    """

    def __init__(self, node: "Any", sensor_errors: "Json") -> None:
        self.node = node
        self.sensors = node.sensors
        self.entries = {}
        for sensor in self.sensors:
            given = sensor_errors.get(sensor.name, {})
            self.entries[sensor.name] = {
                key: given[key] for key in given if key.startswith("accel") or key == "gyro_scale"
            }
        node.calibrate({"sensors": self.entries, "joints": {}})
        self.standing: Any = Standing(self.sensors)
        self.stepping_ticks = self._samples = self._phase = 0
        self._axes: list[Any] = []
        # For each joint that may be a hinge: six rows of the moments of how both ups change,
        # then their last value, then three rows of the upper up × both ups.
        self._pairs = {
            joint: table(10, 6)
            for joint in node.joints
            if joint.name[:3] not in ("hip", "ank")
            and joint.proximal in self.sensors
            and joint.distal in self.sensors
        }

    def update(self, node: "Any") -> None:
        if self.standing:
            if self.standing.update():
                self.finish_standing()
            return
        self._phase = (self._phase + 1) % TICKS_PER_SAMPLE
        fastest = 0
        for sensor in self.sensors:
            if self._phase or sensor.fault or sensor.state[STEPS] < RESETTLE_STEPS:
                return
            for axis in range(3):
                fastest = max(fastest, abs(sensor.state[TURN_X + axis]))
        if fastest > STEPPING_DPS * TURN_Q17_PER_DPS:
            self.stepping_ticks += TICKS_PER_SAMPLE
        if fastest > MOVING_DPS * TURN_Q17_PER_DPS:
            self._add_motion()

    def finish_standing(self) -> None:
        means = self.standing.means
        self.standing = None
        for sensor in self.sensors:
            entry = self.entries[sensor.name]
            gains = entry.get("gyro_scale", (1, 1, 1))
            entry["gyro_offset_dps"] = [
                means[3 + axis] * 256 / RATE_Q31_PER_DPS / gains[axis] for axis in range(3)
            ]
            sensor.calibrate(entry)
            entry["up"] = unit(means[:3])
            means = means[6:]
            self._axes.append(self._axis_finder(sensor, entry["up"]))

    def _axis_finder(self, sensor: "Any", up: "Vector") -> "Any":
        if sensor.name == "pelvis":
            from limbnode.calibration.bounce import BounceAxis

            return BounceAxis(up)
        is_upper = sensor.name.startswith("thigh")
        for joint in self._pairs:
            is_upper |= joint.proximal is sensor
        return SwingAxis(up, 1 if is_upper else -1, sensor.name.startswith("foot"))

    def _add_motion(self) -> None:
        self._samples += 1
        ups = {}
        for sensor, axis in zip(self.sensors, self._axes):
            w, x, y, z = [sensor.state[word] / 2**28 for word in (QW, QX, QY, QZ)]
            ups[sensor] = [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)]
            axis.add(sensor.state, ups[sensor])
        for joint, sums in self._pairs.items():
            both = ups[joint.proximal] + ups[joint.distal]
            change = add(both[:], sums[6], -1)
            add(sums[6], change, 1)
            for row in range(3):
                add(sums[7 + row], both, both[row])
            if dot(change, change) < 0.5:  # Not the first sample, nor one after a gap.
                for row in range(6):
                    add(sums[row], change, change[row])

    def result(self) -> "Json":
        """The calibration. A sensor whose motion did not fix its axis has no `right`."""
        entries = {name: dict(entry) for name, entry in self.entries.items()}
        kinds = {}
        if self._samples:
            for sensor, axis in zip(self.sensors, self._axes):
                right = axis.right(self._samples)
                if right:
                    entries[sensor.name]["right"] = right
            for joint, sums in self._pairs.items():
                above, below = entries[joint.proximal.name], entries[joint.distal.name]
                kind = self._joint_kind(sums, above, below)
                if kind:
                    kinds[joint.name] = kind
        return {"version": 1, "sensors": entries, "joints": kinds}

    def _joint_kind(self, sums: "list[Vector]", above: "Json", below: "Json") -> str:
        moments = sums[:6]
        upper = moments[0][0] + moments[1][1] + moments[2][2]
        total = upper + moments[3][3] + moments[4][4] + moments[5][5]
        if "right" in above and "right" in below:
            axes = above["right"] + scaled(below["right"], -1)
            if dot(axes, times(moments, axes)) < total * HINGE_MISMATCH * HINGE_MISMATCH:
                # The lower link swings further, so it shows the axis better. Match the upper to it.
                forward = cross(above["up"], above["right"]) + [0, 0, 0]
                pull = times(moments, forward)
                turn = -dot(axes, pull) / dot(forward, pull)
                above["right"] = unit(add(above["right"], forward[:3], turn))
                return "hinge"
            kind = "living"
            tumbled = dot(axes[:3], [dot(axes[:3], row) for row in moments]) > upper * TUMBLE_SHARE
        else:
            kind = ""
            tumbled = upper > total * TUMBLE_SHARE
        if tumbled:
            from limbnode.calibration.hinge import fit_hinge

            if fit_hinge([scaled(row, 1 / total) for row in moments], sums[7:], above, below):
                return "hinge"
        return kind
