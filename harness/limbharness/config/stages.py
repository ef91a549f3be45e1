"""How a section of the configuration asks for a stage on the node."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class StagePlan:
    module: str  # Below `limbnode`.
    options: dict[str, Any] = field(default_factory=dict)
    # A stage with a `results` list of this many words adds columns to a replay. `decode` turns
    # its words, a row for each tick, into those columns.
    width: int = 0
    decode: Callable[[NDArray[np.int32]], dict[str, NDArray[Any]]] | None = None
