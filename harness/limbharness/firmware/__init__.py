"""Turns the node's source into what MicroPython loads."""

from limbharness.firmware.compiler import BYTECODE, Target, compiled, module_names
from limbharness.firmware.library import library

__all__ = ["BYTECODE", "Target", "compiled", "library", "module_names"]
