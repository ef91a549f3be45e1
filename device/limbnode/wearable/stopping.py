"""What follows the loop. The motor is off by then."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any

DAY_MS = 24 * 3600 * 1000


def stop(wearable: "Any") -> None:
    if wearable.led:
        wearable.led(0)
    for part in wearable.node.stages + wearable.after + wearable.outputs:
        if hasattr(part, "close"):
            part.close()


def hand_over(wearable: "Any") -> None:
    """Leave the board to the person or program that sent Ctrl-C. No watchdog can be stopped."""
    if not wearable.watchdog:
        return
    try:
        wearable.WDT(0, DAY_MS)
    except ValueError:  # An ESP8266's has a fixed time, so only a reset ends it.
        machine = wearable.module("machine")
        machine.RTC().memory(b"maintenance boot")
        machine.reset()
