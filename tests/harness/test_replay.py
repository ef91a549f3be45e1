"""Recordings of any rate, with gaps, on the node's ticks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from limbharness.defects import Defects
from limbharness.errors import InputError
from limbharness.motion import simulate_hinge, simulate_walk
from limbharness.replay import calibrate, replay
from limbharness.replay.feed import feed_words
from limbharness.scoring import angle_error


@pytest.fixture(scope="module")
def walk():
    return simulate_walk(14, prosthesis="r")


@pytest.fixture(scope="module")
def calibration(walk):
    return calibrate(walk)


def keep(recording, rows):
    return replace(
        recording,
        time_s=recording.time_s[rows],
        sensors={name: samples[rows] for name, samples in recording.sensors.items()},
        reference={name: values[rows] for name, values in recording.reference.items()},
    )


def knee_error(table, recording):
    truth = np.interp(table["time_s"], recording.time_s, recording.reference["ref_knee_r_flexion"])
    return table["knee_r_flexion"].to_numpy() - truth


def test_no_row_uses_a_later_sample_or_the_reference(walk, calibration):
    whole = replay(walk, None, calibration).table
    start = replay(replace(keep(walk, slice(900)), reference={}), None, calibration).table
    angles = [name for name in whole if not name.endswith("_event")]  # Those are dated back.
    pd.testing.assert_frame_equal(start[angles], whole[angles][:900], check_exact=True)


@pytest.mark.parametrize("every", [1, 4, 8, 20, 50])
def test_any_rate_from_20_to_1000_hz_gives_the_same_angle(calibration, every):
    time_s = np.arange(8000) / 1000
    fine = simulate_hinge(time_s, 30 * (1 - np.cos(4 * np.maximum(time_s - 2, 0))))
    table = replay(keep(fine, slice(None, None, every)), None, calibration).table
    assert np.diff(table["time_s"]) == pytest.approx(0.01)
    error = knee_error(table, fine)
    assert np.abs(error).max() < 1
    lead_s = np.polyfit(table["knee_r_velocity"], error, 1)[0]
    assert abs(lead_s) < 0.0015  # Half a tick would be 0.005.


@pytest.mark.parametrize("factor", [1e-3, 10])
def test_an_absurd_rate_is_refused(walk, factor):
    with pytest.raises(InputError, match="Check that time is in seconds"):
        replay(replace(walk, time_s=walk.time_s * factor))


def test_a_short_gap_is_bridged(walk, calibration):
    holed = keep(walk, np.arange(len(walk.time_s)) % 50 > 1)
    table = replay(holed, None, calibration).table
    assert table["time_s"].to_numpy() == pytest.approx(holed.time_s)
    assert np.std(knee_error(table, walk)) < 1


@pytest.mark.parametrize("gap_s", [2, 86_400])
def test_a_long_gap_is_never_one_step(walk, calibration, gap_s):
    cut = keep(walk, np.r_[0:700, 900 : len(walk.time_s)])
    cut.time_s = cut.time_s + (gap_s - 2) * (np.arange(len(cut.time_s)) >= 700)
    table = replay(cut, None, calibration).table
    assert len(table) == len(cut.time_s)
    error = np.abs(knee_error(table, cut))
    assert error[1000:].max() < 3
    assert np.isnan(error[800:840]).all()
    assert table["knee_r_velocity"].notna().all()


def test_a_sensors_empty_rows_are_empty_results_with_the_motor_off(walk, calibration):
    holed = keep(walk, np.arange(len(walk.time_s)))
    holed.sensors["shank_r"][800:860] = np.nan
    table = replay(holed, None, calibration).table
    assert table[["knee_r_flexion", "shank_r_qw"]][800:860].isna().all(axis=None)
    assert table["thigh_r_qw"].notna().all()
    assert table["motor"][700:800].any()
    assert not table["motor"][804:860].any()


def test_defects_reach_the_chip_as_given():
    chip = Defects(
        accel_offset_g=(0.1, 0, 0),
        gyro_scale_error=(0, 0.02, 0),
        gyro_drift_dps_per_c=(0, 0, 0.1),
        warm_up_c=10,
        warm_up_time_s=1,
        clock_error=0.01,
    )
    words = feed_words(np.tile([0, 0, 0, 0, np.radians(100), 0], (1010, 1)), chip)
    assert len(words) == 1000
    assert words[-1, [0, 5, 6]] == pytest.approx([1638.4, 102 * 131.07, 131.07], abs=1)
    assert words[-1, 3] / 340 + 36.53 == pytest.approx(35, abs=0.02)


def test_joint_error_leaves_out_the_mean_and_rows_with_no_reference():
    error = angle_error(np.array([11.0, 13, 50]), np.array([0, 0, np.nan]))
    assert (error.rmse_deg, error.mean_deg) == (1, 12)
