import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from limbharness.errors import InputError
from limbharness.motion import sensor_mountings, simulate_hinge, simulate_standing, simulate_walk
from limbharness.motion.frames import UPRIGHT
from limbharness.recordings.model import GRAVITY_MS2, SEGMENTS


def test_integrating_the_foot_sensor_retraces_the_true_path():
    walk = simulate_walk(6, segments=["foot_r"], stand_s=1, rate_hz=200)
    force, rate = np.hsplit(walk.sensors["foot_r"], 2)
    attitude, earth = UPRIGHT, []
    for sample, half in zip(force, Rotation.from_rotvec(rate / 400).as_matrix(), strict=True):
        earth.append(attitude @ half @ sample)
        attitude = attitude @ half @ half
    travel = np.cumsum(np.array(earth) - (0, 0, GRAVITY_MS2), axis=0).sum(axis=0) / 200**2
    heel_x = walk.reference["ref_heel_r_x"]
    assert travel == pytest.approx([heel_x[-1] - heel_x[0], 0, 0], abs=0.03)
    assert walk.stride_length_m["r"].sum() == pytest.approx(travel[0], abs=0.03)


@pytest.mark.parametrize("speed_ms", [0.2, 1.0, 2.0])
def test_walk_keeps_its_speed_and_its_stance_foot(speed_ms):
    walk = simulate_walk(20, segments=SEGMENTS, speed_ms=speed_ms, prosthesis="r")
    assert all(np.isfinite(values).all() for values in walk.sensors.values())
    contact_s, toe_off_s = walk.contact_s["l"], walk.toe_off_s["l"]
    speed = walk.stride_length_m["l"][2:-2].sum() / (contact_s[-3] - contact_s[1])
    assert speed == pytest.approx(speed_ms, rel=0.03)
    flat_s = contact_s[2] + np.array([0.35, 0.5]) * (toe_off_s[3] - contact_s[2])
    assert np.ptp(np.interp(flat_s, walk.time_s, walk.reference["ref_heel_l_x"])) < 0.001


def test_prosthesis_is_a_hinge_with_a_stop_a_rigid_ankle_and_a_shorter_stance():
    walk = simulate_walk(60, segments=SEGMENTS, prosthesis="l", asymmetry_percent=10, turns=True)
    for still in ("knee_l_adduction", "knee_l_rotation", "ankle_l_flexion"):
        assert np.abs(walk.reference[f"ref_{still}"]).max() < 1e-6
    knee = walk.reference["ref_knee_l_flexion"]
    assert knee.min() > -1e-6
    assert 50 < knee.max() < 75
    assert np.interp(walk.contact_s["l"] + 0.15, walk.time_s, knee).max() < 1e-6
    left, right = ((walk.toe_off_s[s][1:] - walk.contact_s[s][:-1]).mean() for s in "lr")
    assert 200 * (right - left) / (right + left) == pytest.approx(10, abs=0.5)


def test_everyday_standing_has_the_knee_speeds_of_real_standing():
    speed = np.abs(simulate_standing(600, weight_shifts=True).reference["ref_knee_r_velocity"])
    shares = [(speed > limit).mean() for limit in (1.65, 10, 15)]
    assert shares == pytest.approx([0.12, 0.01, 0.005], rel=0.2)
    assert np.abs(simulate_standing(60).reference["ref_knee_r_velocity"]).max() < 1.65


def test_hinge_on_its_side_turns_about_gravity_with_the_walks_mounting():
    time_s = np.arange(200) / 100
    on_side = Rotation.from_euler("x", 90, degrees=True)
    hinge = simulate_hinge(time_s, 70 * time_s, proximal=on_side, mounting="random", seed=3)
    right = {name: turn.apply([0, 0, 1]) for name, turn in sensor_mountings("random", 3).items()}
    assert hinge.sensors["thigh_r"][50, :3] == pytest.approx(-GRAVITY_MS2 * right["thigh_r"])
    assert hinge.sensors["shank_r"][50, 3:] == pytest.approx(-np.radians(70) * right["shank_r"])
    assert hinge.reference["ref_knee_r_flexion"] == pytest.approx(70 * time_s)


@pytest.mark.parametrize(
    "bad", [{"speed_ms": 9}, {"prosthesis": "left"}, {"segments": ["shin_r"]}, {"mounting": "any"}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        simulate_walk(3, **bad)
