"""OpenSim's coordinates, and how they map to our joint angles."""

import re

import numpy as np
import pandas as pd

from limbharness.recordings.remarks import Remarks

# Our name for each of the Rajagopal model's coordinates. They have our signs.
COORDINATES = {
    f"{theirs}_{side}": ours.replace("_", f"_{side}_")
    for side in "rl"
    for theirs, ours in (
        ("hip_flexion", "hip_flexion"),
        ("hip_adduction", "hip_adduction"),
        ("hip_rotation", "hip_rotation"),
        ("knee_angle", "knee_flexion"),
        ("ankle_angle", "ankle_flexion"),
    )
}


def has_header(preamble: list[str]) -> bool:
    return any(line.strip().lower().startswith("endheader") for line in preamble)


def _in_degrees(angles: pd.DataFrame, preamble: list[str], remarks: Remarks) -> bool:
    header = "\n".join(preamble).lower()
    if match := re.search(r"indegrees\s*=\s*(yes|no)|angles are in (degrees|radians)", header):
        return (match[1] or match[2]) in ("yes", "degrees")
    in_degrees = bool((angles.abs() > np.pi).any(axis=None))
    remarks.warn(
        "The file does not say inDegrees=yes or no. By their size, its angles are taken to be in "
        f"{'degrees' if in_degrees else 'radians'}."
    )
    return in_degrees


def in_our_terms(table: pd.DataFrame, preamble: list[str], remarks: Remarks) -> pd.DataFrame:
    """Rename the leg's coordinates, in degrees and with flexion positive. The rest stay."""
    # A file of states has paths, such as /jointset/walker_knee_r/knee_angle_r/value.
    coordinates = {name: name.removesuffix("/value").rpartition("/")[2] for name in table.columns}
    names = {
        name: COORDINATES[coordinate]
        for name, coordinate in coordinates.items()
        if coordinate in COORDINATES and table[name].dtype.kind == "f"
    }
    # The pelvis's coordinates have other signs and another order than a gait laboratory's.
    table = table.rename(columns=lambda name: re.sub("^pelvis_", "opensim_pelvis_", name))
    table = table.rename(columns=names)
    table = table.loc[:, ~table.columns.duplicated()]
    angles = list(dict.fromkeys(names.values()))
    if angles and not _in_degrees(table[angles], preamble, remarks):
        table[angles] = np.degrees(table[angles])
    knees = [name for name in angles if name.startswith("knee")]
    # A knee bends far one way and hardly at all the other.
    if knees and -table[knees].min().min() > max(15, 2 * table[knees].max().max()):
        table[knees] = -table[knees]
        remarks.note("knee_angle is negative in flexion, as in gait2392, and its sign is turned.")
    return table
