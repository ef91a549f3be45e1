"""A motor's strength from the joint's speed, or a tone for a voice coil."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any


class Output:
    """Called as a pin is. `plan` is the frequency, the least and most duty, and the full speed."""

    def __init__(self, wearable: "Any", pwm: "Any", plan: "list[int]") -> None:
        self._wearable = wearable
        self._pwm = pwm
        self._plan = plan
        self._duty_u16 = 0

    def __call__(self, on: bool) -> None:
        duty_u16 = 0
        if on:
            _, least_u16, duty_u16, full_dps = self._plan
            threshold = self._wearable.node.threshold
            # A pulse that no movement of this node's joint asked for has the full strength.
            if threshold and abs(threshold.velocity_cdps) > threshold.off_cdps:
                speed_dps = min(abs(threshold.velocity_cdps) // 100, full_dps)
                duty_u16 = least_u16 + (duty_u16 - least_u16) * speed_dps // full_dps
            else:
                duty_u16 = self._duty_u16 or duty_u16
        if duty_u16 != self._duty_u16:
            self._duty_u16 = duty_u16
            self._pwm.duty_u16(duty_u16)

    def close(self) -> None:
        self._pwm.duty_u16(0)
