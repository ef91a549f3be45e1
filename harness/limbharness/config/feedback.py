"""When the motor runs."""

from typing import Any, Literal

from pydantic import Field, model_validator

from limbharness.config.joints import Name
from limbharness.schema import Section

_KERI = {"threshold_dps": 1.65, "average_samples": 5}
_DIRECTIONS = {"both": 0, "flexion": 1, "extension": -1}


class FeedbackSection(Section):
    preset: Literal["daily", "keri"] = "daily"
    joint: Name | None = None  # The first joint there is, if not given.
    threshold_dps: float = Field(default=25.0, ge=0.1, le=1000)
    hysteresis: float = Field(default=0.5, ge=0, le=0.9)  # The share of the threshold.
    average_samples: int = Field(default=3, ge=1, le=10)
    direction: Literal["both", "flexion", "extension"] = "both"

    @model_validator(mode="after")
    def _apply_preset(self) -> "FeedbackSection":
        for key, value in _KERI.items() if self.preset == "keri" else ():
            if key not in self.model_fields_set:
                setattr(self, key, value)
        return self

    def node_settings(self, joint: str | None) -> dict[str, Any]:
        return {
            "joint": joint,
            "on_cdps": round(100 * self.threshold_dps),
            "off_cdps": round(100 * self.threshold_dps * (1 - self.hysteresis)),
            "samples": self.average_samples,
            "direction": _DIRECTIONS[self.direction],
        }
