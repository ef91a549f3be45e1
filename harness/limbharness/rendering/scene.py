"""What a rendered video shows, and how well it was filmed."""

from dataclasses import dataclass

import numpy as np

Colour = tuple[int, int, int]  # Blue, green, red.
MARKERS = ("hip", "knee", "ankle")
CLOTHES: tuple[Colour, ...] = (
    (35, 32, 30),
    (120, 75, 45),
    (135, 160, 205),
    (55, 75, 115),
    (45, 40, 170),
    (165, 170, 170),
)


@dataclass(frozen=True)
class Scene:
    size_px: tuple[int, int] = (1280, 720)
    rate_hz: float = 30.0
    # Frames come early or late by up to this share of their period, as a phone's do.
    jitter: float = 0.0
    exposure_s: float = 1 / 250
    noise: float = 3.0  # In grey levels.
    defocus_px: float = 0.7
    shake_px: float = 0.0
    crf: int = 23
    quarter_turns: int = 0
    light_swing: float = 0.15  # The share by which the light rises and falls.

    leg_px: float = 380.0
    marker_radius_px: float = 7.0
    marker_tilt_deg: float = 35.0
    markers: tuple[str, ...] = MARKERS
    facing: int = 1  # 1 is to the right, -1 to the left.
    # Where the hip starts and ends, as shares of the width from the edge behind the walker.
    travel: tuple[float, float] = (0.5, 0.5)
    bob: float = 0.02  # The hip's rise and fall, in leg lengths.
    clothes: Colour = CLOTHES[1]

    wall: float = 120.0  # Grey levels: its mean, and the spread of its texture.
    texture: float = 20.0
    still_distractors: int = 8
    moving_distractors: int = 2
    # (marker, from, until), in seconds: a hand covers it.
    covered: tuple[tuple[str, float, float], ...] = ()
    post_at: float | None = None  # A post in front of the walker, as a share of the width.
    seed: int = 0


def random_scene(seed: int, seconds: float, long_side_px: int = 1280) -> Scene:
    """One of the many ways in which somebody might film a walk."""
    random = np.random.default_rng(seed)
    portrait = random.random() < 0.3
    size_px = (long_side_px, long_side_px * 9 // 16)
    leg_px = random.uniform(0.35, 0.65) * size_px[1]
    crossing = random.random() < 0.6
    hidden_s = random.uniform(0.2, 0.7) * seconds
    return Scene(
        size_px=size_px[::-1] if portrait else size_px,
        quarter_turns=int(random.choice([1, 3])) if portrait else 0,
        rate_hz=float(random.choice([24, 25, 30, 30, 60])),
        jitter=float(random.choice([0, 0.2])),
        exposure_s=1 / float(random.choice([100, 200, 500])),
        noise=random.uniform(1, 7),
        defocus_px=random.uniform(0.4, 1.2),
        shake_px=float(random.choice([0, 0, 4])),
        crf=int(random.integers(20, 30)),
        light_swing=random.uniform(0.05, 0.3),
        leg_px=leg_px,
        marker_radius_px=max(2.0, leg_px * float(np.exp(random.uniform(-4.7, -3.1)))),
        marker_tilt_deg=random.uniform(0, 50),
        facing=int(random.choice([-1, 1])),
        travel=(random.uniform(-0.2, 0.3), random.uniform(0.7, 1.2)) if crossing else (0.5, 0.5),
        bob=float(random.choice([0, 0.02])),
        clothes=CLOTHES[random.integers(len(CLOTHES))],
        wall=random.uniform(30, 220),
        texture=random.uniform(3, 35),
        still_distractors=int(random.integers(3, 20)),
        moving_distractors=int(random.integers(0, 4)),
        covered=((MARKERS[random.integers(3)], hidden_s, hidden_s + random.uniform(0.2, 0.8)),),
        post_at=random.uniform(0.2, 0.8) if crossing and random.random() < 0.4 else None,
        seed=seed,
    )
