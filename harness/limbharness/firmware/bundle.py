"""The files that a board needs."""

import ast
import json
from collections.abc import Iterator
from typing import Any

from limbharness.firmware.compiler import BYTECODE, Target, compiled, module_names
from limbharness.firmware.linker import is_inside_core, linked_source
from limbharness.firmware.source import source_path
from limbharness.firmware.viper import NATIVE_KERNELS

MAIN_PATH = "main.py"
SETTINGS_PATH = "limbsense/settings.json"
CALIBRATION_PATH = "limbsense/calibration.json"
# These import their modules by name, when a command or a setting asks for them.
_WHOLE_PACKAGES = ("limbnode.wearable", "limbnode.net")


def _imports(module: str) -> Iterator[str]:
    yield module.rpartition(".")[0]
    for node in ast.walk(ast.parse(linked_source(module))):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def board_modules(settings: dict[str, Any], target: Target = BYTECODE) -> list[str]:
    """Those that a board with these settings may come to import."""
    available = module_names("limbnode")
    waiting = [name for name in available if name.startswith(_WHOLE_PACKAGES)]
    waiting = [name for name in waiting if not is_inside_core(name)]
    waiting += [f"limbnode.{stage}" for stage, _ in settings["stages"]]
    needed = set()
    while waiting:
        name = waiting.pop()
        if name in available and name not in needed:
            needed.add(name)
            waiting.extend(_imports(name))
    return sorted(needed) + [NATIVE_KERNELS] * bool(target.architecture)


def _main() -> bytes:
    """An installed wheel keeps it inside the package, and a clone beside it."""
    package = source_path("limbnode").parent
    inside = package / "main.py.txt"
    return (inside if inside.exists() else package.parent / MAIN_PATH).read_bytes()


def bundle(settings: dict[str, Any], target: Target = BYTECODE) -> dict[str, bytes]:
    """By path on the flash, in the order to write them: main.py is the last."""
    if target.architecture == "xtensa":
        target = BYTECODE  # An ESP8266 has some 500 bytes for machine code.
    modules = compiled(board_modules(settings, target), target, linked_source)
    return {f"lib/{path}": code for path, code in modules.items()} | {
        SETTINGS_PATH: json.dumps(settings, separators=(",", ":")).encode(),
        MAIN_PATH: _main(),
    }
