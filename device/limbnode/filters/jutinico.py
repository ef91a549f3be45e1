"""Jutinico 2023: the steady-state error Kalman filter (equations 17 to 22).

The host derives the constant gain. With no gain for the drift, this is the complementary filter.
"""

from limbnode.filters.planar import Planar
from limbnode.filters.stage import FilterStage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


def create(node: "Any", options: "Json") -> FilterStage:
    return FilterStage(node, options, Planar)
