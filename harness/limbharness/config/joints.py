"""Which joints a set of segments has."""

from collections.abc import Collection, Mapping
from typing import Annotated, Literal, NamedTuple

from pydantic import StringConstraints

from limbharness.schema import Section

Name = Annotated[str, StringConstraints(to_lower=True, pattern=r"^[A-Za-z][A-Za-z0-9_]{0,23}$")]


class JointSection(Section):
    """A joint of the user's own. Like a knee's, its flexion swings the distal segment back."""

    proximal: Name
    distal: Name
    side: Literal["l", "r"] = "r"


class JointPlan(NamedTuple):
    name: str
    proximal: str
    distal: str
    flexion_sign: int
    side_sign: int


_SIDE_SIGNS = {"r": 1, "l": -1}
LEG_JOINTS = [
    JointPlan(f"{joint}_{side}", proximal.format(side), distal.format(side), sign, side_sign)
    for joint, proximal, distal, sign in (
        ("knee", "thigh_{}", "shank_{}", 1),
        ("hip", "pelvis", "thigh_{}", -1),
        ("ankle", "shank_{}", "foot_{}", -1),
    )
    for side, side_sign in _SIDE_SIGNS.items()
]


def plan_joints(own: Mapping[str, JointSection], segments: Collection[str]) -> list[JointPlan]:
    """The user's joints and then the leg's, wherever both segments are there."""
    plans = [
        JointPlan(name, joint.proximal, joint.distal, 1, _SIDE_SIGNS[joint.side])
        for name, joint in own.items()
    ]
    plans += [plan for plan in LEG_JOINTS if plan.name not in own]
    return [plan for plan in plans if plan.proximal in segments and plan.distal in segments]
