import json

import pandas as pd
import pytest

from limbharness.motion import simulate_walk
from limbharness.recordings import write_recording
from limbsense.cli import COMMANDS

PNG = b"\x89PNG"


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    path = tmp_path_factory.mktemp("walk") / "walk.csv"
    write_recording(simulate_walk(6, prosthesis="r", mounting="random"), path)
    return path


def test_replay_writes_a_row_for_each_sample_and_says_how_it_calibrated(cli, walk, tmp_path):
    done = cli("replay", walk, "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.png", "--json")
    table = pd.read_csv(tmp_path / "out.csv")
    assert len(table) == len(pd.read_csv(walk))
    assert {"time_s", "knee_r_flexion", "knee_r_velocity", "shank_r_qz", "motor"} <= set(table)
    assert set(table["motor"]) == {0, 1}
    assert json.loads(done.out)["angles"]["knee_r_flexion"]["rmse_deg"] < 0.5
    assert "calibrated from this file's own" in done.err
    assert (tmp_path / "out.png").read_bytes().startswith(PNG)


def test_a_saved_calibration_gives_the_same_result_on_micropython(cli, walk, tmp_path):
    assert cli("calibrate", walk, "-o", tmp_path / "c.json").status == 0
    cli("replay", walk, "-o", tmp_path / "own.csv")
    flags = ("--calibration", tmp_path / "c.json", "--runtime", "micropython")
    assert "Ran on MicroPython" in cli("replay", walk, *flags, "-o", tmp_path / "given.csv").out
    assert (tmp_path / "own.csv").read_text() == (tmp_path / "given.csv").read_text()


def test_a_failed_replay_leaves_the_old_output(cli, walk, tmp_path):
    old = tmp_path / "out.csv"
    old.write_text("earlier results")
    done = cli("replay", walk, "-o", old, "--plot", tmp_path / "nowhere" / "plot.png")
    assert (done.status, old.read_text()) == (2, "earlier results")
    assert "there is no folder" in done.err
    assert list(tmp_path.iterdir()) == [old]


def test_replay_will_not_write_over_its_recording(cli, walk):
    done = cli("replay", walk, "-o", walk)
    assert done.status == 2
    assert "also an input" in done.err


def test_demo_runs_on_micropython_and_plots(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    summary = json.loads(cli("demo", "--json").out)
    assert summary["runtime"].startswith("MicroPython")
    assert summary["angles"]["knee_r_flexion"]["rmse_deg"] < 1
    assert summary["motor_starts"] > 5
    assert (tmp_path / "limbsense-demo.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, command):
    assert f"usage: limbsense {command}" in cli(command, "--help").out


def test_a_mistyped_command_gets_the_nearest(cli):
    assert "Did you mean 'replay'?" in cli("repaly").err
