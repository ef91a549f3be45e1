"""A simulated walk, and logs of it in any layout."""

from functools import cache

import numpy as np

from limbharness.motion import simulate_walk
from limbharness.recordings import Hints, read_recording

G = 9.80665
OUR_HEADER = "time_s,imu_ax,imu_ay,imu_az,imu_gx,imu_gy,imu_gz"


@cache
def _walk():
    walk = simulate_walk(4, stand_s=1, mounting="random")
    noise = np.random.default_rng(0).normal(size=(len(walk.time_s), 6)) * np.repeat(
        [0.02, 0.002], 3
    )
    return walk.time_s, {name: (v + noise).round(4) for name, v in walk.sensors.items()}


def walk(segment="shank_r"):
    """Times, accelerometer and gyroscope."""
    time_s, sensors = _walk()
    return time_s.round(2), sensors[segment][:, :3].copy(), sensors[segment][:, 3:].copy()


def rows(*columns, form="%.12g", separator=","):
    return [separator.join(form % value for value in row) for row in np.column_stack(columns)]


def our_lines():
    return [OUR_HEADER, *rows(*walk(), form="%.4f")]


def save(folder, lines, name="log.csv"):
    path = folder / name
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def read(folder, lines, **hints):
    return read_recording(save(folder, lines), Hints(**hints))


def assert_is_the_walk(recording, segment="imu", worn_on="shank_r", atol=1e-6):
    time_s, accel, gyro = walk(worn_on)
    np.testing.assert_allclose(recording.time_s, time_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(
        recording.sensors[segment], np.hstack([accel, gyro]), rtol=0, atol=atol
    )
