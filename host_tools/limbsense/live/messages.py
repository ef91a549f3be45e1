"""What the page is told about samples and nodes, as plain values for JSON."""

import math
from collections.abc import Sequence
from typing import Any

from limbsense.network import NodeStatus, Sample


def forward_tilt_deg(segment_quaternion: Sequence[float]) -> float:
    """How far a segment's lower end has swung forward. Its heading makes no difference."""
    w, x, y, z = segment_quaternion
    return math.degrees(math.atan2(2 * (x * z - w * y), 1 - 2 * (x * x + y * y)))


def sample_row(sample: Sample) -> dict[str, Any]:
    """A value that the node does not vouch for is None."""
    angles = {name: joint and round(joint.flexion, 1) for name, joint in sample.joints.items()}
    watched = sample.feedback_joint
    return {
        "node": sample.node,
        "time_s": round(sample.time_s, 4),
        "angles": angles,
        "tilts": {
            name: round(forward_tilt_deg(sensor.segment_quaternion), 1)
            for name, sensor in sample.sensors.items()
            if sensor.mounted and sensor.segment_quaternion is not None
        },
        "motor": sample.motor,
        "muted": sample.muted,
        "feedback": watched
        and {
            "joint": watched,
            "speed_dps": None if angles.get(watched) is None else round(abs(sample.speed_dps), 1),
            "threshold_dps": sample.threshold_dps,
        },
    }


def node_card(status: NodeStatus, latest: Sample) -> dict[str, Any]:
    return {
        "node": status.node,
        "rate_hz": status.rate_hz,
        "loss": status.loss,
        "restarts": status.restarts,
        "battery_v": latest.battery_v,
        "calibration": latest.calibration,
        "sensors": [
            {"name": name, "faults": sensor.faults, "calibrated": sensor.mounted}
            for name, sensor in latest.sensors.items()
        ],
    }
