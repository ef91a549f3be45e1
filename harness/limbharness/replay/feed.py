"""Turns samples into the stream that a simulated chip measures."""

import numpy as np
from numpy.typing import NDArray

from limbharness.defects import ROOM_C, Defects
from limbharness.recordings.model import GRAVITY_MS2, Floats
from limbharness.sim.chip import NO_SAMPLE, NOMINAL_PERIOD_Q4, SAMPLE_WORDS, TEMPERATURE_WORD
from limbnode.units import FULL_SCALE_COUNTS, RATE_HZ

_COUNTS_PER_UNIT = FULL_SCALE_COUNTS / np.repeat([2 * GRAVITY_MS2, np.radians(250)], 3)
_BEYOND_EVERY_RANGE = 16 * FULL_SCALE_COUNTS


def period_q4(defects: Defects | None) -> int:
    return round(NOMINAL_PERIOD_Q4 * (1 + defects.clock_error)) if defects else NOMINAL_PERIOD_Q4


def feed_words(samples: Floats, defects: Defects | None = None) -> NDArray[np.int32]:
    """A chip's feed, from a sample for each tick in m/s² and rad/s, with NaN for a gap."""
    stretch = period_q4(defects) / NOMINAL_PERIOD_Q4
    if stretch != 1:
        at_ticks = np.arange(1, len(samples) / stretch + 1) * stretch - 1
        ticks = np.arange(len(samples))
        samples = np.column_stack([np.interp(at_ticks, ticks, column) for column in samples.T])
    warmth_c: Floats | float = ROOM_C
    if defects:
        elapsed_s = np.arange(len(samples)) * stretch / RATE_HZ
        samples, warmth_c = defects.sense(samples, elapsed_s), defects.temperature_c(elapsed_s)

    words = np.empty((len(samples), SAMPLE_WORDS), "<i4")
    for channel in range(6):
        counts = np.nan_to_num(samples[:, channel]) * _COUNTS_PER_UNIT[channel]
        word = channel + (channel >= TEMPERATURE_WORD)
        words[:, word] = np.clip(counts, -_BEYOND_EVERY_RANGE, _BEYOND_EVERY_RANGE).round()
    # A real thermometer is never quiet, and the driver takes a repeated frame for a frozen chip.
    words[:, TEMPERATURE_WORD] = (warmth_c - 36.53) * 340 + np.arange(len(samples)) % 5
    words[np.isnan(samples).any(axis=1), TEMPERATURE_WORD] = NO_SAMPLE
    return words
