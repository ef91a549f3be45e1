"""The unix port of MicroPython: 64-bit, with viper and sockets."""

import importlib.util
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from limbharness.firmware import Target


@cache
def command() -> tuple[str, ...] | None:
    """How to start it: the packaged build, else one on the PATH. None if there is neither."""
    if importlib.util.find_spec("micropython_unix"):
        return (sys.executable, "-m", "micropython_unix")
    found = shutil.which("micropython")
    return (found,) if found else None


def start_script(code: str, folder: Path, heap_bytes: int = 2**21) -> list[str]:
    """The command line that runs `code` with `folder` first on its module path."""
    start = command()
    if start is None:
        raise RuntimeError("There is no unix MicroPython for this processor.")
    script = f"import sys; sys.path.insert(0, {str(folder)!r})\n{code}"
    return [*start, "-X", f"heapsize={heap_bytes}", "-c", script]


def run_unix(code: str, folder: Path, heap_bytes: int = 2**21) -> bytes:
    """Run `code` and return its output. A failed script raises RuntimeError."""
    done = subprocess.run(start_script(code, folder, heap_bytes), capture_output=True, check=False)
    # The packaged launcher exits with 0 even when the script raises.
    if done.returncode or b"Traceback (most recent call last):" in done.stdout + done.stderr:
        said = (done.stdout[-1000:] + done.stderr).decode(errors="replace")
        raise RuntimeError(f"MicroPython failed:\n{said}")
    return done.stdout


@cache
def target() -> Target:
    """What this interpreter loads."""
    said = run_unix("print(sys.implementation._mpy)", Path())
    return Target.from_mpy_word(int(said))
