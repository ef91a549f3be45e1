"""Virtual boards for tests: `from tests.virtual_board import virtual_board`."""

import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache

import pytest

from limbharness.config import Config
from limbharness.firmware import write_files
from limbharness.replay import calibrate
from limbharness.runtimes import unix
from limbharness.virtual import VirtualBoard
from limbharness.virtual.wearer import chip_defects, simulated_wearer
from limbsense.board.bundle import make_bundle
from limbsense.board.remote import RemoteNode


@cache
def wearer_calibration(segments):
    walk = simulated_wearer()
    walk.sensors = {name: walk.sensors[name] for name in segments}
    return calibrate(walk, defects={name: chip_defects(name) for name in segments})


def empty_board(folder, **options):
    """To be entered. The options are VirtualBoard's."""
    if unix.command() is None or sys.platform == "win32":
        pytest.skip("this processor has no unix build of MicroPython")
    return VirtualBoard(folder, **options)


@contextmanager
def deployed_board(folder, config=None, calibrated=True, **options):
    """With the node running. Its wearer stands 3 s, walks 10 s and stands 3 s, round and round."""
    config = config or Config()
    board = empty_board(folder, chip=config.board.chip, **options)
    calibration = wearer_calibration(tuple(config.board_segments())) if calibrated else None
    write_files(folder, make_bundle(config, board.chip, unix.target(), calibration))
    with board:
        with RemoteNode.after_reset(board.port) as node:
            wait_for(lambda: not calibrated or node.ask("status")["calibration"] == "ready")
        yield board


@pytest.fixture(scope="module")
def virtual_board(tmp_path_factory):
    """A calibrated right knee, in real time. It has `port`, `folder` and `motor` (0 to 1)."""
    with deployed_board(tmp_path_factory.mktemp("flash")) as board:
        yield board


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)


def mpremote(board, *arguments, check=True):
    """What the real program printed."""
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done.stdout + done.stderr
