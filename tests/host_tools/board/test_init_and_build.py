import json
import re
import stat
import tomllib

import pytest

from limbharness.config import Config
from limbharness.config.pins import CHIPS
from limbsense.board.remote import RemoteNode
from tests.virtual_board import empty_board, mpremote


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("chip", CHIPS)
def test_init_writes_the_defaults_and_its_optional_lines_are_valid(cli, tmp_path, chip):
    assert cli("init", "--board", CHIPS[chip].title).status == 0
    path = tmp_path / "limbsense.toml"
    assert Config.load(path).board_settings() == Config().board_settings(chip)
    everything = re.sub(r"(?m)^# (\w+ = )", r"\1", path.read_text())
    assert Config.model_validate(tomllib.loads(everything)).board_settings()["board"]["battery"]


def test_init_keeps_its_key_private_and_never_overwrites_unasked(cli, tmp_path):
    path = tmp_path / "limbsense.toml"
    cli("init")
    first = Config.load(path).network.key_bytes()
    assert mode(path) == 0o600
    again = cli("init")
    assert (again.status, "--force" in again.err) == (2, True)
    assert Config.load(path).network.key_bytes() == first
    path.chmod(0o644)
    assert cli("init", "--force", "--side", "left", "--motor-pin", 26).status == 0
    config = Config.load(path)
    assert (list(config.sensors), config.motor.pin) == (["thigh_l", "shank_l"], 26)
    assert config.network.key_bytes() != first
    assert mode(path) == 0o600


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--motor-pin", 5], "high at boot"),
        (["--motor-pin", 34], "input-only"),
        (["--motor-pin", 21], "used twice"),
        (["--board", "esp8266", "--motor-pin", 2], "high at boot"),
        (["--led-pin", -1], "led_pin"),
        (["--board", "esp2866"], "Did you mean 'esp8266'"),
    ],
)
def test_init_refuses_a_bad_pin_with_the_reason(cli, tmp_path, arguments, reason):
    done = cli("init", *arguments)
    assert (done.status, reason in done.err) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("chip", "architecture"), [("esp32", 10), ("s3", 10), ("c3", 11)])
def test_build_compiles_the_kernel_for_the_chip(cli, tmp_path, chip, architecture):
    assert cli("build", "--board", chip).status == 0
    assert (tmp_path / "bundle/lib/limbnode/native.mpy").read_bytes()[2] >> 2 & 15 == architecture
    assert mode(tmp_path / "bundle/limbsense/settings.json") == 0o600


def test_build_replaces_a_bundle_but_not_other_files(cli, tmp_path):
    cli("build")
    assert cli("build", "--board", "esp8266").status == 0
    assert not (tmp_path / "bundle/lib/limbnode/native.mpy").exists()
    (tmp_path / "main.py").write_text("mine")
    assert cli("build", "-o", ".").status == 2
    assert (tmp_path / "main.py").read_text() == "mine"


def test_build_refuses_a_calibration_of_other_sensors(cli, tmp_path):
    (tmp_path / "other.json").write_text(json.dumps({"sensors": {"imu": {}}}))
    done = cli("build", "--calibration", "other.json")
    assert (done.status, "thigh_r, shank_r" in done.err) == (2, True)


def test_mip_installs_a_bundle_whose_foreign_kernel_falls_back(cli, tmp_path):
    cli("build")
    with empty_board(tmp_path / "flash") as board:
        mpremote(board, "mip", "install", "bundle/package.json", "+", "reset")
        with RemoteNode.after_reset(board.port) as node:
            assert node.ask("status")["kernel"].startswith("bytecode, since")
