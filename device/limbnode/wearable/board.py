"""Gives a wearable its hardware, from `machine`. It is in the heap only while that takes."""

from limbnode.wearable import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

I2C_HZ = 400_000
# The sensors never stretch the clock. With this, a held clock blocks a call for 2 ms, not 100.
I2C_TIMEOUT_US = 1000
HALF_CLOCK_US = 5


def motor_off(machine: "Any", settings: "Json") -> "list[Any]":
    """The motor's pins, low."""
    pins = []
    for number in settings["motor"]["pins"]:
        if settings["board"]["chip"] == "esp8266":  # Its PWM outlives a soft reset.
            machine.PWM(machine.Pin(number)).deinit()
        pins.append(machine.Pin(number, machine.Pin.OUT, value=0))
    return pins


def button(machine: "Any", settings: "Json") -> "Any":
    """It reads 0 while it is pressed. None if there is none."""
    number = settings["board"]["button_pin"]
    return None if number is None else machine.Pin(number, machine.Pin.IN, machine.Pin.PULL_UP)


def open_bus(wearable: "Any") -> "Any":
    """Free the bus and set it up. An older bus object on the same pins then works again too.

    A sensor that was cut off in mid-byte holds SDA low until it has been clocked to the end.
    """
    machine = wearable.module("machine")
    sda, scl, hardware = wearable.i2c
    sda, scl = [
        machine.Pin(number, machine.Pin.OPEN_DRAIN, machine.Pin.PULL_UP, value=1)
        for number in (sda, scl)
    ]

    def change(pin: "Any", level: int) -> None:
        pin(level)
        wearable.time.sleep_us(HALF_CLOCK_US)

    for _ in range(9):
        if not sda():
            change(scl, 0)
            change(scl, 1)
    for pin, level in ((scl, 0), (sda, 0), (scl, 1), (sda, 1)):  # A STOP.
        change(pin, level)
    wearable.sda = sda
    if hardware:
        return machine.I2C(0, scl=scl, sda=sda, freq=I2C_HZ, timeout=I2C_TIMEOUT_US)
    return machine.SoftI2C(scl=scl, sda=sda, freq=I2C_HZ, timeout=I2C_TIMEOUT_US)


def wire(wearable: "Any", settings: "Json") -> None:
    module = wearable.module
    machine = module("machine")
    board = settings["board"]
    if board["chip"] == "esp8266":
        machine.freq(160_000_000)
    elif len(settings["sensors"]) > 2 and board["chip"] != "esp32c3":
        machine.freq(240_000_000)
    time = wearable.time = module("time")
    wearable.ticks_us = time.ticks_us
    wearable.ticks_diff = time.ticks_diff
    wearable.heap = module("micropython")
    wearable.WDT = machine.WDT
    wearable.watchdog_ms = board["watchdog_ms"]
    wearable.poll = module("select").poll()
    wearable.poll.register(module("sys").stdin, module("select").POLLIN)
    wearable.poll.ipoll(0)  # Only the first call allocates.

    wearable.button = button(machine, settings)
    wearable.led = None
    if board["led_pin"] is not None:
        pin = machine.Pin(board["led_pin"], machine.Pin.OUT)
        wearable.led = machine.Signal(pin, invert=board["led_inverted"])

    motor = settings["motor"]
    wearable.outputs = motor_off(machine, settings)
    if motor["pwm"]:
        output = load("pwm").Output
        wearable.outputs = [
            output(wearable, machine.PWM(pin, freq=motor["pwm"][0], duty_u16=0), motor["pwm"])
            for pin in wearable.outputs
        ]

    if board["battery"]:
        adc = machine.ADC(0 if board["chip"] == "esp8266" else machine.Pin(board["battery"][0]))
        if board["chip"] != "esp8266":
            adc.atten(machine.ADC.ATTN_11DB)
        wearable.after.append(load("battery").Battery(wearable, adc, board["battery"]))

    wearable.i2c = board["i2c"]
    i2c = open_bus(wearable)
    selection = None
    if any("channel" in wiring or "select_pin" in wiring for wiring in settings["sensors"]):
        selection = load("selection")
    chosen = bytearray(1)

    def bus(wiring: "Json") -> "Any":
        if selection and "select_pin" in wiring:
            pin = machine.Pin(wiring["select_pin"], machine.Pin.OUT, value=0)
            return selection.SelectLine(i2c, pin)
        return selection.Channel(i2c, wiring["channel"], chosen) if selection else i2c

    wearable.bus = bus
