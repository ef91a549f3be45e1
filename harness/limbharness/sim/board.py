"""A board whose time passes only when it is told to."""

from limbharness.sim.bus import SimulatedBus
from limbharness.sim.machine import TICKS_MASK, ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


class SimulatedBoard:
    """Gives each of `chips`, by sensor name, a bus of its own. `demand` is the motor's state."""

    def __init__(self, chips: "dict[str, Any]", start_us: int = 0) -> None:
        self.chips = chips
        self.now_us = start_us
        self.demand = 0

    def bus(self, wiring: "Json") -> SimulatedBus:
        bus = SimulatedBus()
        bus.devices[wiring["address"]] = self.chips[wiring["name"]]
        return bus

    def ticks_us(self) -> int:
        return self.now_us

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ticks_diff(later, earlier)

    def drive(self, demand: int) -> None:
        self.demand = demand

    def advance(self, elapsed_us: int) -> None:
        self.now_us = (self.now_us + elapsed_us) & TICKS_MASK
        for chip in self.chips.values():
            chip.advance(elapsed_us)
