"""The threshold controller of Keri 2021: vibrate while the joint moves."""

from limbnode.layout import JOINT_VELOCITY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

# A joint stops for an instant whenever it reverses. This bridges that, and noise.
HOLD_TICKS = 6


class Threshold:
    """Speeds are in hundredths of a °/s. `direction` is 1 for flexion, -1 for extension or 0."""

    def __init__(self, joint: "Any", settings: "Json") -> None:
        self.joint = joint
        self.on_cdps = settings["on_cdps"]
        self.off_cdps = settings["off_cdps"]
        self.direction = settings["direction"]
        self.velocity_cdps = 0  # The moving average.
        self._recent = [0] * settings["samples"]
        self._length = settings["samples"]
        self._next = self._total = self._hold_ticks = self._demand = 0

    def update(self) -> int:
        """1 to signal flexion, -1 to signal extension, 0 for silence."""
        joint = self.joint
        valid = joint.valid
        newest = joint.state[JOINT_VELOCITY] if valid else 0
        slot = self._next
        total = self._total = self._total + newest - self._recent[slot]
        self._recent[slot] = newest
        self._next = (slot + 1) % self._length
        velocity = self.velocity_cdps = total // self._length

        way = 1 if velocity > 0 else -1
        demand = self._demand
        if not valid:
            demand = 0
        elif velocity * (self.direction or way) > (self.off_cdps if demand else self.on_cdps):
            demand = way
            self._hold_ticks = HOLD_TICKS
        elif self._hold_ticks and not self.direction:
            self._hold_ticks -= 1
        else:
            demand = 0
        self._demand = demand
        return demand
