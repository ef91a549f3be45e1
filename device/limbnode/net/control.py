"""Takes commands, each at most once, and hands them to the wearable."""

from limbnode.net.wire import (
    ARM,
    CODE,
    LONGEST_PULSE_MS,
    MUTE,
    PULSE,
    RECALIBRATE,
    REFUSED,
    SEQUENCE,
    SET_THRESHOLD,
    STOP,
    TO_NODE,
    TO_TIME_MS,
    VALUE,
    get,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

FRESH_MS = 1000
NAMES = {
    RECALIBRATE: "recalibrate",
    MUTE: "mute",
    SET_THRESHOLD: "threshold",
    PULSE: "pulse",
    STOP: "stop",
    ARM: "arm",
}


class Control:
    def __init__(self, network: "Any") -> None:
        self._network = network
        self._last_ms = self._session = -1

    def take(self, words: "Any") -> bool:
        """Carry out a command whose sender is trusted, unless it is old or has come before."""
        network = self._network
        identity = network.identity
        if words[TO_NODE] != identity.number or not identity.was_lately(words, FRESH_MS):
            return False
        quoted_ms = get(words, TO_TIME_MS)
        if identity.session == self._session and quoted_ms <= self._last_ms:
            return False
        self._last_ms = quoted_ms
        self._session = identity.session
        number = words[SEQUENCE] & ~REFUSED
        if number != network.answer & ~REFUSED:
            network.answer = (
                number if self._obey(words[CODE], get(words, VALUE)) else number | REFUSED
            )
        return True

    def _obey(self, code: int, value: "Any") -> bool:
        wearable = self._network.node.board
        wearable.unlock()
        if code not in NAMES or (code in (PULSE, ARM) and value > LONGEST_PULSE_MS):
            return False
        if code == MUTE:
            value = bool(value)
        elif code == SET_THRESHOLD:
            value /= 100
        return "error" not in wearable.command(NAMES[code], value)
