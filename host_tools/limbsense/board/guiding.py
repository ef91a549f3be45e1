"""Talks a person through calibration. The standing kind runs on the node itself."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from limbharness.calibration import Calibration
from limbharness.errors import InputError
from limbharness.recordings.model import Recording
from limbharness.schema import parse
from limbnode.units import RATE_HZ
from limbsense.board.bundle import check_calibration
from limbsense.board.deploying import store_calibration
from limbsense.board.remote import RemoteNode
from limbsense.board.stillness import STILL_DPS, read_raw, shake_dps
from limbsense.network import Sample, connect
from limbsense.sensor_calibration import SensorFit, as_calibration, fit_sensors
from limbsense.sensor_calibration.example import QUARTER_TURNS
from limbsense.sensor_calibration.poses import find_poses

STILL_SECONDS = 2
POLL_S = 0.5
GAP_S = 0.1
STAND = "Stand upright and still, with the knee straight."
WALK = "Now walk straight ahead, about ten steps."
POSES = (
    "Rest the sensors on a table. After each pose is counted, roll them a quarter turn: four "
    "times about x, five about y, and four about z. Ctrl-C finishes early."
)

Say = Callable[[str], None]


def stored_calibration(node: RemoteNode) -> Calibration:
    """Empty if the board has none, or a damaged one."""
    with suppress(InputError):
        return parse(Calibration, node.ask("calibration")["calibration"] or {}, "")
    return Calibration()


def _working_sensors(node: RemoteNode) -> list[str]:
    sensors = node.settled_status()["sensors"]
    if not sensors:
        raise InputError(f"The node on {node.port} has no sensors, so it needs no calibration.")
    if broken := [name for name, one in sensors.items() if set(one["faults"]) - {"clipped"}]:
        raise InputError(
            f"{' and '.join(broken)} gave no samples. Run `limbsense doctor --port {node.port}`."
        )
    return list(sensors)


def calibrate_wearer(
    port: str | None, say: Say, seconds: float = 120, sensor_errors: Calibration | None = None
) -> Calibration:
    """The node keeps the result. `sensor_errors` replace the chips' stored offsets and scales."""
    with RemoteNode.open(port) as node:
        segments = _working_sensors(node)
        if sensor_errors:
            check_calibration(sensor_errors, segments)
            store_calibration(node, stored_calibration(node).overridden_by(sensor_errors))
        node.ask("recalibrate")
        say(STAND)
        deadline_s = time.monotonic() + seconds
        still_s, was_stepping = 0, False
        while (state := node.ask("progress")["calibration"]) != "ready":
            if time.monotonic() > deadline_s:
                lacking = "enough steps" if state == "stepping" else "a second of quiet standing"
                raise InputError(
                    f"The node did not see {lacking} in {seconds:g} s. It stays silent and goes "
                    "on waiting; a reset brings back its stored calibration. Tighten the straps "
                    "and retry, with a longer --seconds if need be."
                )
            if was_stepping and state == "standing":
                say(f"That did not fix the axes, so once more. {STAND}")
                still_s = 0
            was_stepping = state == "stepping"
            if still_s >= STILL_SECONDS:
                time.sleep(POLL_S)
                continue
            # The node's standing ends only with the first step, so the cue is given from here.
            still_s = still_s + 1 if shake_dps(read_raw(node)) < STILL_DPS else 0
            if was_stepping or still_s >= STILL_SECONDS:
                still_s = STILL_SECONDS
                say(WALK)
        if any("not saved" in warning for warning in node.ask("status")["warnings"]):
            raise InputError(
                "The node is calibrated, but its flash is too full to keep that. Make room with "
                f"`mpremote connect {node.port} rm FILE`, and calibrate again."
            )
        return stored_calibration(node)


class _Readings:
    """Each sensor's samples as they are streamed, with a row of NaN wherever some were lost."""

    def __init__(self, names: list[str]) -> None:
        self._rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in names}
        self._loss = self._time_s = 0.0

    def add(self, sample: Sample) -> None:
        broken = sample.loss > self._loss or sample.time_s - self._time_s > GAP_S
        for name, reading in sample.sensors.items():
            if broken or reading.faults:
                self._rows[name].append((np.nan,) * 6)
            self._rows[name] += [frame[1:] for frame in reading.frames]
        self._loss, self._time_s = sample.loss, sample.time_s

    def takes(self, rates_hz: dict[str, float]) -> list[Recording]:
        """Timed by each chip's rate as the node has measured it, just as the node integrates."""
        tables = {name: np.reshape(rows[:], (-1, 6)) for name, rows in self._rows.items()}
        return [
            Recording(np.arange(len(table)) / rates_hz[name], {name: table})
            for name, table in tables.items()
        ]


def _is_enough(takes: list[Recording], counts: list[int]) -> bool:
    with suppress(InputError):
        fits = fit_sensors(takes).values()
        gyros_fixed = not any(np.isnan(fit.gyro_scale).any() for fit in fits)
        return gyros_fixed or min(counts) > len(QUARTER_TURNS)
    return False


def calibrate_chips(
    port: str | None, say: Say, seconds: float = 300
) -> tuple[Calibration, dict[str, SensorFit]]:
    """Sensor calibration from the board's live samples. The node keeps the result."""
    with RemoteNode.open(port) as node:
        names = _working_sensors(node)
    readings = _Readings(names)
    with connect(port=node.port) as stream, suppress(KeyboardInterrupt):
        stream.subscribe(readings.add)
        say(POSES)
        deadline_s, counted = time.monotonic() + seconds, [0] * len(names)
        while time.monotonic() < deadline_s and not stream.error:
            time.sleep(POLL_S)
            takes = readings.takes(dict.fromkeys(names, RATE_HZ))
            counts = [len(find_poses(take.time_s, *take.sensors.values())) for take in takes]
            if counts != counted:
                counted = counts
                say("Poses: " + ", ".join(map("{} {}".format, names, counts)))
                if _is_enough(takes, counts):
                    break
    with RemoteNode.open(node.port) as node:
        rates_hz = {name: one["rate_hz"] for name, one in node.ask("status")["sensors"].items()}
        fits = fit_sensors(readings.takes(rates_hz), say)
        calibration = as_calibration(fits, stored_calibration(node))
        store_calibration(node, calibration)
    return calibration, fits
