"""A calibrated knee on a simulated board, which stands for two seconds and then does as told."""

import numpy as np

from limbharness.calibration import Calibration
from limbharness.config import Config
from limbharness.defects import Defects
from limbharness.motion import sensor_mountings, simulate_hinge
from limbharness.wearing import SimulatedWearable, simulated_chips

STAND_S = 2
KNEE = ("thigh_r", "shank_r")


def swinging(time_s):
    return 15 * (1 - np.cos(2 * np.pi * 1.5 * time_s))


def knee(flexion_deg=swinging, seconds=8, **options):
    time_s = np.arange(round(100 * (STAND_S + seconds))) / 100
    return simulate_hinge(time_s, flexion_deg(np.maximum(time_s - STAND_S, 0)), **options)


def flaws(recording):
    return {name: Defects.datasheet(seed) for seed, name in enumerate(recording.sensors)}


def true_calibration(recording):
    calibration = Calibration()
    for name, chip in flaws(recording).items():
        right, up = sensor_mountings("square", 0)[name].apply([[0, 0, 1], [0, 1, 0]]).tolist()
        calibration = calibration.with_values(
            name, up=up, right=right, gyro_offset_dps=chip.gyro_offset_dps
        )
    return calibration


class Worn(SimulatedWearable):
    def __init__(self, folder, recording=None, calibration=True, start_us=0, **config):
        recording = recording or knee()
        if calibration is True:
            calibration = true_calibration(recording)
        chips = simulated_chips(recording, flaws(recording))
        super().__init__(folder, chips, Config(**config), calibration, start_us=start_us)
        self.thigh, self.shank = chips.get("thigh_r"), chips.get("shank_r")
        self.wires = self.machine.wires

    def watch(self, seconds, read=None):
        """Whether the motor is on after each tick."""
        read = read or (lambda: self.machine.motor() > 0)
        seen = []
        end_us = self.machine.elapsed_us + round(1e6 * seconds)
        while self.machine.elapsed_us < end_us:
            self.step()
            seen.append(read())
        return np.array(seen)

    def vibrating(self):
        """Run until it is."""
        for _ in range(100 * (STAND_S + 3)):
            self.step()
            if self.machine.motor():
                self.run(0.1)
                assert self.machine.motor()
                return self
        raise AssertionError("the motor never started")

    def ms_until_quiet(self, cause=lambda: None):
        start_us = last_us = self.machine.elapsed_us

        def note(_):
            nonlocal last_us
            if self.machine.motor() and last_us == self.machine.elapsed_us - _:
                last_us = self.machine.elapsed_us

        self.machine.watchers.append(note)
        cause()
        self.run(0.2)
        self.machine.watchers.remove(note)
        return (last_us - start_us) / 1000

    def sensor(self, name):
        return self.ask("status")["sensors"][name]

    def printed(self):
        return self.machine.serial.printed.decode()


def longest_run(flags):
    edges = np.flatnonzero(np.diff(np.r_[0, np.asarray(flags, int), 0]))
    return np.diff(edges)[::2].max(initial=0)
