"""From power-on to a running wearable. It leaves the heap when that is done."""

from limbnode import __version__
from limbnode.wearable import forget
from limbnode.wearable.board import button, motor_off, wire
from limbnode.wearable.selftest import checksum
from limbnode.wearable.states import CHECKING, HUSHED, MUTED
from limbnode.wearable.storage import keep_state, read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


def _say(module: "Any", text: str) -> None:
    module("sys").stdout.write("limbsense: " + text + "\n")


def _kernels(module: "Any", expected: int) -> "Any":
    """The fastest kernels that give the known values, or None; and what to say of them."""
    memory = module("machine").RTC().memory
    if memory() == b"trying viper":
        note = "bytecode, since the viper kernel crashed"
    else:
        memory(b"trying viper")  # Wrong machine code may reset the chip, which keeps this.
        try:
            native: Any = __import__("limbnode.native", None, None, ("",))
            if checksum(native) == expected:
                return native, "viper"
            note = "bytecode, since the viper kernel gave wrong values"
        except Exception as error:
            note = "bytecode, since the viper kernel did not load (%s)" % type(error).__name__
        finally:
            memory(b"")
        native = None
        forget("limbnode.native")
    module("gc").collect()
    from limbnode import kernels

    return kernels if checksum(kernels) == expected else None, note


def _refusal(module: "Any", settings: "Json | None") -> str:
    """Turn the motor off, and give the reason for not starting, if there is one."""
    if not settings:
        return "the settings are missing, damaged or of another version. Run `limbsense deploy`."
    machine = module("machine")
    chip, platform = settings["board"]["chip"], module("sys").platform
    if platform.startswith("esp") and not chip.startswith(platform):
        return "these settings are for an %s. Run `limbsense deploy`." % chip
    motor_off(machine, settings)
    memory = machine.RTC().memory
    pin = button(machine, settings)
    module("time").sleep_us(1000)  # For the pull-up.
    if memory() == b"maintenance boot" or (pin and not pin()):
        memory(b"")
        return "maintenance boot, with the motor off and no watchdog. Reset to start the node."
    return ""


def start(module: "Any" = __import__, folder: str = "limbsense") -> "Any":
    """The wearable, ready to `run` or `step`. None, with the reason printed, if it must not run."""
    settings = read(folder, "settings.json")
    refusal = _refusal(module, settings)
    if refusal:
        return _say(module, refusal)
    kernels, note = _kernels(module, settings["kernel_checksum"])
    if not kernels:
        return _say(module, "the files on the board do not match. Run `limbsense deploy`.")
    module("gc").collect()
    from limbnode.node import Node
    from limbnode.wearable.echo import Echo
    from limbnode.wearable.loop import Wearable

    wearable: Any = Wearable()
    wearable.module = module
    wearable.folder = folder
    wearable.kernel = note
    wearable.queued = ("keeping", "restore", None)
    wearable.state = CHECKING
    wearable.after = []
    wearable.idle = []
    wearable.task = wearable.console = wearable.commands = wearable.watchdog = None
    wearable.locked = wearable.loading = wearable.unsaved = False
    wearable.motor = wearable.waived = wearable.battery_mv = wearable.pressed = wearable.ticks = 0
    wearable.tick_us = wearable.worst_tick_us = wearable.missed_ticks = 0
    kept = read(folder, "state.json") or {}
    boots, muted = [kept[key] if type(kept.get(key)) is int else 0 for key in ("boots", "muted")]
    wearable.boot_count = boots + 1
    wearable.quiet = muted & (MUTED | HUSHED)
    keep_state(wearable)
    wire(wearable, settings)
    module("gc").collect()

    node = wearable.node = Node(wearable, settings, kernels)
    node.stages.insert(0, Echo(settings["motor"]["vibration_cdps"]))
    wearable.bus = None  # It refers to this module.
    wearable.allocates = any(getattr(stage, "allocates", False) for stage in node.stages)
    _say(module, "version %s, kernel: %s" % (__version__, note))
    module("gc").collect()
    node.now_us = wearable.due_us = wearable.ticks_us()
    return wearable
