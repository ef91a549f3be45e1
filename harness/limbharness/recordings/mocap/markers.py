"""Joint angles from the markers and joint centres of the Conventional Gait Model.

A segment's frame has x forward, y to the left and z up, as the columns of a matrix for each frame.
"""

from collections.abc import Mapping

import numpy as np

from limbharness.recordings.model import Floats

Markers = Mapping[str, Floats]
_PELVIS = ("LASI", "RASI", "LPSI", "RPSI")


def _unit(vectors: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, np.nan)


def _frame(x: Floats, y: Floats) -> Floats:
    x, y = _unit(x), _unit(y)
    return np.stack([x, y, np.cross(x, y)], axis=2)


def pelvis_frame(markers: Markers) -> Floats:
    left = markers["LASI"] - markers["RASI"]
    forward = markers["LASI"] + markers["RASI"] - markers["LPSI"] - markers["RPSI"]
    return _frame(np.cross(left, np.cross(forward, left)), left)


def _long_bone_frame(up: Floats, left: Floats) -> Floats:
    forward = np.cross(left, up)
    return _frame(forward, np.cross(up, forward))


def _leg_frames(markers: Markers, side: str) -> dict[str, Floats]:
    """The frames of those of one leg's segments whose markers are all there."""
    at = {name[1:]: track for name, track in markers.items() if name.startswith(side)}
    leftward = 1 if side == "L" else -1
    frames = {}
    if all(name in markers for name in _PELVIS):
        frames["pelvis"] = pelvis_frame(markers)
    for segment, top, bottom, outer in (
        ("thigh", "HJC", "KJC", "KNE"),
        ("shank", "KJC", "AJC", "ANK"),
    ):
        if {top, bottom, outer} <= at.keys():
            left = leftward * (at[outer] - at[bottom])
            frames[segment] = _long_bone_frame(at[top] - at[bottom], left)
    if {"HEE", "TOE", "AJC", "ANK"} <= at.keys():
        forward = at["TOE"] - at["HEE"]
        up = np.cross(forward, leftward * (at["ANK"] - at["AJC"]))
        frames["foot"] = _frame(forward, np.cross(up, forward))
    return frames


def flexion_angles(markers: Markers) -> dict[str, Floats]:
    """Flexion in degrees of each joint that the markers give; NaN where one is hidden."""
    frames = {side: _leg_frames(markers, side) for side in "LR"}
    angles = {}
    for joint, upper, lower, sign in (
        ("knee", "thigh", "shank", 1),
        ("hip", "pelvis", "thigh", -1),
        ("ankle", "shank", "foot", -1),
    ):
        for side, leg in frames.items():
            if upper in leg and lower in leg:
                # The first of the y-x-z Cardan angles is the lower z's lean in the upper frame.
                x, _, z = np.einsum("nij,ni->jn", leg[upper], leg[lower][:, :, 2])
                angles[f"{joint}_{side.lower()}_flexion"] = sign * np.degrees(np.arctan2(x, z))
    return angles
