"""A simulated I2C bus, with the part of `machine.I2C` that the node uses."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

ENODEV = 19


class SimulatedBus:
    def __init__(self) -> None:
        self.devices: dict[int, Any] = {}

    def _device(self, address: int) -> "Any":
        if address not in self.devices:
            raise OSError(ENODEV)
        return self.devices[address]

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        buffer[:] = self._device(address).read(register, len(buffer))

    def writeto_mem(self, address: int, register: int, values: bytes) -> None:
        for index, value in enumerate(values):
            self._device(address).write(register + index, value)
