"""The actuator, and the limits that always apply to it."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from limbharness.config.pins import Pin
from limbharness.schema import Section

_FULL_DUTY_U16 = 65535
_PWM_HZ = 1000  # The most that an ESP8266 gives.


class MotorSection(Section):
    drive: Literal["switch", "pwm", "tone"] = "switch"
    pin: Pin | None = None  # The board's default, if not given.
    extension_pin: Pin | None = None  # With this, `pin` signals flexion alone.
    # With "pwm", the strength rises from the least at rest to the most at `full_speed_dps`.
    least_percent: int = Field(default=40, ge=0, le=100)
    most_percent: int = Field(default=100, ge=10, le=100)
    full_speed_dps: int = Field(default=300, ge=1, le=2000)
    tone_hz: int = Field(default=90, ge=70, le=115)
    longest_on_s: float = Field(default=20, ge=0.1, le=120)
    duty_percent: int = Field(default=80, ge=10, le=95)
    # The fastest that the motor's own vibration can make the joint seem to move. 0: no guard.
    vibration_dps: float = Field(default=60, ge=0, le=500)

    @model_validator(mode="after")
    def _strength_rises(self) -> Self:
        if self.drive == "pwm" and self.least_percent > self.most_percent:
            raise ValueError("least_percent is above most_percent")
        return self

    def limits(self) -> list[int]:
        """The longest on-time in µs, and how fast time off makes up for time on, in Q4."""
        return [round(1e6 * self.longest_on_s), 16 * self.duty_percent // (100 - self.duty_percent)]

    def _pwm_plan(self) -> list[int] | None:
        least, most = (_FULL_DUTY_U16 * p // 100 for p in (self.least_percent, self.most_percent))
        if self.drive == "tone":
            return [self.tone_hz, most // 2, most // 2, self.full_speed_dps]
        return [_PWM_HZ, least, most, self.full_speed_dps] if self.drive == "pwm" else None

    def node_settings(self) -> dict[str, Any]:
        return {
            "pins": [pin for pin in (self.pin, self.extension_pin) if pin is not None],
            "pwm": self._pwm_plan(),
            "vibration_cdps": round(100 * self.vibration_dps),
        }
