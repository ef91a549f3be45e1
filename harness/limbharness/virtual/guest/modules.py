"""What `import` gives on the virtual board, in place of the unix port's own modules."""

import builtins
import os
import sys
import time
from collections import namedtuple

from limbharness.sim.chip import WHO_AM_I
from limbharness.sim.parts import Namespace
from limbharness.virtual.guest import radio
from limbharness.virtual.guest.polling import Poll
from limbharness.virtual.guest.repl import SoftReset
from limbharness.virtual.guest.uart import TextStream

ENODEV = 19
# Nothing here reaches the PC's files except through what is mounted.
_FILE_SYSTEMS = "mount umount VfsFat VfsLfs2"
_OS = "chdir getcwd ilistdir listdir mkdir remove rename rmdir sep stat statvfs unlink urandom "

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json


class Overlay(Namespace):
    """`real`, but for the members given."""

    def __init__(self, real: "Any", **members: "Any") -> None:
        super().__init__(_real=real, **members)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)


def _part_of(module: "Any", names: str, **more: "Any") -> Namespace:
    more.update({name: getattr(module, name) for name in names.split() if hasattr(module, name)})
    return Namespace(**more)


def _record(name: str, fields: str, *values: "Any") -> "Any":
    return namedtuple(name, fields)(*values)


def _nobody_there(_address: int, _register: "Any", _buffer: "Any" = None) -> None:
    raise OSError(ENODEV)


def _with_extras(bus: "Any") -> "Any":
    """The calls that the node never makes, but a person at the prompt does."""

    def readfrom_mem(address: int, register: int, count: int) -> bytes:
        buffer = bytearray(count)
        bus.readfrom_mem_into(address, register, buffer)
        return bytes(buffer)

    def answers(address: int) -> bool:
        try:
            return bool(readfrom_mem(address, WHO_AM_I, 1))
        except OSError:
            return False

    bus.readfrom_mem = readfrom_mem
    bus.scan = lambda: [address for address in (0x68, 0x69, 0x70) if answers(address)]
    return bus


def _machine(hardware: "Any") -> Overlay:
    machine = hardware.modules["machine"]
    no_bus = Namespace(
        readfrom_mem_into=_nobody_there, writeto_mem=_nobody_there, writeto=_nobody_there
    )

    def on_its_pins(make: "Any") -> "Any":
        def bus(*number: int, scl: "Any", sda: "Any", **options: int) -> "Any":
            wired = [sda.number, scl.number] == hardware.settings["board"]["i2c"][:2]
            return _with_extras(make(*number, scl=scl, sda=sda, **options) if wired else no_bus)

        return bus

    def soft_reset() -> None:
        raise SoftReset

    def date(*_: "Any") -> "Any":
        year, month, day, hour, minute, second, weekday = time.localtime()[:7]
        return year, month, day, weekday, hour, minute, second, 0

    switching = {"on": lambda pin: pin(1), "off": lambda pin: pin(0)}
    return Overlay(
        machine,
        Pin=type("Pin", (machine.Pin,), switching),
        I2C=on_its_pins(machine.I2C),
        SoftI2C=on_its_pins(machine.SoftI2C),
        RTC=lambda: Overlay(machine.RTC(), datetime=date),
        UART=radio.uart(),
        soft_reset=soft_reset,
        unique_id=lambda: b"virtual",
    )


def _print_to(stdout: "Any") -> None:
    plain_print = print

    def to_port(*values: "Any", **options: "Any") -> None:
        options["file"] = options.get("file") or stdout
        plain_print(*values, **options)

    def show(value: "Any") -> None:
        if value is not None:
            to_port(repr(value))

    def ask(prompt: str = "") -> str:
        stdout.write(prompt)
        return stdout.readline()[:-1]

    for name, function in (("print", to_port), ("__repl_print__", show), ("input", ask)):
        setattr(builtins, name, function)


def install(hardware: "Any", plan: "Json") -> "Any":
    """Returns the board's `sys`."""
    uart, real = hardware.uart, sys.implementation
    stream = TextStream(uart)
    _print_to(stream)
    platform = "esp8266" if hardware.is_esp8266 else "esp32"
    title = "limbsense virtual board with " + plan["title"]
    release = ".".join(map(str, real.version[:3]))
    implementation = Namespace(name=real.name, version=real.version, _machine=title, _mpy=real._mpy)
    names = "sysname nodename release version machine"
    clock = hardware.modules["time"]
    modules = {
        "sys": Overlay(
            sys,
            platform=platform,
            implementation=implementation,
            stdin=stream,
            stdout=stream,
            stderr=stream,
            print_exception=lambda error, file=stream: sys.print_exception(error, file),  # type: ignore[attr-defined]
        ),
        "os": _part_of(
            os,
            _OS + _FILE_SYSTEMS,
            sync=lambda: None,
            uname=lambda: _record("uname", names, platform, platform, release, release, title),
        ),
        "vfs": _part_of(__import__("vfs"), _FILE_SYSTEMS),
        "machine": _machine(hardware),
        "time": _part_of(
            time,
            "gmtime localtime mktime time time_ns",
            ticks_us=hardware.looking_at(clock.ticks_us),
            ticks_ms=hardware.looking_at(clock.ticks_ms),
        ),
        "select": Overlay(__import__("select"), poll=lambda: Poll(hardware)),
        "micropython": Overlay(
            __import__("micropython"),
            heap_lock=hardware.heap.heap_lock,
            heap_unlock=hardware.heap.heap_unlock,
            kbd_intr=lambda byte: setattr(uart, "interrupt", byte),
        ),
    }
    for name in ("ticks_add", "ticks_diff", "sleep", "sleep_ms", "sleep_us"):
        setattr(modules["time"], name, getattr(clock, name))
    modules.update(radio.modules())
    for name, module in modules.items():
        sys.modules[name] = sys.modules["u" + name] = module  # type: ignore[assignment]
    sys.modules["simulated"] = hardware
    return modules["sys"]
