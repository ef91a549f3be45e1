"""Names for annotations. Only the type checker imports this module."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any as Any
    from typing import TypeAlias

    # Signed 32-bit words: a list, or in the viper build an array behind a `ptr32`.
    Words: TypeAlias = list[int]
    # A `ptr8` in the viper build.
    Bytes: TypeAlias = bytearray
    Vector: TypeAlias = list[float]
    # Settings and calibrations, as read from JSON.
    Json: TypeAlias = dict[str, Any]
