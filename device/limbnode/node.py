"""The loop that joins sensors, joints and feedback. It is handed its hardware."""

from limbnode.joint import Joint
from limbnode.sensor import Sensor
from limbnode.threshold import Threshold
from limbnode.units import TICK_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from limbnode.hints import Any, Json

# Any longer a stall has overflowed the FIFO. The cap keeps the sensors' sums within 31 bits.
LONGEST_TICK_US = 100 * TICK_US
REST_US = 100 * TICK_US  # The motor stays off this long once it has reached a limit.


class Node:
    """`board` has `bus(wiring)`, `ticks_us()`, `ticks_diff(a, b)` and `drive(demand)`.

    Features beyond the knee are stages, imported only if `settings` names them. A stage's module
    has `create(node, options)`, whose result has `update(node)` and may change `demand`.
    """

    def __init__(self, board: "Any", settings: "Json", kernels: "Any") -> None:
        self.board = board
        self.kernels = kernels
        self.demand = self.motor = 0  # What the feedback asks for, and what the limits allow.
        self._longest_us, self._cooling_q4 = settings["limits"]
        self._left_us = self._longest_us
        self._rest_us = 0
        self.now_us = board.ticks_us()
        self.sensors = [
            Sensor(wiring["name"], board.bus(wiring), wiring["address"], settings["setup"], kernels)
            for wiring in settings["sensors"]
        ]
        self.joints = [
            Joint(name, self.sensor(proximal), self.sensor(distal), sign, side, kernels)
            for name, proximal, distal, sign, side in settings["joints"]
        ]
        self.threshold = None
        for joint in self.joints:
            if joint.name == settings["feedback"]["joint"]:
                self.threshold = Threshold(joint, settings["feedback"])
        self.stages: list[Any] = []
        for name, options in settings["stages"]:
            module = __import__("limbnode." + name, None, None, ("create",))
            self.stages.append(module.create(self, options))

    def sensor(self, name: str) -> "Any":
        for sensor in self.sensors:
            if sensor.name == name:
                return sensor
        return None

    def calibrate(self, calibration: "Json") -> None:
        """Take up a calibration. Joints stay invalid until both of their sensors have axes."""
        for sensor in self.sensors:
            sensor.calibrate(calibration["sensors"].get(sensor.name, {}))
        for joint in self.joints:
            joint.calibrate(calibration["joints"].get(joint.name, ""))

    def tick(self) -> None:
        """Call every 10 ms. Allocates nothing."""
        board = self.board
        now_us = board.ticks_us()
        elapsed_us = board.ticks_diff(now_us, self.now_us)
        self.now_us = now_us
        if elapsed_us < 0 or elapsed_us > LONGEST_TICK_US:
            elapsed_us = LONGEST_TICK_US

        for sensor in self.sensors:
            sensor.poll(elapsed_us)
        for joint in self.joints:
            joint.update()
        threshold = self.threshold
        motor = self.demand = 0 if threshold is None else threshold.update()
        if self.stages:
            for stage in self.stages:
                stage.update(self)
            motor = self.demand

        # Time on is taken from an allowance, and time off gives it back at the rate of the duty
        # limit. So one sum bounds both that and the longest on-time.
        if self.motor:
            left_us = self._left_us = self._left_us - elapsed_us
            if left_us <= 0:
                self._rest_us = REST_US
                motor = 0
        else:
            left_us = self._left_us + (elapsed_us * self._cooling_q4 >> 4)
            self._left_us = left_us if left_us < self._longest_us else self._longest_us
            if self._rest_us > 0:
                self._rest_us -= elapsed_us
                motor = 0
        self.motor = motor
        board.drive(motor)
