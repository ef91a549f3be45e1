"""Calibration from standing and a few steps, with the sensors strapped on any way round.

It keeps sums, never samples, and may use floats and allocate. docs/calibration.md has the method.
"""

from array import array

from limbnode.layout import ACCEL_X, QW, QX, QY, QZ, STEPS, TURN_X
from limbnode.mounting import cross
from limbnode.standing import Standing
from limbnode.units import COUNTS_PER_G, PI, RATE_HZ, RATE_Q31_PER_DPS, TURN_Q17_PER_DPS
from limbnode.vectors import add, dot, scaled, times, unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json, Vector

TICKS_PER_SAMPLE = 3
SETTLED_STEPS = 25
MOVING_DPS = 3
STEPPING_DPS = 30
LEAST_LEAN_RAD = 3 * PI / 180
LEAST_PLANARITY = 0.7  # The share of horizontal turning that must be about the one axis.
LEAST_BOUNCE_G2S = 2e-5
# Whether both segments keep one axis at the same slope, as a hinge does, and whether that slope
# varied enough to find the axis by it.
HINGE_MISMATCH_RAD = 1.7 * PI / 180
TUMBLE_RAD = 0.2


def table(rows: int, columns: int) -> "list[Any]":
    return [array("f", [0] * columns) for _ in range(rows)]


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
        # For each sensor: three rows of rate × rate, the third moments of rate and of lean, and
        # a row of mean square lean and the pelvis's vertical velocity.
        self._sums = [table(6, 3) for _ in self.sensors]
        # For each joint that may be a hinge: six rows of both ups × both ups, and their sum.
        self._pairs = {
            joint: table(7, 6)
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
            if self._phase or sensor.fault or sensor.state[STEPS] < SETTLED_STEPS:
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

    def _add_motion(self) -> None:
        self._samples += 1
        ups = {}
        for sensor, sums in zip(self.sensors, self._sums):
            state = sensor.state
            w, x, y, z = [state[word] / 2**28 for word in (QW, QX, QY, QZ)]
            up = ups[sensor] = [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)]
            standing_up = self.entries[sensor.name]["up"]
            if sensor.name == "pelvis":
                # The body is slowest when highest, so it speeds up forward while it falls.
                accel = [state[ACCEL_X + axis] / COUNTS_PER_G for axis in range(3)]
                vertical = dot(accel, up)
                rest = sums[5]
                rest[2] += (vertical - rest[2]) * (0.03 if self._samples > 1 else 1)
                rest[1] = 0.9 * rest[1] + (vertical - rest[2]) * (TICKS_PER_SAMPLE / RATE_HZ)
                add(sums[3], add(accel, up, -vertical), -rest[1])
                continue
            # Turning about the vertical says nothing of the flexion axis.
            rate = [state[TURN_X + axis] / 1024 for axis in range(3)]
            add(rate, standing_up, -dot(rate, standing_up))
            lean = cross(up, standing_up)
            for axis in range(3):
                add(sums[axis], rate, rate[axis])
            add(sums[3], rate, dot(rate, rate))
            add(sums[4], lean, dot(lean, lean))
            sums[5][0] += dot(lean, lean)
        for joint, sums in self._pairs.items():
            both = ups[joint.proximal] + ups[joint.distal]
            for row in range(7):
                add(sums[row], both, both[row] if row < 6 else 1)

    def result(self) -> "Json":
        """The calibration. A sensor whose motion did not fix its axis has no `right`."""
        entries = {name: dict(entry) for name, entry in self.entries.items()}
        kinds = {}
        if self._samples:
            for sensor, sums in zip(self.sensors, self._sums):
                right = self._swing_axis(sensor, sums)
                if right:
                    entries[sensor.name]["right"] = right
            for joint, sums in self._pairs.items():
                above, below = entries[joint.proximal.name], entries[joint.distal.name]
                kind = self._joint_kind(sums, above, below)
                if kind:
                    kinds[joint.name] = kind
        return {"version": 1, "sensors": entries, "joints": kinds}

    def _swing_axis(self, sensor: "Any", sums: "list[Vector]") -> "Vector | None":
        count = self._samples
        up = self.entries[sensor.name]["up"]
        if sensor.name == "pelvis":
            right = cross(sums[3], up)
            return unit(right) if dot(right, right) ** 0.5 > count * LEAST_BOUNCE_G2S else None
        spread = sums[:3]
        axis = max(spread, key=lambda row: dot(row, row))
        for _ in range(20):
            axis = unit(times(spread, axis))
        rate_square = dot(axis, times(spread, axis))
        lean_square = sums[5][0]
        planar = rate_square > LEAST_PLANARITY * (spread[0][0] + spread[1][1] + spread[2][2])
        if not planar or lean_square < count * LEAST_LEAN_RAD * LEAST_LEAN_RAD:
            return None
        # A thigh leans furthest forward, and a shank or foot furthest back. A leg, but not a foot,
        # also swings forward faster than it goes back. Forward is positive about the right.
        is_upper = sensor.name.startswith("thigh") or any(
            joint.proximal is sensor and joint.name[:3] != "ank" for joint in self.node.joints
        )
        votes = dot(sums[4], axis) * lean_square**-1.5 * (1 if is_upper else -1)
        if not sensor.name.startswith("foot"):
            votes += dot(sums[3], axis) * rate_square**-1.5
        return scaled(axis, 1 if votes > 0 else -1)

    def _joint_kind(self, sums: "list[Vector]", above: "Json", below: "Json") -> str:
        count = self._samples
        mean = scaled(sums[6], 1 / count)
        spread = [add(scaled(sums[row], 1 / count), mean, -mean[row]) for row in range(6)]
        flat = above.get("right") or above["up"]
        if dot(flat, [dot(flat, row) for row in spread]) > TUMBLE_RAD * TUMBLE_RAD or (
            "right" not in above and spread[0][0] + spread[1][1] + spread[2][2] > TUMBLE_RAD
        ):
            from limbnode.hinge import fit_hinge

            if fit_hinge([scaled(row, 1 / count) for row in sums], above, below):
                return "hinge"
        if "right" not in above or "right" not in below:
            return ""
        axes = above["right"] + scaled(below["right"], -1)
        mismatch = dot(axes, times(spread, axes))
        return "hinge" if mismatch < HINGE_MISMATCH_RAD * HINGE_MISMATCH_RAD else "living"
