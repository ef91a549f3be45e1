"""What the button, the console and the network can ask of a wearable."""

from limbnode.wearable.states import HUSHED, LOW_BATTERY, MUTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

LONGEST_PULSE_MS = 30_000
LONGEST_LEASE_MS = 2000
LEAST_DPS, MOST_DPS = 0.1, 1000


class Lease:
    """A stage that waives MUTED for a time. With a `demand` it is a pulse, within the limits."""

    def __init__(self, wearable: "Any", length_ms: int, demand: int) -> None:
        self.end_us = wearable.time.ticks_add(wearable.ticks_us(), 1000 * length_ms)
        self.demand = demand

    def update(self, node: "Any") -> None:
        wearable = node.board
        if self not in node.stages:  # An earlier stage ended it in this very tick.
            return
        if wearable.ticks_diff(self.end_us, node.now_us) >= 0:
            wearable.waived = MUTED
            node.demand = self.demand or node.demand
        else:
            wearable.unlock()
            _stop(wearable)


def _stop(wearable: "Any") -> None:
    wearable.waived = 0
    # A new list, since the node may be going through the old one.
    wearable.node.stages = [each for each in wearable.node.stages if not hasattr(each, "end_us")]


def _number(value: "Any", least: float, most: float, unit: str) -> float:
    try:
        if least <= float(value) <= most:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError("give %g to %g %s" % (least, most, unit))


def _set_muted(wearable: "Any", bits: int) -> None:
    quiet = wearable.quiet & LOW_BATTERY | bits
    if quiet != wearable.quiet:
        wearable.quiet = quiet
        wearable.load("storage").keep_state(wearable)


def _lease(wearable: "Any", length_ms: float, demand: int) -> "Json":
    """It replaces any that is running, with no gap."""
    if wearable.quiet & LOW_BATTERY:
        raise ValueError("the battery is low")
    if wearable.quiet & HUSHED:
        raise ValueError("the wearer has muted it with the button")
    _stop(wearable)
    if not demand:
        _set_muted(wearable, MUTED)
    wearable.waived = MUTED
    wearable.node.stages.append(Lease(wearable, round(length_ms), demand))
    return {"ms": round(length_ms)}


def _threshold(threshold: "Any", value: "Any") -> "Json":
    if not threshold:
        raise ValueError("this node has no joint")
    on_cdps = round(100 * _number(value, LEAST_DPS, MOST_DPS, "deg/s"))
    threshold.off_cdps = max(1, round(on_cdps * (threshold.off_cdps / threshold.on_cdps)))
    threshold.on_cdps = on_cdps
    return {"threshold_dps": on_cdps / 100}


def press(wearable: "Any") -> None:
    """A short press of the button."""
    _set_muted(wearable, 0 if wearable.quiet & (HUSHED | MUTED & ~wearable.waived) else HUSHED)
    _stop(wearable)


def run(wearable: "Any", name: str, value: "Any") -> "Json":
    words = str(value).lower().split() or [""]
    try:
        if name == "threshold":
            return _threshold(wearable.node.threshold, value)
        if name == "arm":
            return _lease(wearable, _number(value, 10, LONGEST_LEASE_MS, "ms"), 0)
        if name == "pulse":
            if words[1:] not in ([], ["flexion"], ["extension"]):
                raise ValueError("give the length in ms, and then flexion or extension")
            length_ms = _number(words[0], 10, LONGEST_PULSE_MS, "ms")
            return _lease(wearable, length_ms, -1 if "extension" in words else 1)
        if name == "mute":
            if value not in (None, True, False, "on", "off"):
                raise ValueError("give on or off")
            muted = value not in (False, "off")
            _stop(wearable)
            _set_muted(wearable, wearable.quiet & HUSHED | MUTED if muted else 0)
            return {"muted": muted}
        if name == "stop":
            _stop(wearable)
        elif name == "recalibrate":
            wearable.queued = ("keeping", "recalibrate", None)
        else:
            raise ValueError("try status, recalibrate, mute, threshold, pulse, arm, stop or raw")
    except ValueError as error:
        return {"error": str(error)}
    return {}
