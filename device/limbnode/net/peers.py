"""What nodes tell each other, signed: a segment's attitude, or the motor's decision."""

from limbnode.faults import STALE
from limbnode.layout import (
    AGE_US,
    OFFSET_KNOWN,
    QW,
    SENSOR_WORDS,
    STEPS,
    TURN_Y,
    VELOCITY_X,
)
from limbnode.net.wire import (
    BOOT,
    PEER,
    SEQUENCE,
    SESSION,
    SIGNED_WORDS,
    TIME_MS,
    TO_BOOT,
    TO_NODE,
    TO_SESSION,
    TO_TIME_MS,
    get,
    new_words,
    put,
    seal,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

SENT_US, LEAST_TRANSIT_US, FLAGS, AGE_Q2, QUATERNION, TURN, VELOCITY = 19, 21, 23, 24, 25, 29, 30
TRANSIT_KNOWN, VALID = 1, 2
STEPS_SHIFT = 8
VELOCITY_SHIFT = 10

# A packet counts only if it quotes a reading of this node's clock that is no older than this.
FRESH_MS = 500
# With a tick's wait added, a motor stops within 100 ms of the last sample that asked for it.
STALE_US = 85_000
BEACON_TICKS = 4
# Times between nodes are 24 bits of microseconds.
CLOCK_MASK = (1 << 24) - 1
CLOCK_HALF = 1 << 23
DRIFT_US_PER_TICK = 3  # Crystals are within 300 ppm of each other.


def signed(value: int) -> int:
    return (value ^ 0x8000) - 0x8000


def difference_us(later: int, earlier: int) -> int:
    return (((later - earlier) & CLOCK_MASK) ^ CLOCK_HALF) - CLOCK_HALF


def name_code(name: str) -> int:
    code = 0
    for byte in name.encode():
        code = (code * 31 + byte) & 0xFFFF
    return code


class Remote:
    """A sensor on another node, as a joint sees one. For a motor, TURN_Y holds the demand."""

    mounted = True

    def __init__(self, name: str, kernels: "Any") -> None:
        self.name = name
        self.fault = STALE
        self.state = kernels.words([0] * SENSOR_WORDS)
        self.state[OFFSET_KNOWN] = 1
        self.sent_ms = -1  # On the sender's clock.
        self._taken_us = 0  # On ours.

    def take(self, words: "Any", sent_us: int) -> None:
        state = self.state
        self.fault = 0 if words[FLAGS] & VALID else STALE
        self._taken_us = (sent_us - (words[AGE_Q2] << 2)) & CLOCK_MASK
        for part in range(4):
            state[QW + part] = max(-16384, min(signed(words[QUATERNION + part]), 16384)) << 14
        state[TURN_Y] = signed(words[TURN])
        state[STEPS] = words[FLAGS] >> STEPS_SHIFT
        for axis in range(2):
            state[VELOCITY_X + axis] = signed(words[VELOCITY + axis]) << VELOCITY_SHIFT

    def age(self, now_us: int) -> None:
        """Bounds AGE_US, which keeps a joint's product with the turn below 2e8."""
        age_us = difference_us(now_us, self._taken_us)
        if -STALE_US < age_us < STALE_US:
            self.state[AGE_US] = age_us
        else:
            self.fault = STALE


class Peer:
    """Each end keeps the least of (its clock at arrival - the other's at sending), and tells it.

    The two add up to the quickest round trip, so each end knows how old a packet is.
    """

    def __init__(self, radio: "Any", route: int, plan: "list[Any]") -> None:
        number, sent, received = plan
        node = radio.node
        self._radio = radio
        self._route = route
        self._sent = [(name_code(name), node.sensor(name)) for name in sent]
        self.remotes = {name_code(name): Remote(name, node.kernels) for name in received}
        self.received = list(self.remotes.values())
        self._packet = new_words(SIGNED_WORDS)
        self._packet[TO_NODE] = number
        self._session = self._least_us = -1
        self._heard_ms = -FRESH_MS - 1
        self._ticks = 0

    def _is_silent(self) -> bool:
        return not 0 <= self._radio.identity.time_ms - self._heard_ms <= FRESH_MS

    def _quote(self, words: "Any") -> None:
        packet = self._packet
        packet[TO_BOOT] = words[BOOT]
        put(packet, TO_SESSION, get(words, SESSION))
        put(packet, TO_TIME_MS, get(words, TIME_MS))

    def take(self, words: "Any", arrived_us: int) -> bool:
        """Take a packet whose signature is good, unless it is old or has come before."""
        identity = self._radio.identity
        fresh = identity.was_lately(words, FRESH_MS)
        if self._is_silent():
            # Whatever was taken before is no longer fresh, so it need not be remembered.
            self._quote(words)
            self._session = get(words, SESSION)
            self._least_us = -1
            for each in self.received:
                each.sent_ms = -1
                each.fault = STALE
            if not fresh:
                return True  # A greeting. It switches nothing.
        elif not fresh or get(words, SESSION) != self._session:
            return False
        sent_ms = get(words, TIME_MS)
        if sent_ms > get(self._packet, TO_TIME_MS):
            self._quote(words)
        self._heard_ms = identity.time_ms

        sent_us = get(words, SENT_US) & CLOCK_MASK
        transit_us = (arrived_us - sent_us) & CLOCK_MASK
        if self._least_us < 0 or difference_us(transit_us, self._least_us) < 0:
            self._least_us = transit_us
        remote = self.remotes.get(words[SEQUENCE])
        if remote and words[FLAGS] & TRANSIT_KNOWN:
            if sent_ms <= remote.sent_ms:
                return False
            remote.sent_ms = sent_ms
            round_trip_us = difference_us(
                self._least_us, -(get(words, LEAST_TRANSIT_US) & CLOCK_MASK)
            )
            remote.take(words, sent_us + self._least_us - round_trip_us // 2)
        return True

    def age(self, now_us: int) -> None:
        silent = self._is_silent()
        for remote in self.received:
            remote.age(now_us)
            if silent:
                remote.fault = STALE

    def send(self, demand: int, demand_age_us: int) -> None:
        packet = self._packet
        known = self._least_us >= 0 and not self._is_silent()
        if known:
            self._least_us = (self._least_us + DRIFT_US_PER_TICK) & CLOCK_MASK
            put(packet, LEAST_TRANSIT_US, self._least_us)
        put(packet, SENT_US, self._radio.identity.ticks_us & CLOCK_MASK)
        for code, sensor in self._sent:
            packet[FLAGS] = TRANSIT_KNOWN if known else 0
            if sensor:
                self._describe(sensor)
            else:
                packet[FLAGS] |= VALID
                packet[TURN] = demand & 0xFFFF
                packet[AGE_Q2] = demand_age_us >> 2
            self._post(code)
        self._ticks = (self._ticks + 1) % BEACON_TICKS
        if not (self._sent or self._ticks):
            packet[FLAGS] = TRANSIT_KNOWN if known else 0
            self._post(0)

    def _describe(self, sensor: "Any") -> None:
        packet = self._packet
        state = sensor.state
        if sensor.mounted and state[OFFSET_KNOWN] and not sensor.fault:
            packet[FLAGS] |= VALID | min(state[STEPS], 255) << STEPS_SHIFT
        packet[AGE_Q2] = state[AGE_US] >> 2
        for part in range(4):
            packet[QUATERNION + part] = state[QW + part] >> 14 & 0xFFFF
        packet[TURN] = max(-32767, min(state[TURN_Y], 32767)) & 0xFFFF
        for axis in range(2):
            packet[VELOCITY + axis] = state[VELOCITY_X + axis] >> VELOCITY_SHIFT & 0xFFFF

    def _post(self, code: int) -> None:
        radio = self._radio
        radio.identity.stamp(self._packet, PEER, code)
        radio.cmac.sign(self._packet)
        seal(self._packet)
        radio.link.send(self._packet, self._route)
