"""A simulated shank that an exoskeleton drags through a loose, soft strap.

The values are plausible for an adult's passive leg. They were not measured on any device.
"""

import math
from dataclasses import dataclass

import numpy as np

from limbharness.recordings.model import Floats

STEP_S = 0.002
SETTLE_S = 1.5


@dataclass(frozen=True)
class StrappedLeg:
    motor_lag_s: float = 0.04
    slack_deg: float = 2.0  # The strap pulls only beyond this, either way.
    slip_deg: float = 3.0  # How far the cuff sits from where it should.
    strap_nm_rad: float = 60.0
    strap_nms_rad: float = 2.5
    inertia_kgm2: float = 0.35
    joint_nms_rad: float = 1.5
    weight_nm: float = 9.0  # Gravity's torque with the shank level.

    def walk(self, phase: Floats, command_deg: Floats, period_s: float) -> Floats:
        """The leg's angle at each phase, once the repeated command has settled into a rhythm."""
        count = math.ceil(period_s / STEP_S)
        step_s, fine = period_s / count, np.arange(count) / count
        commands = np.radians(np.interp(fine, phase, command_deg, period=1) - self.slip_deg)
        slack = math.radians(self.slack_deg)
        motor = angle = float(commands[0])
        speed = 0.0
        angles = []
        for command in commands.tolist() * (1 + math.ceil(SETTLE_S / period_s)):
            angles.append(angle)
            motor_speed = (command - motor) / self.motor_lag_s
            stretch = motor - angle - max(-slack, min(slack, motor - angle))
            torque = self.strap_nm_rad * stretch + self.strap_nms_rad * (motor_speed - speed)
            torque -= self.joint_nms_rad * speed + self.weight_nm * math.sin(angle)
            speed += torque / self.inertia_kgm2 * step_s
            angle += speed * step_s
            motor += motor_speed * step_s
        return np.degrees(np.interp(phase, fine, angles[-count:], period=1))
