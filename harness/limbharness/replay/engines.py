"""Runs a job on one of the runtimes, and returns the player's rows as bytes."""

import shutil
import subprocess
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from limbharness.errors import InputError, suggest
from limbharness.firmware import library
from limbharness.runtimes import unix
from limbharness.sim.player import Player
from limbnode import kernels

Progress = Callable[[int, int], object]  # Ticks done, and ticks in all.

RUNTIMES = {
    "cpython": "CPython",
    "viper": "MicroPython (unix port, viper)",
    "bytecode": "MicroPython (unix port, bytecode)",
    "wasm": "MicroPython (32-bit WebAssembly, bytecode)",
}
_CHUNK_TICKS = 2000
_SCRIPT = """
import gc
from limbharness.sim.player import Player
from limbnode import {kernels} as kernels
player = Player({folder!r}, kernels)
for done in range(0, {ticks}, 200):
    player.write_rows(sys.stdout.buffer.write, min(200, {ticks} - done))
    gc.collect()
"""
# The WebAssembly build's collector misses objects that only a running function holds. With this
# much heap it runs only where the script calls it.
_WASM_HEAP_BYTES = 8 << 20


def choose(runtime: str) -> str:
    """Resolves "micropython" to the fastest build that this machine has."""
    if runtime == "micropython":
        if not unix.command():
            return "wasm"
        return "viper" if unix.target().architecture else "bytecode"
    if runtime not in RUNTIMES:
        choices = ["micropython", *RUNTIMES]
        raise InputError(f"There is no runtime '{runtime}'. {suggest(runtime, choices)}")
    return runtime


def run_job(
    folder: Path, ticks: int, row_bytes: int, runtime: str, progress: Progress
) -> bytearray:
    rows = bytearray()
    if runtime == "cpython":
        with closing(Player(str(folder), kernels)) as player:
            for done in range(0, ticks, _CHUNK_TICKS):
                player.write_rows(rows.extend, min(_CHUNK_TICKS, ticks - done))
                progress(len(rows) // row_bytes, ticks)
    elif runtime == "wasm":
        from limbharness.runtimes.wasm import FOLDER, run_wasm

        with library() as modules:
            shutil.copytree(folder, modules / "job")
            script = _SCRIPT.format(kernels="kernels", folder=f"{FOLDER}/job", ticks=ticks)
            rows.extend(run_wasm(script, modules, _WASM_HEAP_BYTES).output)
    else:
        module = "native" if runtime == "viper" else "kernels"
        script = _SCRIPT.format(kernels=module, folder=str(folder), ticks=ticks)
        with (
            library(unix.target()) as modules,
            subprocess.Popen(unix.start_script(script, modules), stdout=subprocess.PIPE) as process,
        ):
            while process.stdout and (chunk := process.stdout.read(_CHUNK_TICKS * row_bytes)):
                rows.extend(chunk)
                progress(len(rows) // row_bytes, ticks)
    if len(rows) != ticks * row_bytes:
        raise RuntimeError(f"{RUNTIMES[runtime]} stopped early: {bytes(rows[-500:])!r}")
    return rows
