"""From each public set's files, as published, to tables in the recording format."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

from limbharness.recordings import Recording, read_recording
from limbharness.recordings.mocap import markers
from limbharness.recordings.model import LONE_SENSOR, Floats
from limbharness.recordings.writer import recording_table

Tables = dict[str, pd.DataFrame]

_BROAD_STEP_S = 0.01
# A sensor sample describes an instant this long before the optical sample with the same stamp.
_BROAD_SENSOR_LAG_S = 0.0042
# How far the optical clock leads the sensors' at the start, and its drift, in ms and ms/s.
_HINGE_LEADS = {"rig_02": (19.2, -0.166), "rig_04": (27.6, -0.081)}
_NEURA_SERIALS = {
    "B91": "pelvis",
    "C45": "thigh_l",
    "C3C": "thigh_r",
    "C44": "shank_l",
    "C47": "shank_r",
    "C55": "foot_l",
    "C48": "foot_r",
}
_NEURA_STANDING_S = 9.0


def _at(time_s: Floats, known_s: Floats, values: Floats) -> Floats:
    return np.column_stack([np.interp(time_s, known_s, column) for column in values.T])


def convert_broad(name: str, files: list[Path]) -> Tables:
    """Each row is the sensor's mean over 10 ms, with the reference at the end of that time."""
    trial = loadmat(files[0], simplify_cells=True)
    samples = np.hstack([trial["imu_acc"], trial["imu_gyr"]]).astype(float)
    step_s = 1 / trial["sampling_rate"]
    stamps_s = np.arange(len(samples)) * step_s
    edges_s = np.arange(0, stamps_s[-1] - _BROAD_SENSOR_LAG_S, _BROAD_STEP_S)
    # A sample holds for half a step on either side of its instant.
    held_s = (np.arange(len(samples) + 1) - 0.5) * step_s - _BROAD_SENSOR_LAG_S
    integral = np.vstack([np.zeros(6), samples.cumsum(axis=0) * step_s])
    means = np.diff(_at(edges_s, held_s, integral), axis=0) / _BROAD_STEP_S
    attitudes = trial["opt_quat"].astype(float)
    # q and -q are one attitude, but half way between them is none.
    seen = np.flatnonzero(np.isfinite(attitudes[:, 0]))
    flips = (attitudes[seen[1:]] * attitudes[seen[:-1]]).sum(axis=1) < 0
    attitudes[seen[1:]] *= np.where(flips.cumsum() % 2, -1, 1)[:, None]
    # The reference is known only between two optical samples that both saw the sensor.
    attitudes = _at(edges_s[1:] + 1e-9, stamps_s, attitudes)
    attitudes /= np.linalg.norm(attitudes, axis=1, keepdims=True)
    reference = {f"ref_q{part}": attitudes[:, n].round(5) for n, part in enumerate("wxyz")}
    reference["ref_movement"] = np.interp(edges_s[1:], stamps_s, trial["movement"]).round()
    sensor = np.hstack([means[:, :3].round(4), means[:, 3:].round(5)])
    return {name: recording_table(Recording(edges_s[:-1], {LONE_SENSOR: sensor}, reference))}


def convert_hinge(name: str, files: list[Path]) -> Tables:
    trial = loadmat(files[0], simplify_cells=True)["data"]
    samples = trial["sensorData"]
    time_s = np.arange(len(samples)) / trial["rate"]
    first, second = (
        Rotation.from_quat(trial["ref"][:, n + np.array([1, 2, 3, 0])]) for n in (0, 4)
    )
    flexion = (first.inv() * second).as_rotvec(degrees=True)[:, 1]
    lead_ms, drift = _HINGE_LEADS[name]
    flexion = np.interp(time_s - (lead_ms + drift * time_s) / 1000, time_s, flexion)
    sensors = {"thigh_r": samples[:, :6], "shank_r": samples[:, 6:]}
    recording = Recording(time_s, sensors, {"ref_knee_r_flexion": flexion})
    return {name: recording_table(recording).round(4)}


def convert_neura(name: str, files: list[Path]) -> Tables:
    *logs, capture = files
    recording = read_recording([f"{_NEURA_SERIALS[log.stem[-3:]]}={log}" for log in logs])
    points = {name: track / 1000 for name, track in loadmat(capture).items() if name.isupper()}
    reference = markers.flexion_angles(points)
    pelvis = Rotation.from_matrix(markers.pelvis_frame(points))
    heading, obliquity, tilt = pelvis.as_euler("ZXY", degrees=True).T
    reference |= {"pelvis_tilt": tilt, "pelvis_obliquity": obliquity}
    reference["pelvis_rotation"] = np.unwrap(heading, period=360) - heading[0]
    for point, marker in (("heel", "HEE"), ("knee", "KJC")):
        for side in "lr":
            track = points[side.upper() + marker]
            reference |= {f"{point}_{side}_{axis}": track[:, n] for n, axis in enumerate("xyz")}
    recording.reference = {f"ref_{name}": values for name, values in reference.items()}
    walk = recording_table(recording).round(4)
    subject = name.partition("_")[0]

    def length_m(top: str, bottom: str) -> float:
        spans = [points[side + top] - points[side + bottom] for side in "LR"]
        return round(float(np.median(np.linalg.norm(spans, axis=2))), 3)

    lengths = {
        "subject": subject,
        "height_m": np.nan,
        "leg_length_m": length_m("ASI", "ANK"),
        "thigh_length_m": length_m("HJC", "KJC"),
        "shank_length_m": length_m("KJC", "AJC"),
    }
    return {
        name: walk,
        f"{subject}_static": walk[walk["time_s"] < _NEURA_STANDING_S],
        "subjects": pd.DataFrame([lengths]),
    }


CONVERTERS = {"broad": convert_broad, "hinge": convert_hinge, "neura": convert_neura}
