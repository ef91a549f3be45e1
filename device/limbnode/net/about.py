"""Packets that describe the node, each sensor and each joint, in turn. They allocate nothing."""

from struct import pack_into

from limbnode.layout import BIAS_X, FLEXION_SIGN, OFFSET_KNOWN, SIDE_SIGN, TILT_Q8
from limbnode.net.wire import (
    ABOUT_JOINT,
    ABOUT_NODE,
    ABOUT_SENSOR,
    ABOUT_WORDS,
    HEADER_WORDS,
    NAME_BYTES,
    new_words,
    put,
    seal,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

BODY = 2 * HEADER_WORDS
AFTER_NAME = HEADER_WORDS + NAME_BYTES // 2
AFTER_NAMES = HEADER_WORDS + 3 * NAME_BYTES // 2
MAP_WORDS = 12
BIAS_SHIFT = 9
NO_FEEDBACK = 0xFFFF
JOINT_KINDS = ("", "living", "hinge")


class About:
    def __init__(self, network: "Any") -> None:
        self._network = network
        self._words = new_words(ABOUT_WORDS)
        self._sensors = network.node.sensors
        self._joints = network.node.joints
        self._names = {
            part.name: part.name.encode()
            for joint in self._joints
            for part in (joint, joint.proximal, joint.distal)
        }
        for sensor in self._sensors:
            self._names[sensor.name] = sensor.name.encode()
        self._items = 1 + len(self._sensors) + len(self._joints)
        self._next = self._wait = 0
        self._map: Any = None
        self.hurry()

    def hurry(self) -> None:
        """Say it all again without pausing."""
        self._urgent = self._items

    def due(self, every: int) -> "Any":
        """Call after each packet of samples. Gives the next packet, or None."""
        if self._sensors and self._sensors[-1].accel_map is not self._map:
            self._map = self._sensors[-1].accel_map  # A new calibration.
            self.hurry()
        self._wait += 1
        if self._urgent:
            self._urgent -= 1
        elif self._wait < every:
            return None
        self._wait = 0
        index = self._next - 1
        self._next = (self._next + 1) % self._items
        words = self._words
        pack_into("86s", words, BODY, b"")
        if index < 0:
            kind = ABOUT_NODE
            index = 0
            self._node(words)
        elif index < len(self._sensors):
            kind = ABOUT_SENSOR
            self._sensor(words, self._sensors[index])
        else:
            kind = ABOUT_JOINT
            index -= len(self._sensors)
            self._joint(words, self._joints[index])
        self._network.identity.stamp(words, kind, index)
        seal(words)
        return words

    def _node(self, words: "Any") -> None:
        network = self._network
        threshold = network.node.threshold
        words[HEADER_WORDS] = network.rejected
        failures = network.usb.failures if network.usb else 0
        if network.radio:
            failures += network.radio.link.failures
        words[HEADER_WORDS + 1] = failures & 0xFFFF
        words[HEADER_WORDS + 2] = NO_FEEDBACK
        if threshold:
            words[HEADER_WORDS + 2] = self._joints.index(threshold.joint)
            put(words, HEADER_WORDS + 3, threshold.on_cdps)
            put(words, HEADER_WORDS + 5, threshold.off_cdps)
            words[HEADER_WORDS + 7] = threshold.direction & 0xFFFF
            words[HEADER_WORDS + 8] = threshold.samples

    def _sensor(self, words: "Any", sensor: "Any") -> None:
        pack_into("24s", words, BODY, self._names[sensor.name])
        state = sensor.state
        setup = sensor.setup
        words[AFTER_NAME] = setup[0] | setup[1] << 2 | setup[2] << 4
        words[AFTER_NAME] |= sensor.mounted << 8 | state[OFFSET_KNOWN] << 9
        words[AFTER_NAME + 1] = state[TILT_Q8]
        for axis in range(3):
            words[AFTER_NAME + 2 + axis] = state[BIAS_X + axis] >> BIAS_SHIFT & 0xFFFF
        for index in range(MAP_WORDS):
            words[AFTER_NAME + 5 + index] = sensor.accel_map[index] & 0xFFFF
            words[AFTER_NAME + 5 + MAP_WORDS + index] = sensor.gyro_map[index] & 0xFFFF

    def _joint(self, words: "Any", joint: "Any") -> None:
        names = self._names
        pack_into("24s", words, BODY, names[joint.name])
        pack_into("24s", words, BODY + NAME_BYTES, names[joint.proximal.name])
        pack_into("24s", words, BODY + 2 * NAME_BYTES, names[joint.distal.name])
        words[AFTER_NAMES] = joint.state[FLEXION_SIGN] & 0xFFFF
        words[AFTER_NAMES + 1] = joint.state[SIDE_SIGN] & 0xFFFF
        words[AFTER_NAMES + 2] = JOINT_KINDS.index(joint.kind)
