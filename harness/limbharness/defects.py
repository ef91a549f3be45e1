"""What is wrong with one simulated MPU6050."""

from dataclasses import dataclass

import numpy as np

from limbharness.recordings.model import GRAVITY_MS2, Floats

Triple = tuple[float, float, float]
_NONE: Triple = (0.0, 0.0, 0.0)
# The noise bandwidth of the chip's 42 Hz low-pass, as of a second-order filter.
_NOISE_BANDWIDTH_HZ = 42 * 1.11
ROOM_C = 25.0


@dataclass(frozen=True)
class Defects:
    """The default is a perfect chip. Clipping and rounding follow the ranges it is set to."""

    accel_offset_g: Triple = _NONE
    accel_scale_error: Triple = _NONE
    accel_noise_g_rthz: float = 0.0
    gyro_offset_dps: Triple = _NONE
    gyro_scale_error: Triple = _NONE
    gyro_noise_dps_rthz: float = 0.0
    gyro_drift_dps_per_c: Triple = _NONE
    warm_up_c: float = 0.0
    warm_up_time_s: float = 120.0
    clock_error: float = 0.0  # 0.01 makes the sample period 1 % long.
    seed: int = 0

    @classmethod
    def datasheet(cls, seed: int) -> "Defects":
        """A chip drawn evenly from the datasheet's tolerances, which warms from room to skin."""
        random = np.random.default_rng([6050, seed])

        def within(*limits: float) -> Triple:
            x, y, z = (random.uniform(-1, 1, 3) * limits).tolist()
            return x, y, z

        return cls(
            accel_offset_g=within(0.05, 0.05, 0.08),
            accel_scale_error=within(0.03),
            accel_noise_g_rthz=400e-6,
            gyro_offset_dps=within(20),
            gyro_scale_error=within(0.03),
            gyro_noise_dps_rthz=0.005,
            gyro_drift_dps_per_c=within(20 / 125),
            warm_up_c=8.0,
            clock_error=within(0.01)[0],
            seed=seed,
        )

    def temperature_c(self, elapsed_s: Floats) -> Floats:
        return ROOM_C + self.warm_up_c * (1 - np.exp(-elapsed_s / self.warm_up_time_s))

    def sense(self, samples: Floats, elapsed_s: Floats) -> Floats:
        """What this chip makes of true samples, in m/s² and rad/s. The clock is not applied."""
        to_si = np.repeat([GRAVITY_MS2, np.pi / 180], 3)
        sensed = samples * (1 + np.r_[self.accel_scale_error, self.gyro_scale_error])
        sensed += np.r_[self.accel_offset_g, self.gyro_offset_dps] * to_si
        warmer_c = self.temperature_c(elapsed_s) - ROOM_C
        sensed[:, 3:] += np.outer(warmer_c, np.radians(self.gyro_drift_dps_per_c))
        density = np.repeat([self.accel_noise_g_rthz, self.gyro_noise_dps_rthz], 3) * to_si
        if density.any():
            noise = np.random.default_rng(self.seed).standard_normal(samples.shape)
            sensed += noise * density * np.sqrt(_NOISE_BANDWIDTH_HZ)
        return sensed
