"""Real logs of other sensors, and a real C3D file."""

import numpy as np
import pandas as pd
import pytest

from limbharness.recordings import read_table

POLOLU = ["--columns", "ax,ay,az,gx,gy,gz,_,_,_,time_ms"]
# The flags that each log needs, and the reason why it cannot be fused alone.
LOGS = {
    "xsens_mt_manager.txt": ([], None),
    "xsens_mtw_no_gyro.txt": ([], "no gyroscope"),
    "xsens_dot_free_acc.csv": ([], "no gyroscope"),
    "xio_ximu3_inertial.csv": ([], None),
    "yei_3space.txt": ([], None),
    "pololu_minimu.txt": ([*POLOLU, "--accel-unit", "0.061mg", "--gyro-unit", "4.375mdps"], None),
    "arduino_mpu6050_adafruit.csv": ([], None),
    "arduino_mpu6050_raw.csv": (["--gyro-unit", "131/dps"], None),
    "phyphox_accelerometer.csv": ([], "no gyroscope"),
    "phyphox_gyroscope.csv": ([], "no accelerometer"),
    "sensor_logger_accelerometer.csv": ([], "gravity is already removed"),
    "sensor_logger_gyroscope.csv": ([], "no accelerometer"),
}


@pytest.mark.parametrize("name", LOGS)
def test_log_converts_as_expected(dataset, cli, tmp_path, name):
    folder, output = dataset("formats"), tmp_path / "out.csv"
    expected = pd.read_csv(folder / "expected.csv", index_col="file").loc[name]
    flags, obstacle = LOGS[name]
    if flags:
        asked = cli("convert", folder / name, "-o", output)
        assert asked.status == 2 and flags[0] in asked.err
    outcome = cli("convert", folder / name, *flags, "-o", output)
    assert outcome.status == 0, outcome.err
    assert obstacle in outcome.err if obstacle else "warning" not in outcome.err
    table = pd.read_csv(output)
    assert len(table) == expected.samples
    assert (len(table) - 1) / np.ptp(table.time_s) == pytest.approx(expected.rate_hz, abs=0.01)
    first = expected["ax":"gz"].to_numpy(float)
    np.testing.assert_allclose(table.iloc[0, 1:], first, rtol=0, atol=1e-6)


def test_phyphox_pair_is_one_sensor(dataset, cli, tmp_path):
    files = sorted(dataset("formats").glob("phyphox_*.csv"))
    assert cli("convert", *files, "-o", tmp_path / "out.csv").status == 0
    table, (accel, gyro) = pd.read_csv(tmp_path / "out.csv"), map(pd.read_csv, files)
    gyro = gyro.to_numpy()[: len(table)]
    assert len(table) == 298
    np.testing.assert_allclose(table.iloc[:, 4:], gyro[:, 1:], atol=1e-8)
    np.testing.assert_allclose(
        table.imu_az, np.interp(gyro[:, 0], *accel.to_numpy().T[::3]), atol=1e-3
    )


def test_markers_of_a_real_c3d_file_give_the_reference_angles(dataset):
    angles = read_table(dataset("geneva") / "P01_walk_02.c3d").drop(columns="time_s")
    reference = pd.read_csv(dataset("geneva") / "P01_walk_02.csv")["ref_" + angles.columns].dropna()
    assert angles.shape == (338, 6)
    np.testing.assert_allclose(angles, reference, atol=1e-3)
