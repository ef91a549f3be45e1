import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from limbharness.errors import InputError
from limbsense import lsl
from tests.host_tools.live.scripted import ABSENT, HEALTHY, ScriptedStream, knee


@pytest.fixture
def pylsl(monkeypatch):
    """liblsl reads its configuration once, at its first use."""
    configuration = Path(__file__).with_name("lsl_api.cfg")
    assert configuration.is_file()
    monkeypatch.setenv("LSLAPICFG", str(configuration))
    import pylsl

    return pylsl


def open_inlet(pylsl, stream, name):
    query = f"name='limbsense-{name}' and contains(source_id, '{stream.name}')"
    (found,) = pylsl.resolve_bypred(query, timeout=60)
    inlet = pylsl.StreamInlet(found, recover=False)
    inlet.open_stream(timeout=60)
    return inlet


def pull(inlet):
    values, stamp = inlet.pull_sample(timeout=60)
    return dict(zip(inlet.info().get_channel_labels(), values, strict=True)), stamp


def test_a_real_inlet_gets_angles_raw_samples_and_marks_at_their_own_times(pylsl, tmp_path):
    stream = ScriptedStream()
    stream.name = str(tmp_path)  # Unlike that of any other test run on this machine.
    taken_s, taken_lsl_s = time.perf_counter() - 5, pylsl.local_clock() - 5
    frames = [(taken_s - 0.01, 1, 2, 3, 4, 5, 6), (taken_s, 7, 8, 9, 10, 11, 12)]
    sensors = {"thigh_r": replace(HEALTHY, frames=frames), "shank_r": HEALTHY}
    moving = knee(40.5, motor=-1, time_s=taken_s, sensors=sensors)

    with lsl.publish(stream) as outlets:
        (send,) = stream.callbacks
        send(moving)
        node, raw, marks = (
            open_inlet(pylsl, stream, n) for n in ("node-1", "imu-thigh_r", "marks")
        )
        send(moving)
        send(knee(None, sensors={"thigh_r": HEALTHY, "shank_r": ABSENT}))
        outlets.mark("Treppe ↑")

        values, stamp = pull(node)
        assert (values["knee_r_flexion"], values["shank_r_qw"], values["motor"]) == (40.5, 1, 1)
        assert stamp == pytest.approx(taken_lsl_s, abs=0.5)
        values, _ = pull(node)
        assert math.isnan(values["knee_r_flexion"]) and math.isnan(values["shank_r_qw"])
        (first, first_s), (second, second_s) = pull(raw), pull(raw)
        assert (first["thigh_r_ax"], second["thigh_r_gz"]) == (1, 12)
        assert (first_s, second_s) == pytest.approx((stamp - 0.01, stamp), abs=1e-6)
        assert pull(marks)[0] == {"event": "Treppe ↑"}
    assert not stream.callbacks


def test_without_pylsl_the_message_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match=r"\[lsl\]"), lsl.publish(ScriptedStream()):
        pass
