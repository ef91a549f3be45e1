"""Each export is read back by a reader that shares no code with its writer."""

import importlib.util
import json
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import c3d
import numpy as np
import pandas as pd
import pytest
from mcap.reader import make_reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from limbharness.config import Config
from limbharness.errors import InputError
from limbharness.motion import simulate_walk
from limbharness.recordings import read_table
from limbharness.recordings.model import SEGMENTS
from limbharness.replay import replay
from limbsense.export import export_angles, export_recording, to_pandas
from limbsense.export.heading import common_heading


@pytest.fixture(scope="module")
def knee_walk():
    return simulate_walk(5, stand_s=2, mounting="random")


@pytest.fixture(scope="module")
def knee_results(knee_walk):
    return replay(knee_walk)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.skipif(not importlib.util.find_spec("opensim"), reason="OpenSim is not installed")
def test_opensense_solves_our_orientations_to_our_angles(tmp_path):
    walk = simulate_walk(5, stand_s=2, segments=SEGMENTS, mounting="random")
    results = export_recording(walk, tmp_path / "walk.sto")
    export_recording(walk, tmp_path / "walk.mot", calibration=results.calibration)
    script = Path(__file__).with_name("opensense.py")
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True, capture_output=True)
    found = json.loads((tmp_path / "found.json").read_text())
    assert found["solved"].keys() == found["exported"].keys()
    for name, exported in found["exported"].items():
        # Less than the angle itself, so a wrong sign fails.
        assert rms(np.subtract(found["solved"][name], exported)) < min(1.5, rms(exported)), name
    with pytest.raises(InputError, match="orientations, not joint angles"):
        read_table(tmp_path / "walk.sto")
    solved = read_table(tmp_path / "ik_walk.mot")
    for name in ("hip_l_flexion", "knee_l_flexion", "knee_r_flexion", "ankle_r_flexion"):
        assert rms(solved[name] - walk.reference[f"ref_{name}"]) < 2


def test_a_drifting_heading_is_tied_to_the_segment_above(knee_results):
    table = knee_results.table.copy()
    shank = Rotation.from_quat(knee_results.quaternions("shank_r"), scalar_first=True)
    turned = Rotation.from_euler("z", 170, degrees=True) * shank
    table[[f"shank_r_q{part}" for part in "wxyz"]] = turned.as_quat(scalar_first=True)
    joints = Config().joint_plans(knee_results.segments)
    tied = common_heading(replace(knee_results, table=table), joints)["shank_r"]
    apart = Rotation.from_quat(tied, scalar_first=True) * shank.inv()
    assert np.degrees(apart.magnitude()).max() < 3


def test_bag_holds_ros_s_own_message_types(tmp_path, knee_walk, knee_results):
    sensors = {name: samples.copy() for name, samples in knee_walk.sensors.items()}
    sensors["thigh_r"][-5:] = np.nan
    path = tmp_path / "walk.mcap"
    results = export_recording(
        replace(knee_walk, sensors=sensors), path, None, knee_results.calibration
    )
    store = get_typestore(Stores.ROS2_JAZZY)
    topics, stamps = {}, []
    with path.open("rb") as file:
        bag = make_reader(file, validate_crcs=True)
        assert bag.get_header().profile == "ros2"
        for schema in bag.get_summary().schemas.values():
            for name, fields in get_types_from_msg(schema.data.decode(), schema.name).items():
                assert fields == store.fielddefs[name]
        for schema, channel, record in bag.iter_messages(log_time_order=False):
            message = store.deserialize_cdr(record.data, schema.name)
            assert (
                message.header.stamp.sec * 10**9 + message.header.stamp.nanosec == record.log_time
            )
            topics.setdefault(channel.topic, []).append(message)
            stamps.append(record.log_time)
    assert stamps == sorted(stamps)
    assert len(topics["/thigh_r/imu"]) == len(topics["/shank_r/imu"]) - 5
    shank, joints = topics["/shank_r/imu"], topics["/joint_states"]
    vectors = [(m.linear_acceleration, m.angular_velocity) for m in shank]
    assert [[a.x, a.y, a.z, w.x, w.y, w.z] for a, w in vectors] == sensors["shank_r"].tolist()
    still = shank[100].orientation
    up = Rotation.from_quat([still.x, still.y, still.z, still.w]).apply(sensors["shank_r"][100, :3])
    assert up == pytest.approx([0, 0, 9.81], abs=0.1)
    knee = results.table[["knee_r_flexion", "knee_r_velocity"]].dropna()
    assert joints[0].name == ["knee_r"]
    np.testing.assert_allclose([[*m.position, *m.velocity] for m in joints], np.radians(knee))


