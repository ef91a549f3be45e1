"""The node and the simulated board, compiled into a folder that MicroPython can import from."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from limbharness.firmware.compiler import BYTECODE, Target, compiled, module_names


@contextmanager
def library(target: Target = BYTECODE) -> Iterator[Path]:
    """A scratch folder that holds `limbnode` and `limbharness.sim`."""
    modules = [*module_names("limbnode", target), "limbharness", *module_names("limbharness.sim")]
    with tempfile.TemporaryDirectory(prefix="limbsense-", ignore_cleanup_errors=True) as scratch:
        for name, code in compiled(modules, target).items():
            path = Path(scratch, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(code)
        yield Path(scratch)
