"""The attitude filter's settings."""

from collections.abc import Sequence

from pydantic import Field

from limbharness.config.stages import StagePlan
from limbharness.schema import Section


class FilterSection(Section):
    tilt_rad_s: float = Field(0.5, ge=0.2, le=3.0)  # The natural frequency of the tilt correction.

    def stage_plans(self, segments: Sequence[str]) -> list[StagePlan]:
        return []
