"""Float vectors as plain sequences, for calibration."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Vector


def dot(a: "Vector", b: "Vector") -> float:
    total = 0.0
    for index in range(len(a)):
        total += a[index] * b[index]
    return total


def scaled(a: "Vector", factor: float) -> "Vector":
    return [part * factor for part in a]


def unit(a: "Vector") -> "Vector":
    return scaled(a, (dot(a, a) + 1e-30) ** -0.5)


def times(matrix: "list[Vector]", a: "Vector") -> "Vector":
    return [dot(row, a) for row in matrix]


def add(total: "Vector", a: "Vector", factor: float) -> "Vector":
    for index in range(len(a)):
        total[index] += a[index] * factor
    return total


def table(rows: int, columns: int) -> "list[Any]":
    return [array("f", [0] * columns) for _ in range(rows)]
