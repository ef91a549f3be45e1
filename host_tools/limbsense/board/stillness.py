"""Raw readings of a board's sensors while they are still."""

import math
import time
from typing import Any

from limbnode.units import RATE_HZ
from limbsense.board.remote import RemoteNode

# Quiet standing sways by less than this.
STILL_DPS = 2.0


def shake_dps(readings: dict[str, Any]) -> float:
    """Of the sensor that moved most."""
    return max((math.hypot(*one["gyro_noise_dps"] or ()) for one in readings.values()), default=0)


def read_raw(node: RemoteNode) -> dict[str, Any]:
    """Each sensor's mean and noise over a second. Empty if the node is too busy to say."""
    readings: dict[str, Any] = node.ask(f"raw {RATE_HZ}").get("sensors", {})
    if not readings:
        time.sleep(1)
    return readings


def stillest(node: RemoteNode, wait_s: float) -> dict[str, Any]:
    """The first still second, or else the stillest in that time."""
    deadline_s = time.monotonic() + wait_s
    seen = []
    while time.monotonic() < deadline_s:
        if readings := read_raw(node):
            seen.append(readings)
            if shake_dps(readings) < STILL_DPS:
                break
    return min(seen, key=shake_dps, default={})
