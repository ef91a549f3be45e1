"""Finds whole packets among bytes."""

from array import array

from limbnode.net import wire

_START = wire.MAGIC.to_bytes(2, "little")
_HEADER_BYTES = 2 * wire.HEADER_WORDS
# Each false start costs a checksum, so a datagram that is made of them is given up.
_MOST_FALSE_STARTS = 8


class Framer:
    """Counts the bytes that it skips, and the packets of other versions that it meets."""

    def __init__(self) -> None:
        self.skipped_bytes = 0
        self.other_version = 0
        self._held = b""

    def feed(self, data: bytes, datagram: bool = False) -> list[bytes]:
        """The packets that `data` completes. Nothing is kept from a datagram for the next."""
        data = self._held + data
        packets = []
        at = used = false_starts = 0
        while (at := data.find(_START, at)) >= 0:
            length = int.from_bytes(data[at + 4 : at + 6], "little")
            possible = _HEADER_BYTES <= length <= wire.LARGEST_BYTES and length % 2 == 0
            if len(data) < at + (length if possible else 6):
                if not datagram:
                    break
            elif possible:
                packet = data[at : at + length]
                if wire.is_whole(array("H", packet)):
                    packets.append(packet)
                    at += length
                    used += length
                    continue
                self.other_version += _is_other_version(packet)
                false_starts += 1
                if datagram and false_starts == _MOST_FALSE_STARTS:
                    break
            at += 1
        if datagram:
            self._held = b""
        else:
            self._held = data[at:] if at >= 0 else _START[:1] * data.endswith(_START[:1])
        self.skipped_bytes += max(0, len(data) - len(self._held) - used)
        return packets


def _is_other_version(packet: bytes) -> bool:
    if packet[2] == wire.VERSION:
        return False
    words = array("H", packet)
    wire.seal(words)
    return words.tobytes() == packet
