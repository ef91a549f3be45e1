"""The driver, and the simulated chip that it is held to."""

import io
import struct

import numpy as np
import pytest

from limbharness.sim.bus import SimulatedBus
from limbharness.sim.chip import Misuse, SimulatedMpu6050
from limbnode import faults
from limbnode.mpu6050 import Mpu6050


def simulated(warmth=-3900, **options):
    """Its x gyro counts the samples, in the widest range."""
    words = np.zeros((1000, 7), "<i4")
    words[:, 2], words[:, 3], words[:, 4] = 16384, warmth, 8 * np.arange(1000)
    return SimulatedMpu6050(io.BytesIO(words.tobytes()), **options)


def started(chip, *codes):
    bus = SimulatedBus()
    bus.devices[0x68] = chip
    driver = Mpu6050(bus, 0x68, *codes)
    numbers(chip, driver, 25)
    assert not driver.fault
    return driver


def numbers(chip, driver, ticks, tick_us=10_000):
    seen = []
    for _ in range(ticks):
        chip.advance(tick_us)
        while driver.read():
            seen.append(struct.unpack(">7h", driver.frame)[4])
            if not driver.backlog:
                break
    return seen


@pytest.mark.parametrize("period_q4", [152_000, 160_000, 168_000])
@pytest.mark.parametrize("tick_us", [10_000, 330_000])
def test_every_sample_is_read_once_and_in_order(period_q4, tick_us):
    chip = simulated(period_q4=period_q4, identity=0x70)
    driver = started(chip)
    seen = numbers(chip, driver, 3_000_000 // tick_us, tick_us)
    assert len(seen) > 275 and set(np.diff(seen)) == {1} and driver.fault_count == 0


@pytest.mark.parametrize(("code", "counts_per_g"), [(0, 16384), (1, 8192), (2, 4096), (3, 2048)])
def test_ranges_are_the_datasheets(code, counts_per_g):
    assert struct.unpack(">7h", started(simulated(), 3, code).frame)[2] == counts_per_g


@pytest.mark.parametrize("warmth", [-1, 0, 255, 256])
def test_body_heat_is_not_taken_for_a_stuck_bus(warmth):
    chip = simulated(warmth)
    assert len(numbers(chip, started(chip), 50)) == 50


def test_a_backlog_that_may_have_overflowed_is_thrown_away():
    chip = simulated(identity=0x70)
    driver = started(chip)
    assert numbers(chip, driver, 1, 400_000) == [] and driver.fault == faults.OVERFLOW
    assert len(numbers(chip, driver, 10)) == 9 and not driver.fault


def test_misaligned_frames_of_a_whole_length_are_told_by_their_temperature():
    chip = simulated()
    driver = started(chip)
    chip.advance(30_000)
    chip.fifo = chip.fifo[2:30]
    assert not driver.read() and driver.fault == faults.CORRUPT


def test_the_chip_starts_asleep_and_ignores_writes_after_a_reset():
    chip = simulated()
    chip.write(0x6B, 0x80)
    chip.write(0x6B, 0x01)
    assert chip.read(0x6B, 1) == b"\x40"


def test_the_chips_overflow_drops_old_bytes_and_an_empty_fifo_repeats_the_last():
    chip = simulated()
    started(chip)
    chip.advance(1_000_000)
    assert chip.read(0x72, 2) == (1024).to_bytes(2, "big") and chip.read(0x3A, 1)[0] & 0x10
    assert chip.read(0x74, 1024)[-1:] * 3 == chip.read(0x74, 3)


@pytest.mark.parametrize(("register", "value"), [(0x6A, 0x44), (0x1D, 3), (0x75, 0)])
def test_the_chip_refuses_what_the_datasheet_leaves_undefined(register, value):
    chip = simulated()
    started(chip)
    with pytest.raises(Misuse):
        chip.write(register, value)
