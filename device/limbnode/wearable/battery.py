"""Holds the motor off when the battery is low, before its current can brown the board out."""

from limbnode.wearable.states import LOW_BATTERY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

READING_TICKS = 16
# A cell recovers this much without the motor's load, so only charging ends the cut-off.
RECOVERY_MV = 250


class Battery:
    """`plan` is the pin, the divider's ratio in thousandths, and the cut-off in mV."""

    def __init__(self, wearable: "Any", adc: "Any", plan: "list[int]") -> None:
        self._adc = adc
        self._plan = plan
        self._calibrated = hasattr(adc, "read_uv")  # An ESP8266 reads 1 V as full scale.
        self._judge(wearable, self._read_mv())

    def _read_mv(self) -> int:
        pin_mv = (
            self._adc.read_uv() // 1000 if self._calibrated else self._adc.read_u16() * 1000 >> 16
        )
        return pin_mv * self._plan[1] // 1000

    def _judge(self, wearable: "Any", battery_mv: int) -> None:
        wearable.battery_mv = max(battery_mv, 1)
        if battery_mv < self._plan[2]:
            wearable.quiet |= LOW_BATTERY
        elif battery_mv > self._plan[2] + RECOVERY_MV:
            wearable.quiet &= ~LOW_BATTERY

    def update(self, node: "Any") -> None:
        wearable = node.board
        if wearable.ticks % READING_TICKS == 1:
            # A mean over a second or so, which the motor's starting current hardly moves.
            self._judge(wearable, (7 * wearable.battery_mv + self._read_mv() + 4) >> 3)
