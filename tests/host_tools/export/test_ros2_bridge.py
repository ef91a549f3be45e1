"""The example bridge on a played recording, with a stand-in for rclpy that has ROS's fields."""

import runpy
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore

from limbharness.motion import simulate_walk
from limbharness.recordings import write_recording
from limbharness.replay import calibrate

BRIDGE = Path(__file__).parents[3] / "examples" / "ros2_bridge.py"
FIELDS = get_typestore(Stores.ROS2_JAZZY).fielddefs


def blank(type_name):
    """A message that refuses any field which ROS's type lacks."""
    fields = dict(FIELDS[type_name][1])
    message = type("Message", (), {"__slots__": list(fields)})()
    for name, (_, kind) in fields.items():
        if isinstance(kind, str):
            setattr(message, name, blank(kind))
    return message


def test_bridge_publishes_sensors_and_joints(tmp_path, monkeypatch):
    walk = simulate_walk(4, stand_s=2)
    write_recording(walk, tmp_path / "walk.csv")
    calibrate(walk).save(tmp_path / "calibration.json")
    topics = defaultdict(list)
    rclpy = Mock(ok=lambda: len(topics["/joint_states"]) < 20)
    node = rclpy.create_node.return_value
    node.get_clock().now().nanoseconds = 1_700_000_000 * 10**9
    node.create_publisher = lambda kind, topic, depth: SimpleNamespace(publish=topics[topic].append)
    kinds = {name: partial(blank, f"sensor_msgs/msg/{name}") for name in ("Imu", "JointState")}
    monkeypatch.setitem(sys.modules, "rclpy", rclpy)
    monkeypatch.setitem(sys.modules, "sensor_msgs.msg", SimpleNamespace(**kinds))
    monkeypatch.chdir(tmp_path)
    flags = "--play walk.csv --calibration calibration.json --seconds 60"
    monkeypatch.setattr(sys, "argv", ["bridge", *flags.split()])
    runpy.run_path(str(BRIDGE), run_name="__main__")

    assert set(topics) == {"/thigh_r/imu", "/shank_r/imu", "/joint_states"}
    assert topics["/joint_states"][-1].name == ["knee_r"]
    imu = topics["/shank_r/imu"][0]
    force = imu.linear_acceleration
    assert np.linalg.norm([force.x, force.y, force.z]) == pytest.approx(9.81, abs=1)
    assert imu.header.stamp.sec == pytest.approx(1_700_000_000, abs=60)
    rclpy.try_shutdown.assert_called_once()
