"""Which spots belong to the room: those that stay put while the leg is seen elsewhere."""

import numpy as np
from scipy.spatial import KDTree

from limbharness.recordings.model import Floats
from limbsense.camera.linkage import Sighting
from limbsense.camera.spots import Spots

MOST_FRAMES = 200
SAME_PLACE_SHANKS = 0.05  # Room for a camera that is held in the hand.
SAME_LOOKS = np.array([0.35, 0.4, 0.6])


class Scenery:
    def __init__(self, frames: list[Spots], sightings: list[Sighting]) -> None:
        self._same_place_px = SAME_PLACE_SHANKS * sightings[0].lengths_px[1]
        chosen = sightings[:: 1 + len(sightings) // MOST_FRAMES]
        traits = [(self._traits(frames[found.frame]), found.spots) for found in chosen]
        self._markers = KDTree(np.vstack([rows[leg] for rows, leg in traits]))
        self._others = KDTree(np.vstack([np.delete(rows, leg, axis=0) for rows, leg in traits]))

    def _traits(self, spots: Spots) -> Floats:
        return np.hstack([spots.place_px / self._same_place_px, spots.looks / SAME_LOOKS])

    def includes(self, spots: Spots) -> np.ndarray:
        markers, others = (
            tree.query_ball_point(self._traits(spots), 1, np.inf, return_length=True)
            for tree in (self._markers, self._others)
        )
        return others > markers + 1
