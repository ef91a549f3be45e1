"""Calibration from standing and steps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from limbharness.config import Config
from limbharness.defects import Defects
from limbharness.errors import InputError
from limbharness.motion import sensor_mountings, simulate_hinge, simulate_standing, simulate_walk
from limbharness.recordings.model import SEGMENTS
from limbharness.replay import calibrate, replay
from limbharness.scoring import angle_between_deg


def rows(recording, start, stop=None):
    sensors = {name: samples[start:stop] for name, samples in recording.sensors.items()}
    return replace(recording, time_s=recording.time_s[start:stop], sensors=sensors)


def axis_error_deg(calibration, segment, seed):
    true_right = sensor_mountings("random", seed)[segment].apply([0, 0, 1])
    return angle_between_deg(np.array(calibration.sensors[segment].right), true_right)


@pytest.mark.parametrize("segment", SEGMENTS)
def test_each_sensor_finds_its_axis_alone_however_it_is_strapped_on(segment):
    for seed, prosthesis, speed_ms in ((1, None, 1.4), (2, "r", 0.5)):
        walk = simulate_walk(
            7,
            segments=(segment,),
            prosthesis=prosthesis,
            speed_ms=speed_ms,
            mounting="random",
            seed=seed,
        )
        found = calibrate(walk, defects={segment: Defects.datasheet(seed)})
        assert axis_error_deg(found, segment, seed) < 15


def test_one_second_of_standing_in_a_file_of_its_own_is_enough():
    walk = simulate_walk(8, prosthesis="r", mounting="random", seed=4)
    chip = Defects(gyro_offset_dps=(20, -20, 7))
    found = calibrate([rows(walk, 0, 100), rows(walk, 500, 1000)], defects={"shank_r": chip})
    assert found.sensors["shank_r"].gyro_offset_dps == pytest.approx((20, -20, 7), abs=0.1)
    assert axis_error_deg(found, "shank_r", 4) < 2


def test_steps_before_the_standing_count_too():
    walk = simulate_walk(8, prosthesis="r", mounting="random", seed=4)
    assert axis_error_deg(calibrate(rows(walk, 500)), "thigh_r", 4) < 3


def test_a_prosthetic_knee_is_told_from_a_living_one():
    walk = simulate_walk(8, prosthesis="r")
    assert calibrate(walk).joints == {"knee_r": "hinge"}
    walk.sensors["thigh_r"][300:1100, 3] += 0.6 * np.cos(np.arange(800) / 8)  # Flesh wobbles by 3°.
    assert calibrate(walk).joints == {"knee_r": "living"}


def tumbled(flexion_scale):
    moving_s = np.maximum(np.arange(3000) / 100 - 2, 0)
    proximal = Rotation.from_rotvec(1 - np.cos(moving_s[:, None] * [1.1, 1.7, 2.3]))
    flexion_deg = flexion_scale * (1 - np.cos(2.9 * moving_s))
    return simulate_hinge(np.arange(3000) / 100, flexion_deg, proximal=proximal, mounting="random")


def test_a_tumbled_hinge_gives_its_axis():
    found = calibrate(tumbled(45))
    assert max(axis_error_deg(found, segment, 0) for segment in found.sensors) < 1


def test_a_hinge_that_never_bends_gives_no_axis():
    with pytest.raises(InputError, match="does not fix the flexion axis"):
        calibrate(tumbled(0))


def test_standing_alone_says_what_to_do_instead():
    with pytest.raises(InputError, match=r"thigh_r, shank_r. Record five or more steps.*`up`"):
        calibrate(simulate_standing(5))


def test_axes_in_the_configuration_need_no_motion():
    axes = {"up": "+y", "right": "+Z"}
    found = calibrate(simulate_standing(5), Config(sensors={"thigh_r": axes, "shank_r": axes}))
    assert found.sensors["shank_r"].right == (0, 0, 1)


def test_no_standing_is_refused_but_replay_guesses_and_warns():
    walk = rows(simulate_walk(12, prosthesis="r"), 500, 1300)
    with pytest.raises(InputError, match="no quiet standing"):
        calibrate(walk)
    results = replay(walk)
    assert "a guess at the standing pose" in results.warnings[0]
    assert (results.table["knee_r_flexion"] - walk.reference["ref_knee_r_flexion"][500:1300])[
        300:
    ].std() < 1.5


def test_replay_measures_a_bench_hinge_whose_upper_link_never_moves():
    flexion_deg = np.r_[np.zeros(200), np.linspace(0, 90, 300)]
    results = replay(simulate_hinge(np.arange(500) / 100, flexion_deg, mounting="random"))
    assert results.table["knee_r_flexion"].to_numpy() == pytest.approx(flexion_deg, abs=1)
    assert "holds only if thigh_r kept still" in results.warnings[0]
