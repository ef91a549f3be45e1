"""The wearable's own code on a simulated board, with a crystal and a radio of its own."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from limbharness.calibration import Calibration
from limbharness.config import Config
from limbharness.defects import Defects
from limbharness.recordings.model import Floats
from limbharness.replay.feed import period_q4
from limbharness.sim.board import TICKS_MASK, SimulatedBoard
from limbharness.sim.bus import SimulatedBus
from limbharness.sim.chip import SimulatedMpu6050
from limbharness.simnet.air import Air
from limbharness.simnet.feed import LoopedFeed
from limbharness.simnet.modules import Aes, Radio, SerialLine
from limbnode.units import TICK_US
from limbnode.wearable import load

_LISTEN_US = 1000


class _Pin:
    IN = OUT = OPEN_DRAIN = PULL_UP = 0

    def __init__(self, *_: Any, value: int = 1, **__: Any) -> None:
        self.level = value

    def __call__(self, level: int | None = None) -> int:
        self.level = self.level if level is None else int(level)
        return self.level


def _nothing(*_: Any, **__: Any) -> None:
    return None


class SimulatedNode:
    """`motion` has each segment's samples, a tick apart from true time 0. It is played in a loop.

    `config` must put each sensor on the one bus or on a multiplexer's channel. The node boots at
    once, with `folder` as its flash, and then runs as the `air`'s time passes.
    """

    def __init__(
        self,
        air: Air,
        folder: Path,
        config: Config,
        motion: Mapping[str, Floats],
        calibration: Calibration | None = None,
        clock_ppm: float = 0.0,
        defects: Mapping[str, Defects] | None = None,
    ) -> None:
        self.air = air
        self.number = config.network.node
        self.radio = Radio(air, self.number, self._listen_soon)
        self.usb, self.uart = SerialLine(air), SerialLine(air, config.network.baud)
        self.settings = config.board_settings()
        self.wearable: Any = None
        self._folder, self._motion, self._defects = folder, motion, defects or {}
        self._calibration = calibration
        self._rate = 1 + clock_ppm / 1e6
        self._listen_us = -1.0
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "settings.json").write_text(json.dumps(self.settings), encoding="utf-8")
        if calibration:
            calibration.save(folder / "calibration.json")
        self.boot()

    @property
    def motor(self) -> int:
        return int(self.wearable.motor) if self.wearable else 0

    def true_s(self, node_s: float) -> float:
        """When the node's packets gave this time."""
        return self._booted_us / 1e6 + node_s / self._rate

    def boot(self) -> None:
        """Start, or start again, with the calibration taken as checked."""
        self.power_off()
        self._booted_us = self.air.now_us
        self._first_ticks_us = self.air.random.randrange(TICKS_MASK)
        self._chips_us = 0
        self.chips = {}
        for wiring in self.settings["sensors"]:
            defects = self._defects.get(wiring["name"])
            period_s = period_q4(defects) / 16e6 / self._rate
            first_s = self._booted_us / 1e6 + period_s
            feed = LoopedFeed(self._motion[wiring["name"]], first_s, period_s, defects)
            self.chips[wiring["name"]] = SimulatedMpu6050(feed, period_q4(defects))
        self._modules = self._hardware()
        self.wearable = load("start").start(self._modules.__getitem__, str(self._folder))
        if self._calibration:
            self.wearable.node.calibrate(self._calibration.for_node())
        self._tick_at(TICK_US)

    def power_off(self) -> None:
        self.wearable = None
        self.radio.active(False)
        self.radio.station.disconnect()

    def stall(self, seconds: float) -> None:
        self._stalled_until_us = self.air.now_us + seconds * 1e6

    def _local_us(self) -> int:
        return round((self.air.now_us - self._booted_us) * self._rate)

    def _tick_at(self, local_us: int) -> None:
        wearable = self.wearable

        def tick() -> None:
            if wearable is not self.wearable:
                return
            for chip in self.chips.values():
                chip.advance(local_us - self._chips_us)
            self._chips_us = local_us
            if self.air.now_us >= self._stalled_until_us:
                wearable.step()
            self._tick_at(local_us + TICK_US)

        self.air.at(self._booted_us + local_us / self._rate, tick)

    def _listen_soon(self) -> None:
        """The loop looks at its link once a millisecond, between ticks."""
        if self.wearable and self.wearable.idle and self._listen_us < self.air.now_us:
            local_us = math.floor(self._local_us() / _LISTEN_US + 1) * _LISTEN_US
            self._listen_us = self._booted_us + local_us / self._rate
            self.air.at(self._listen_us, self._listen)

    def _listen(self) -> None:
        if self.wearable and self.air.now_us >= self._stalled_until_us:
            for listen in self.wearable.idle:
                listen()

    def _bus(self) -> Any:
        """One bus, with a multiplexer in front of it if the sensors have channels."""
        bus: Any = SimulatedBus()
        channels: dict[int, dict[int, Any]] = {}
        for wiring in self.settings["sensors"]:
            devices = channels.setdefault(1 << wiring.get("channel", 0), {})
            devices[wiring["address"]] = self.chips[wiring["name"]]
        bus.devices = channels.get(1, {})

        def choose(address: int, bit: bytes) -> int:
            bus.devices = channels[bit[0]]
            return 1

        bus.writeto = choose
        return bus

    def _hardware(self) -> dict[str, Any]:
        bus = self._bus()
        self._stalled_until_us = 0.0
        machine = SimpleNamespace(
            Pin=_Pin,
            Signal=_Pin,
            SoftI2C=lambda **_: bus,
            UART=lambda *_, **__: self.uart,
            RTC=lambda: SimpleNamespace(memory=_nothing),
            WDT=lambda *_: SimpleNamespace(feed=_nothing),
            reset_cause=_nothing,
            WDT_RESET=3,
        )
        time = SimpleNamespace(
            ticks_us=lambda: (self._first_ticks_us + self._local_us()) & TICKS_MASK,
            ticks_diff=SimulatedBoard({}).ticks_diff,
            ticks_add=lambda ticks, more: (ticks + more) & TICKS_MASK,
            sleep_us=_nothing,
        )
        poll = SimpleNamespace(register=_nothing, ipoll=lambda _: self.usb.incoming[:1])
        console = SimpleNamespace(buffer=self.usb, write=lambda text: self.usb.write(text.encode()))
        return self.radio.modules() | {
            "machine": machine,
            "time": time,
            "micropython": SimpleNamespace(heap_lock=_nothing, heap_unlock=_nothing),
            "select": SimpleNamespace(poll=lambda: poll, POLLIN=1),
            "sys": SimpleNamespace(platform="simulated", stdin=console, stdout=console),
            "os": os,
            "cryptolib": SimpleNamespace(aes=Aes),
        }
