"""The mean and noise of what each chip reads, in its own axes and before any calibration."""

from struct import unpack

from limbnode.units import FULL_SCALE_COUNTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


class Means:
    def __init__(self, node: "Any", ticks: int) -> None:
        self.raw_ticks = ticks
        # For each sensor: its count of samples, the first of them, and the sums of each word's
        # distance from that and of its square.
        self._sums: list[Any] = [[0, None, [0] * 7, [0] * 7] for _ in node.sensors]

    def update(self, node: "Any") -> None:
        node.board.unlock()
        for sensor, sums in zip(node.sensors, self._sums):
            if not sensor.chip.fault:
                counts = unpack(">7h", sensor.chip.frame)
                sums[0] += 1
                sums[1] = sums[1] or counts
                for word in range(7):
                    change = counts[word] - sums[1][word]
                    sums[2][word] += change
                    sums[3][word] += change * change
        self.raw_ticks -= 1
        if not self.raw_ticks:
            node.board.after.remove(self)
            pairs = zip(node.sensors, self._sums)
            found = {sensor.name: _summary(sensor, *sums) for sensor, sums in pairs}
            node.board.console.send("raw", {"sensors": found})


def _summary(sensor: "Any", count: int, first: "Any", sums: "Any", squares: "Any") -> "Json":
    result: Json = {"samples": count}
    for key, start, full_scale in (
        ("accel%s_g", 0, 2 << sensor.setup[1]),
        ("gyro%s_dps", 4, 250 << sensor.setup[0]),
    ):
        per_count = full_scale / FULL_SCALE_COUNTS
        means, noises = [], []
        for word in range(start, start + 3) if count else ():
            change = sums[word] / count
            means.append((first[word] + change) * per_count)
            noises.append(max(squares[word] / count - change * change, 0) ** 0.5 * per_count)
        result[key % ""] = means or None
        result[key % "_noise"] = noises or None
    return result
