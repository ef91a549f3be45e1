"""A leg's swings, from the node's events."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import iqr, trim_mean

from limbharness.recordings.model import Floats
from limbsense.gait.tracks import TICK_S, Track

# Where the impact is sought, in ticks from the node's contact, and how alike its delays must be.
IMPACT_TICKS = np.arange(-3, 8)
IMPACT_SPREAD_S = 0.02
FEWEST_IMPACTS = 4
LONGEST_SWING_S = 1.6


@dataclass
class Swings:
    """Times from the first row."""

    toe_off_s: Floats
    contact_s: Floats

    def __len__(self) -> int:
        return len(self.contact_s)


def find_swings(events: pd.Series) -> Swings:
    """Each toe-off that a contact follows."""
    rows = np.flatnonzero(events.isin(["toe_off", "contact"]))
    landed = (events.iloc[rows] == "contact").to_numpy(dtype=bool)
    paired = ~landed[:-1] & landed[1:] & (np.diff(rows) * TICK_S <= LONGEST_SWING_S)
    return Swings(rows[:-1][paired] * TICK_S, rows[1:][paired] * TICK_S)


def impact_delay_s(track: Track, swings: Swings) -> float | None:
    """How long after the node's contacts the ground's push arrives, if it does so reliably.

    The node times a contact by the gyro, which turns round earlier on a prosthesis than on a sound
    leg. The impact is common to both, so it keeps that difference out of the symmetry.
    """
    rows = np.rint(swings.contact_s / TICK_S).astype(int)
    rows = rows[rows + IMPACT_TICKS[-1] < len(track.known), None] + IMPACT_TICKS
    if len(rows) < FEWEST_IMPACTS:
        return None
    upward_ms2 = np.einsum("nki,nki->nk", track.attitude[rows, 2], track.force_ms2[rows])
    delays_s = IMPACT_TICKS[1:][np.diff(upward_ms2).argmax(axis=1)] * TICK_S
    return float(trim_mean(delays_s, 0.1)) if iqr(delays_s) <= IMPACT_SPREAD_S + 1e-9 else None