def read_c3d(path):
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reader = c3d.Reader(file)
        return reader, np.array([points for _, points, _ in reader.read_frames()])


def test_c3d_has_angles_events_and_gaps(tmp_path):
    time_s = np.arange(7000) / 100
    table = pd.DataFrame({"time_s": time_s + 5, "knee_l_flexion": time_s})
    table = table.assign(
        knee_l_adduction=-2.0, knee_l_rotation=3.0, shank_l_event="", foot_r_event=""
    )
    table.loc[150, "shank_l_event"], table.loc[6525, "foot_r_event"] = "contact", "toe_off"
    assert export_angles(table.drop(range(10, 20)), tmp_path / "walk.c3d") == []
    reader, points = read_c3d(tmp_path / "walk.c3d")

    def words(name):
        return [word.strip() for word in np.ravel(reader.get(name).string_array)]

    assert reader.point_rate == 100 and words("POINT:LABELS") == ["LKneeAngles"]
    assert np.flatnonzero(points[:, 0, 3] < 0).tolist() == list(range(10, 20))
    np.testing.assert_allclose(points[20:, 0, :3], table.iloc[20:, 1:4], atol=1e-4)
    assert words("EVENT:CONTEXTS") == ["Left", "Right"]
    assert words("EVENT:LABELS") == ["Foot Strike", "Foot Off"]
    assert reader.get("EVENT:TIMES").float_array @ [60, 1] == pytest.approx([1.5, 65.25])
    ours = read_table(tmp_path / "walk.c3d")["knee_l_flexion"]
    np.testing.assert_allclose(
        ours, table["knee_l_flexion"].mask(ours.index.isin(range(10, 20))), atol=1e-4
    )


def test_c3d_of_a_walk_has_its_foot_strikes(tmp_path, knee_walk, knee_results):
    export_recording(knee_walk, tmp_path / "walk.c3d", calibration=knee_results.calibration)
    reader, _ = read_c3d(tmp_path / "walk.c3d")
    strikes = ["Strike" in label for label in reader.get("EVENT:LABELS").string_array]
    strikes_s = (reader.get("EVENT:TIMES").float_array @ [60, 1])[strikes]
    assert len(strikes_s) >= 3
    assert np.abs(strikes_s[:, None] - knee_walk.contact_s["r"]).min(axis=1).max() < 0.1


def test_c3d_states_its_limits(tmp_path):
    table = pd.DataFrame({"time_s": np.arange(300) / 100, "knee_r_flexion": 1.0})
    told = export_angles(table.assign(foot_r_event="contact"), tmp_path / "walk.c3d")
    assert "knee_r_rotation read 0" in told[0] and "from 2.55 s" in told[1]
    assert read_c3d(tmp_path / "walk.c3d")[0].get("EVENT:TIMES").float_array.shape == (255, 2)
    table.loc[299, "time_s"] = 700
    with pytest.raises(InputError, match=r"10\.9 minutes"):
        export_angles(table, tmp_path / "walk.c3d")


def test_a_damaged_c3d_file_is_an_input_error(tmp_path):
    path = tmp_path / "walk.c3d"
    export_angles(pd.DataFrame({"time_s": np.arange(99) / 100, "knee_r_flexion": 1.0}), path)
    content, refused = np.fromfile(path, np.uint8), 0
    for seed in range(100):
        random, damaged = np.random.default_rng(seed), content.copy()
        damaged[random.integers(1400, size=4)] = random.integers(256, size=4)
        damaged.tofile(path)
        try:
            read_table(path)
        except InputError:
            refused += 1
    assert refused > 10
    content[:-600].tofile(path)
    with pytest.raises(InputError, match="cut short"):
        read_table(path)


def test_pandas_tables(knee_walk, knee_results):
    assert to_pandas(knee_walk).loc[3.0, "shank_r_gx"] == knee_walk.sensors["shank_r"][300, 3]
    shank = to_pandas(knee_walk, gaitmap=True)["shank_r"]
    assert list(shank) == ["acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z"]
    np.testing.assert_allclose(np.radians(shank["gyr_x"]), knee_walk.sensors["shank_r"][:, 3])
    shank = to_pandas(knee_walk, gaitmap=True, calibration=knee_results.calibration)["shank_r"]
    assert shank.iloc[0, :3].tolist() == pytest.approx([0, 0, 9.81], abs=0.1)
    assert shank["gyr_y"].min() < -200  # The swing, about the axis to the left.
