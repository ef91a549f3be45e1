"""Builds the packets of samples. It allocates only a 16-byte view, after a stall."""

from struct import pack_into

from limbnode.layout import (
    AGE_US,
    CLOCK_Q14,
    FLEXION,
    JOINT_VELOCITY,
    QW,
    STEPS,
    VELOCITY_X,
    VELOCITY_Y,
)
from limbnode.net.about import About
from limbnode.net.wire import (
    AGE_SHIFT,
    ANSWER,
    BATTERY_MV,
    COUNTS,
    FRAME_TAG,
    FRAME_WORDS,
    JOINT_WORDS,
    MOUNTED,
    MUTED_FLAG,
    NO_ANGLE,
    SAMPLES,
    SENSOR_WORDS,
    SPEED,
    SPEED_SHIFT,
    STATE,
    STATUS_WORDS,
    THRESHOLD_CDPS,
    VELOCITY_SHIFT,
    new_words,
    put,
    seal,
)
from limbnode.units import ONE_Q14
from limbnode.wearable.states import HUSHED, MUTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

HALF_STEP = 1 << VELOCITY_SHIFT - 1
# Frames of each sensor: all that its FIFO gives after a stall, or what an ESP8266 has room for.
BACKLOG, SHORT_BACKLOG = 36, 10


class Tap:
    """Stands in for a chip's `read`, to copy each frame: a tick may bring none, or several."""

    def __init__(self, streamer: "Streamer", index: int, sensor: "Any") -> None:
        self.sensor = sensor
        self.count = 0
        self._streamer = streamer
        self._index = index
        self._read = sensor.chip.read
        sensor.chip.read = self.read

    def read(self) -> bool:
        if not self._read():
            return False
        self.count = (self.count + 1) & 255
        streamer = self._streamer
        if streamer.frames == streamer.most_frames:
            streamer.frames = 0  # Keep the newest, whose times the packet gives.
        at = streamer.fixed_words + streamer.frames * FRAME_WORDS
        streamer.frames += 1
        words = streamer.views[0]
        sensor = self.sensor
        pack_into("14s", words, 2 * at, sensor.chip.frame)
        words[at + FRAME_TAG] = (sensor.state[CLOCK_Q14] - ONE_Q14 << 4 | self._index) & 0xFFFF
        return True

    def restore(self) -> None:
        self.sensor.chip.read = self._read


class Streamer:
    """Sends each tick. While a slow link is busy, frames gather for one longer packet."""

    def __init__(self, network: "Any", largest_bytes: int) -> None:
        node = network.node
        sensors = len(node.sensors)
        self._network = network
        self.fixed_words = STATUS_WORDS + SENSOR_WORDS * sensors + JOINT_WORDS * len(node.joints)
        backlog = SHORT_BACKLOG if node.board.module("sys").platform == "esp8266" else BACKLOG
        room = (largest_bytes // 2 - self.fixed_words) // FRAME_WORDS
        self.most_frames = min(room, backlog * sensors)
        self.frames = self._sequence = 0
        # Frames go into one buffer while the other leaves. A slice allocates, so each buffer is a
        # list: the whole of it, and then a view for each usual number of frames.
        self.views = self._new_views(sensors)
        self._leaving = self._new_views(sensors)
        self._taps = [Tap(self, index, sensor) for index, sensor in enumerate(node.sensors)]
        self.about = About(network)

    def _new_views(self, sensors: int) -> "list[Any]":
        whole = memoryview(new_words(self.fixed_words + FRAME_WORDS * self.most_frames))
        counts = range(min(3 * sensors, self.most_frames) + 1)
        return [whole] + [whole[: self.fixed_words + FRAME_WORDS * count] for count in counts]

    def samples(self) -> "Any":
        """The packet for this tick, with every frame since the last one."""
        network = self._network
        node = network.node
        views = self.views
        self.views = self._leaving
        self._leaving = views
        if self.frames + 1 < len(views):
            words = views[self.frames + 1]
        else:
            node.board.unlock()
            words = views[0][: self.fixed_words + FRAME_WORDS * self.frames]
        self.frames = 0
        self._sequence = (self._sequence + 1) & 0xFFFF
        network.identity.stamp(words, SAMPLES, self._sequence)

        board = node.board
        threshold = node.threshold
        words[STATE] = (
            board.state | (MUTED_FLAG if board.quiet & ~board.waived & (MUTED | HUSHED) else 0)
        ) << 8
        words[STATE] |= board.motor & 255
        words[BATTERY_MV] = min(board.battery_mv, 0xFFFF)
        put(words, THRESHOLD_CDPS, threshold.on_cdps if threshold else 0)
        words[SPEED] = threshold.velocity_cdps >> SPEED_SHIFT & 0xFFFF if threshold else 0
        words[ANSWER] = network.answer
        words[COUNTS] = len(node.joints) << 8 | len(self._taps)
        at = STATUS_WORDS
        for tap in self._taps:
            sensor = tap.sensor
            state = sensor.state
            words[at] = tap.count << 8 | sensor.fault | (MOUNTED if sensor.mounted else 0)
            steps = state[STEPS]
            words[at + 1] = (steps if steps < 255 else 255) << 8 | state[AGE_US] >> AGE_SHIFT
            words[at + 2] = state[QW] >> 14 & 0xFFFF
            words[at + 3] = state[QW + 1] >> 14 & 0xFFFF
            words[at + 4] = state[QW + 2] >> 14 & 0xFFFF
            words[at + 5] = state[QW + 3] >> 14 & 0xFFFF
            east = state[VELOCITY_X] + HALF_STEP >> VELOCITY_SHIFT & 255
            words[at + 6] = (state[VELOCITY_Y] + HALF_STEP >> VELOCITY_SHIFT & 255) << 8 | east
            at += SENSOR_WORDS
        for joint in node.joints:
            state = joint.state
            words[at] = state[FLEXION] & 0xFFFF if joint.valid else NO_ANGLE
            words[at + 1] = state[FLEXION + 1] & 0xFFFF
            words[at + 2] = state[FLEXION + 2] & 0xFFFF
            words[at + 3] = state[JOINT_VELOCITY] >> SPEED_SHIFT & 0xFFFF
            at += JOINT_WORDS
        seal(words)
        return words

    def close(self) -> None:
        for tap in self._taps:
            tap.restore()
