"""ROS 2 messages, as plain dictionaries, and an MCAP bag of them."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from limbharness.errors import InputError
from limbharness.recordings import Recording
from limbharness.recordings.model import Floats

Message = dict[str, Any]
JOINT_TOPIC = "/joint_states"
IMU_TYPE, JOINT_TYPE = "sensor_msgs/msg/Imu", "sensor_msgs/msg/JointState"

_FIELDS = {
    IMU_TYPE: (
        "std_msgs/Header header",
        "geometry_msgs/Quaternion orientation",
        "float64[9] orientation_covariance",
        "geometry_msgs/Vector3 angular_velocity",
        "float64[9] angular_velocity_covariance",
        "geometry_msgs/Vector3 linear_acceleration",
        "float64[9] linear_acceleration_covariance",
    ),
    JOINT_TYPE: (
        "std_msgs/Header header",
        "string[] name",
        "float64[] position",
        "float64[] velocity",
        "float64[] effort",
    ),
    "std_msgs/Header": ("builtin_interfaces/Time stamp", "string frame_id"),
    "builtin_interfaces/Time": ("int32 sec", "uint32 nanosec"),
    "geometry_msgs/Quaternion": ("float64 x", "float64 y", "float64 z", "float64 w"),
    "geometry_msgs/Vector3": ("float64 x", "float64 y", "float64 z"),
}
# ROS reads a covariance of zeros as not known, and -1 as "there is no such value".
_UNKNOWN_COVARIANCE = [0.0] * 9
_NO_VALUE = [-1.0] + [0.0] * 8
_LATEST_S = 2**31 - 1


def imu_topic(segment: str) -> str:
    """A topic's name may have only ASCII letters, digits and underscores."""
    name = "".join(
        c if c.isascii() and (c.isalnum() or c == "_") else f"u{ord(c):x}" for c in segment
    )
    return f"/{name}/imu"


def _nanoseconds(time_s: float) -> int:
    return round(time_s * 1e6) * 1000


def _header(time_s: float, frame: str) -> Message:
    sec, nanosec = divmod(_nanoseconds(time_s), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": frame}


def imu_message(
    time_s: float, segment: str, sample: Sequence[float], quaternion: Sequence[float] | None = None
) -> Message:
    """From a sample in m/s² and rad/s and its attitude, w first, both in the sensor's own axes."""
    if quaternion is not None and math.isnan(quaternion[0]):
        quaternion = None
    attitude = (1, 0, 0, 0) if quaternion is None else quaternion
    return {
        "header": _header(time_s, f"{segment}_imu"),
        "orientation": dict(zip("wxyz", map(float, attitude), strict=True)),
        "orientation_covariance": _NO_VALUE if quaternion is None else _UNKNOWN_COVARIANCE,
        "angular_velocity": dict(zip("xyz", map(float, sample[3:]), strict=True)),
        "angular_velocity_covariance": _UNKNOWN_COVARIANCE,
        "linear_acceleration": dict(zip("xyz", map(float, sample[:3]), strict=True)),
        "linear_acceleration_covariance": _UNKNOWN_COVARIANCE,
    }


def joint_message(time_s: float, row: Mapping[str, Any]) -> Message | None:
    """Each joint whose flexion is known in a row of results, in rad and rad/s. None if none is."""
    joints = [name.removesuffix("_flexion") for name in row if name.endswith("_flexion")]
    joints = [joint for joint in joints if math.isfinite(row[f"{joint}_flexion"])]
    if not joints:
        return None
    speeds = [math.radians(row.get(f"{joint}_velocity", math.nan)) for joint in joints]
    return {
        "header": _header(time_s, ""),
        "name": joints,
        "position": [math.radians(row[f"{joint}_flexion"]) for joint in joints],
        "velocity": speeds if all(map(math.isfinite, speeds)) else [],
        "effort": [],
    }


def _definition(type_name: str) -> str:
    """A type's fields and those of the types in it, as a bag stores them."""
    names = [type_name]
    for name in names:
        kinds = dict.fromkeys(field.split()[0] for field in _FIELDS[name])
        names += [kind for kind in kinds if kind in _FIELDS and kind not in names]
    parts = ["\n".join(_FIELDS[name]) + "\n" for name in names]
    titles = ["", *(f"{'=' * 80}\nMSG: {name}\n" for name in names[1:])]
    return "".join(title + part for title, part in zip(titles, parts, strict=True))


def _imu_messages(
    recording: Recording, segment: str, result_s: Floats, quaternions: Floats
) -> Iterator[tuple[float, str, Message]]:
    # Results come at 100 Hz, whatever the recording's rate.
    nearest = np.interp(recording.time_s, result_s, np.arange(len(result_s))).round().astype(int)
    topic, samples = imu_topic(segment), recording.sensors[segment]
    for row in np.flatnonzero(np.isfinite(samples).all(axis=1)):
        time_s = float(recording.time_s[row])
        yield time_s, topic, imu_message(time_s, segment, samples[row], quaternions[nearest[row]])


def _joint_messages(table: pd.DataFrame) -> Iterator[tuple[float, str, Message]]:
    joints = table.filter(regex="_(flexion|velocity)$")
    names = list(joints.columns)
    for time_s, values in zip(table["time_s"], joints.to_numpy(float), strict=True):
        if message := joint_message(time_s, dict(zip(names, values.tolist(), strict=True))):
            yield time_s, JOINT_TOPIC, message


def write_bag(
    recording: Recording, table: pd.DataFrame, attitudes: Mapping[str, Floats], path: Path
) -> None:
    try:
        from mcap_ros2.writer import Writer
    except ImportError:
        raise InputError('Writing MCAP needs an extra: pip install ".[formats]"') from None
    if recording.time_s[0] < 0 or recording.time_s[-1] > _LATEST_S:
        raise InputError("ROS has no times below 0 or past 2038. Shift time_s to start at 0.")
    result_s = table["time_s"].to_numpy(float)
    streams = [_imu_messages(recording, s, result_s, attitudes[s]) for s in recording.sensors]
    with path.open("wb") as file, Writer(file) as writer:
        imu, joints = (
            writer.register_msgdef(name, _definition(name)) for name in (IMU_TYPE, JOINT_TYPE)
        )
        in_order = heapq.merge(*streams, _joint_messages(table), key=lambda item: item[0])
        for time_s, topic, message in in_order:
            schema, stamp = joints if topic == JOINT_TOPIC else imu, _nanoseconds(time_s)
            writer.write_message(topic, schema, message, log_time=stamp, publish_time=stamp)
