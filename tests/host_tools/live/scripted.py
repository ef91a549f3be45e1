"""A stream whose samples a test dictates, for the states that a healthy node never shows."""

import threading
import time
from dataclasses import replace

from limbsense.network import JointReading, NodeStatus, Sample, SensorReading

UPRIGHT = (1.0, 0.0, 0.0, 0.0)
HEALTHY = SensorReading((0, 0, 9.8), (0, 0, 0), UPRIGHT, UPRIGHT, (), True, [])
ABSENT = SensorReading(None, None, None, None, ("absent",), True, [])


def knee(flexion, side="r", node=1, **changes):
    sample = Sample(
        node=node,
        time_s=0.0,
        sensors={f"thigh_{side}": HEALTHY, f"shank_{side}": HEALTHY},
        joints={f"knee_{side}": None if flexion is None else JointReading(flexion, 0, 0, 0)},
        motor=0,
        feedback_joint=f"knee_{side}",
        speed_dps=0.0,
        threshold_dps=25.0,
        muted=False,
        calibration="ready",
        battery_v=3.91,
        loss=0.0,
    )
    return replace(sample, **changes)


class ScriptedStream:
    """Keeps sending whatever is in `sending`."""

    name = "<b>scripted</b>"
    error = None
    delay_s = 0
    can_command = True

    def __init__(self, *sending):
        self.sending = list(sending)
        self.commands = []
        self.callbacks = []
        self._latest = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()

    def _run(self):
        while not self._closing.wait(0.02):
            for sample in self.sending:
                self._latest = self._latest | {sample.node: sample}
                for callback in list(self.callbacks):
                    callback(replace(sample, time_s=time.perf_counter() - self.delay_s))

    def subscribe(self, callback):
        self.callbacks.append(callback)

    def unsubscribe(self, callback):
        self.callbacks.remove(callback)

    def nodes(self):
        return [
            NodeStatus(node, [], [], 100.0, sample.loss, 0, 0, 0, 0, 0.0, 0.0, sample)
            for node, sample in self._latest.items()
        ]

    def mute(self, on):
        self.commands.append(("mute", on))
