"""Divides the data into what is fitted and what is held out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
FITTED_SHARE = 0.6


def split(masks: Sequence[Mask]) -> tuple[list[Mask], list[Mask]]:
    """The chosen rows of all the files in order: the first 60 % to fit, and the rest held out.

    The cut moves to the nearest boundary between files, if that leaves each side a fifth.
    """
    ends = np.cumsum([mask.sum() for mask in masks])
    cut = FITTED_SHARE * ends[-1]
    boundary = ends[np.argmin(np.abs(ends - cut))]
    if 0.2 * ends[-1] <= boundary <= 0.8 * ends[-1]:
        cut = boundary
    fitted = [
        mask & (end - mask.sum() + np.cumsum(mask) <= cut)
        for mask, end in zip(masks, ends, strict=True)
    ]
    return fitted, [mask & ~early for mask, early in zip(masks, fitted, strict=True)]
