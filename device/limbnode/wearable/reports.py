"""What the console tells of a wearable. None of it holds a password or a key."""

from limbnode import __version__
from limbnode.layout import CLOCK_Q14, FLEXION, JOINT_VELOCITY, OFFSET_KNOWN
from limbnode.units import ONE_Q14, RATE_HZ
from limbnode.wearable import load
from limbnode.wearable.states import HUSHED, LOW_BATTERY, MUTED, REMOUNTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

MOST_RAW_TICKS = 10 * RATE_HZ


def _sensor(wearable: "Any", sensor: "Any") -> "Json":
    chip = sensor.chip
    names = "starting absent misconfigured overflow corrupt stale clipped".split()  # As `faults`.
    misplaced = wearable.state == REMOUNTED and sensor.state[OFFSET_KNOWN] and not sensor.mounted
    return {
        "address": chip.address,
        "identity": chip.identity,
        "faults": [name for bit, name in enumerate(names) if sensor.fault >> bit & 1],
        "fault_count": chip.fault_count,
        "rate_hz": round(RATE_HZ * ONE_Q14 / sensor.state[CLOCK_Q14], 2),
        "calibrated": sensor.mounted,
        "remounted": bool(misplaced),
    }


def _joint(joint: "Any") -> "Json | None":
    state = joint.state
    values = {"flexion_deg": state[FLEXION] / 100, "velocity_dps": state[JOINT_VELOCITY] / 100}
    return values if joint.valid else None


def status(wearable: "Any", words: "list[str]") -> "Json":
    node = wearable.node
    machine = wearable.module("machine")
    gc = wearable.module("gc")
    gc.collect()
    reply = {
        "version": __version__,
        "kernel": wearable.kernel,
        "warnings": ["the flash is full, so the calibration is not saved"] * wearable.unsaved,
        "boots": wearable.boot_count,
        "watchdog_armed": bool(wearable.watchdog),
        "watchdog_reset": machine.reset_cause() == machine.WDT_RESET,
        "muted": bool(wearable.quiet & ~wearable.waived & (MUTED | HUSHED)),
        "battery_v": wearable.battery_mv / 1000 or None,
        "battery_low": bool(wearable.quiet & LOW_BATTERY),
        "motor": 0 if wearable.quiet & ~wearable.waived else node.motor,
        "threshold_dps": node.threshold and node.threshold.on_cdps / 100,
        "tick_us": wearable.tick_us,
        "worst_tick_us": wearable.worst_tick_us,
        "missed_ticks": wearable.missed_ticks,
        "free_heap_bytes": gc.mem_free(),
        "sensors": {sensor.name: _sensor(wearable, sensor) for sensor in node.sensors},
        "joints": {joint.name: _joint(joint) for joint in node.joints},
    }
    reply.update(wearable.console.progress(wearable))
    if words == ["reset"]:
        wearable.worst_tick_us = wearable.missed_ticks = 0
    return reply


def calibration(wearable: "Any", words: "list[str]") -> "Json":
    return {"calibration": load("storage").read(wearable.folder, "calibration.json")}


def raw(wearable: "Any", words: "list[str]") -> "Json | None":
    """The reply follows when the samples are in."""
    ticks = int(words[0]) if words and words[0].isdigit() else 0 if words else RATE_HZ
    if not 2 <= ticks <= MOST_RAW_TICKS:
        return {"error": "give 2 to %d samples" % MOST_RAW_TICKS}
    if any(hasattr(stage, "raw_ticks") for stage in wearable.after):
        return {"error": "the last one has not finished"}
    wearable.after.append(load("raw").Means(wearable.node, ticks))
    return None
