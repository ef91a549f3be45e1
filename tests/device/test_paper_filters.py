"""Each paper's filter, against its equations written out a second way or an independent package."""

import numpy as np
import pytest
from ahrs.filters import Madgwick as PublishedMadgwick
from scipy.spatial.transform import Rotation

from limbharness.config.filters import JUTINICO_NOISE, steady_state_gain
from limbnode.filters.duraffourg import Duraffourg
from limbnode.filters.madgwick import Madgwick
from limbnode.filters.planar import Planar
from limbnode.filters.yang import Yang

PERIOD_S = 0.01
UPRIGHT = (1.0, 0.0, 0.0, 0.0)


def attitudes(chosen, accel_g, rate_rads, start=UPRIGHT):
    chosen.start(start)
    return np.array(
        [chosen.update(a, r, PERIOD_S) for a, r in zip(accel_g, rate_rads, strict=True)]
    )


@pytest.fixture
def sagittal():
    """A swing with a biased gyro and a noisy accelerometer. The angle is the rise of x."""
    random = np.random.default_rng(1)
    angle = 0.8 * np.sin(np.arange(1500) * 0.03)
    rising_rads = np.diff(angle, prepend=0) / PERIOD_S + 0.02
    accel_g = np.c_[np.sin(angle), 0 * angle, np.cos(angle)]
    accel_g[:, ::2] += random.normal(0, 0.05, (len(angle), 2))
    return accel_g, rising_rads


def rise(chosen, accel_g, rising_rads):
    found = attitudes(chosen, accel_g, np.outer(rising_rads, [0, -1, 0]))
    return -Rotation.from_quat(found, scalar_first=True).as_rotvec()[:, 1]


def test_yang_is_the_kalman_filter_of_equation_6(sagittal):
    accel_g, rising_rads = sagittal
    gyro_angle = np.cumsum(rising_rads) * PERIOD_S
    gravity_angle = np.arctan(accel_g[:, 0] / np.hypot(accel_g[:, 1], accel_g[:, 2]))
    step, state, covariance, expected = (
        np.array([[1, PERIOD_S], [0, 1]]),
        np.zeros(2),
        np.eye(2),
        [],
    )
    for gyro, gravity in zip(gyro_angle, gravity_angle, strict=True):
        state = step @ state
        covariance = step @ covariance @ step.T + np.diag([10, 0.003])
        gain = covariance[:, 0] / (covariance[0, 0] + 1e5)
        state = state + gain * (gravity - gyro - state[0])
        covariance = covariance - np.outer(gain, covariance[0])
        expected.append(gyro + state[0])
    assert rise(Yang(1e5), *sagittal) == pytest.approx(expected, abs=1e-4)


def test_jutinico_is_the_steady_state_filter_of_equations_21_and_22(sagittal):
    accel_g, rising_rads = sagittal
    *gain, kept = steady_state_gain(JUTINICO_NOISE["shank"])
    gyro_angle = np.cumsum(rising_rads) * PERIOD_S
    step, state, expected = np.array([[1, PERIOD_S], [0, kept]]), np.zeros(2), []
    for gyro, gravity in zip(gyro_angle, np.arcsin(accel_g[:, 0]), strict=True):
        state = state + np.array(gain) * (gravity - gyro - state[0])
        expected.append(gyro + state[0])
        state = step @ state
    assert rise(Planar(*gain, kept), *sagittal) == pytest.approx(expected, abs=1e-4)


def test_with_no_drift_gain_it_is_the_complementary_filter(sagittal):
    accel_g, rising_rads = sagittal
    expected = [0]
    for rate, gravity in zip(rising_rads, np.arcsin(accel_g[:, 0]), strict=True):
        expected.append(0.98 * (expected[-1] + rate * PERIOD_S) + 0.02 * gravity)
    assert rise(Planar(0.02, 0, 0), *sagittal) == pytest.approx(expected[1:], abs=1e-4)


@pytest.mark.parametrize(
    ("part", "printed"),
    # The last is printed in Table 2's row for the foot.
    [("thigh", (0.0055, 0.0015)), ("shank", (0.0138, 0.0095)), ("pelvis", (0.0113, 0.0064))],
)
def test_jutinicos_noise_figures_give_the_gains_of_table_2(part, printed):
    angle, drift, kept = steady_state_gain(JUTINICO_NOISE[part])
    assert (angle + PERIOD_S * drift, kept * drift) == pytest.approx(printed, abs=5e-5)


def test_madgwick_agrees_with_the_ahrs_package():
    random = np.random.default_rng(2)
    accel_g, rate_rads = random.normal([0, 0, 1], 0.5, (300, 3)), random.normal(0, 4, (300, 3))
    published, expected = PublishedMadgwick(gain=0.1, frequency=100), [np.array(UPRIGHT)]
    for accel, rate in zip(accel_g, rate_rads, strict=True):
        expected.append(np.array(published.updateIMU(expected[-1], rate, accel)))
    assert attitudes(Madgwick(0.1), accel_g, rate_rads) == pytest.approx(np.array(expected[1:]))


@pytest.mark.parametrize(
    ("size_g", "pitch_rads", "on_leg", "share"),
    [
        (1.05, 0, True, 1),
        (0.875, 0, True, 0.5),
        (1.2, 0, True, 0),
        (1, -2, True, 0),
        (1, 2, True, 1),
        (1, -2, False, 1),
    ],
)
def test_duraffourgs_gain_falls_with_acceleration_and_in_swing(size_g, pitch_rads, on_leg, share):
    accel_g = size_g * np.array([0, np.sin(0.1), np.cos(0.1)])
    (found,) = attitudes(Duraffourg(0.02, on_leg), [accel_g], [(0, pitch_rads, 0)])
    roll_rad = Rotation.from_quat(found, scalar_first=True).as_rotvec()[0]
    assert roll_rad == pytest.approx(share * 0.02 * 0.1, abs=1e-5)


FILTERS = [Yang(1e3), Planar(0.05, 0.01, 1), Madgwick(0.3), Duraffourg(0.05, True)]


@pytest.mark.parametrize("chosen", FILTERS, ids=lambda chosen: type(chosen).__name__)
@pytest.mark.parametrize("seed", range(4))
def test_finds_gravity_in_any_attitude(chosen, seed):
    truth = Rotation.random(rng=seed)
    start = Rotation.from_rotvec([0.1, -0.1, 0]) * truth
    up = truth.inv().apply([0, 0, 1])
    found = attitudes(chosen, [up] * 2000, [(0, 0, 0)] * 2000, start.as_quat(scalar_first=True))
    assert Rotation.from_quat(found[-1], scalar_first=True).apply(up)[2] > np.cos(np.radians(0.5))


@pytest.mark.parametrize("chosen", FILTERS, ids=lambda chosen: type(chosen).__name__)
@pytest.mark.parametrize("start", [UPRIGHT, (0.5**0.5, 0, 0.5**0.5, 0), (0, 1, 0, 0)])
def test_survives_free_fall_impacts_and_exact_poses(chosen, start):
    for accel_g in [(0, 0, 0), (0, 0, 1), (0, 0, -1), (-1, 0, 0), (16, -16, 16)]:
        found = attitudes(chosen, [accel_g] * 3, [(0, 0, 0)] * 3, start)
        assert np.linalg.norm(found, axis=1) == pytest.approx(1)
