"""Stacks of rotation matrices, which are several times quicker here than scipy's quaternions."""

from dataclasses import dataclass

import numpy as np

from limbharness.recordings.model import Floats

# Columns: a standing segment's forward, up and right, in the earth's axes.
UPRIGHT = np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0]])
X, Y, Z = range(3)


@dataclass
class Pose:
    """A segment through time: its axes in the earth's, and where its proximal joint is."""

    attitude: Floats
    origin_m: Floats

    def point(self, local_m: Floats | tuple[float, float, float]) -> Floats:
        return self.origin_m + np.einsum("nij,j->ni", self.attitude, np.asarray(local_m))


def about(axis: int, angle_rad: Floats) -> Floats:
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((len(angle_rad), 3, 3))
    matrix[:, axis, axis] = 1
    matrix[:, first, first] = matrix[:, second, second] = np.cos(angle_rad)
    matrix[:, second, first] = np.sin(angle_rad)
    matrix[:, first, second] = -matrix[:, second, first]
    return matrix


def facing(heading_rad: Floats) -> Floats:
    """An upright segment, turned to the left by the heading."""
    cos, sin, zero = np.cos(heading_rad), np.sin(heading_rad), np.zeros(len(heading_rad))
    return np.stack([cos, zero, sin, sin, zero, -cos, zero, zero + 1, zero], 1).reshape(-1, 3, 3)


def inverse(matrix: Floats) -> Floats:
    return matrix.swapaxes(-1, -2)


def triad(up: Floats, right: Floats) -> Floats:
    """The frame whose y is along `up` and whose z is as near to `right` as it can be."""
    y = up / np.sqrt(np.einsum("ni,ni->n", up, up))[:, None]
    x = np.cross(y, right)
    x /= np.sqrt(np.einsum("ni,ni->n", x, x))[:, None]
    return np.stack([x, y, np.cross(x, y)], axis=2)


def cardan_zxy(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    return (
        np.arctan2(-matrix[:, 0, 1], matrix[:, 1, 1]),
        np.arcsin(np.clip(matrix[:, 2, 1], -1, 1)),
        np.arctan2(-matrix[:, 2, 0], matrix[:, 2, 2]),
    )


def small_turns(attitude: Floats) -> Floats:
    """The rotation vector of each step, in the moving axes. Steps must be under a quarter turn."""
    step = inverse(attitude[:-1]) @ attitude[1:]
    sine = 0.5 * (step[:, [2, 0, 1], [1, 2, 0]] - step[:, [1, 2, 0], [2, 0, 1]])
    size = np.sqrt(np.einsum("ni,ni->n", sine, sine)).clip(1e-12, 1)
    return sine * (np.arcsin(size) / size)[:, None]
