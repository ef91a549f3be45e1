"""What is known of each leg: its swings and its foot's path."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from limbharness.config.gait import GaitSection
from limbharness.recordings.model import Floats
from limbsense.gait.paths import foot_path
from limbsense.gait.swings import Swings, find_swings, impact_delay_s
from limbsense.gait.tracks import Track, rows_at

SIDES = {"l": "Left", "r": "Right"}
# In body heights: the usual lever from pivot to sensor, and how far the heel is behind the pivot.
USUAL_LEVER = {"foot": 0.035, "shank": 0.08}
HEEL_BEHIND = {"foot": 0.055, "shank": 0.03}
LANDING_S = (0.01, 0.2)  # After a contact: on the heel, and flat.
TOES_UP_SINE = 0.15
FEWEST_LANDINGS = 3
# A foot sensor gives the better path, unless it misses steps that the shank's finds.
FOOT_PREFERENCE, SPARE_SWINGS = 1.1, 2


@dataclass
class Leg:
    kind: str  # The sensor that events and path come from: "foot" or "shank".
    track: Track
    swings: Swings
    pivot_m: Floats
    heel_m: Floats
    sensor_height_m: float  # Above the floor, as the path's fit has it.
    slip_ms: float


def _heel_behind_m(track: Track, swings: Swings, sole_m: Floats, usual_m: float) -> float:
    """A foot lands on its heel, so the sole under the sensor then drops by the heel's distance."""
    landing, flat = (
        rows_at(swings.contact_s + delay_s).clip(0, len(sole_m) - 1) for delay_s in LANDING_S
    )
    raised = track.attitude[landing, 2, 0] - track.attitude[flat, 2, 0]
    clear = raised > TOES_UP_SINE
    if clear.sum() < FEWEST_LANDINGS:
        return usual_m
    drop_m = sole_m[landing, 2] - sole_m[flat, 2]
    return float(np.median(drop_m[clear] / raised[clear]).clip(0, 2 * usual_m))


def find_legs(
    tracks: dict[str, Track], results: pd.DataFrame, settings: GaitSection
) -> dict[str, Leg]:
    """The legs that were seen to walk."""
    legs = {}
    for side in SIDES:
        found = {
            kind: find_swings(results[f"{kind}_{side}_event"])
            for kind in USUAL_LEVER
            if f"{kind}_{side}" in tracks
        }
        by_foot, by_shank = (len(found.get(kind, ())) for kind in ("foot", "shank"))
        if not by_foot + by_shank:
            continue
        enough = by_foot and FOOT_PREFERENCE * by_foot + SPARE_SWINGS >= by_shank
        kind = "foot" if enough else "shank"
        track = tracks[f"{kind}_{side}"]
        pivot_height_m = settings.pivot_height_m(side) if kind == "shank" else 0.0
        lever_m = USUAL_LEVER[kind] * settings.height_m
        if kind == "shank" and settings.sensor_height_m is not None:
            lever_m = settings.sensor_height_m - pivot_height_m
        path = foot_path(track, found[kind], lever_m, settings.arc_centre_m(side))
        # A flat foot hardly turns, so its fitted lever says little about where its sensor sits.
        down_m = path.lever_m if kind == "shank" else lever_m
        pivot_m = path.sensor_m - down_m * track.attitude[:, :, 1]
        behind_m = HEEL_BEHIND[kind] * settings.height_m
        if kind == "foot":
            behind_m = _heel_behind_m(track, found[kind], pivot_m, behind_m)
        heel_m = pivot_m - behind_m * track.attitude[:, :, 0]
        legs[side] = Leg(
            kind, track, found[kind], pivot_m, heel_m, down_m + pivot_height_m, path.slip_ms
        )
    # Only the difference between the legs is taken, so contacts keep the node's meaning.
    delays_s = np.array([impact_delay_s(leg.track, leg.swings) for leg in legs.values()], float)
    if np.isfinite(delays_s).all():
        for leg, delay_s in zip(legs.values(), delays_s, strict=True):
            leg.swings.contact_s += delay_s - delays_s.min()
    return legs
