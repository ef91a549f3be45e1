"""Writes the folder that `sim.player` plays."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from limbharness.defects import Defects
from limbharness.recordings.model import Recording
from limbharness.replay.feed import feed_words, period_q4
from limbharness.replay.timeline import Timeline


def write_job(
    folder: Path,
    recording: Recording,
    settings: dict[str, Any],
    calibration: dict[str, Any],
    defects: Mapping[str, Defects] | None = None,
    keep_samples: bool = False,
) -> Timeline:
    timeline = Timeline.of(recording)
    periods_q4 = []
    for index, wiring in enumerate(settings["sensors"]):
        chip = (defects or {}).get(wiring["name"])
        samples = timeline.resample(recording.sensors[wiring["name"]])
        feed_words(samples, chip).tofile(folder / f"{index}.bin")
        periods_q4.append(period_q4(chip))
    job = {
        "settings": settings,
        "calibration": calibration,
        "periods_q4": periods_q4,
        "keep_samples": keep_samples,
    }
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
    return timeline
