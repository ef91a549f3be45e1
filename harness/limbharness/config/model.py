"""The whole configuration."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from limbharness.config.feedback import FeedbackSection
from limbharness.config.filters import FilterSection
from limbharness.config.joints import JointPlan, JointSection, Name, plan_joints
from limbharness.config.sensors import ImuSection, SensorSection
from limbharness.config.stages import StagePlan
from limbharness.errors import InputError, suggest
from limbharness.schema import Section, parse
from limbharness.text import read_text

LIMIT_BYTES = 1 << 20


class Config(Section):
    version: Literal[1] = 1
    imu: ImuSection = Field(default_factory=ImuSection)
    sensors: dict[Name, SensorSection] = Field(default_factory=dict)
    joints: dict[Name, JointSection] = Field(default_factory=dict)
    filter: FilterSection = Field(default_factory=FilterSection)
    feedback: FeedbackSection = Field(default_factory=FeedbackSection)

    @classmethod
    def load(cls, path: str | Path | None) -> "Config":
        """Read a TOML file. With no path, the defaults."""
        if path is None:
            return cls()
        try:
            content = tomllib.loads(read_text(path, LIMIT_BYTES))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f'{path} is not TOML: {error}. Write `key = value`, with text in "straight quotes" '
                "and a point in decimals."
            ) from error
        return parse(cls, content, str(path))

    def with_filter(self, name: str) -> "Config":
        chosen = self.filter.model_dump(exclude_unset=True) | {"name": name}
        return self.model_copy(update={"filter": parse(FilterSection, chosen, "--filter")})

    def joint_plans(self, segments: Sequence[str]) -> list[JointPlan]:
        return plan_joints(self.joints, segments)

    def feedback_joint(self, segments: Sequence[str]) -> str | None:
        names = [plan.name for plan in self.joint_plans(segments)]
        wanted = self.feedback.joint
        if wanted and names and wanted not in names:
            raise InputError(
                f"feedback.joint is '{wanted}', which the sensors {', '.join(segments)} do not "
                f"span. {suggest(wanted, names)}"
            )
        return wanted or next(iter(names), None)

    def stage_plans(self, segments: Sequence[str]) -> list[StagePlan]:
        return self.filter.stage_plans(segments)

    def core_settings(self, segments: Sequence[str]) -> dict[str, Any]:
        """What `limbnode.node.Node` reads, with no stages."""
        sensors = [
            {"name": name, "address": self.sensors.get(name, SensorSection()).address or 0x68}
            for name in segments
        ]
        return {
            "setup": [*self.imu.codes(), round(self.filter.tilt_rad_s * 2**8)],
            "sensors": sensors,
            "joints": self.joint_plans(segments),
            "feedback": self.feedback.node_settings(self.feedback_joint(segments)),
            "stages": [],
        }

    def node_settings(self, segments: Sequence[str]) -> dict[str, Any]:
        stages = [[plan.module, plan.options] for plan in self.stage_plans(segments)]
        return self.core_settings(segments) | {"stages": stages}
