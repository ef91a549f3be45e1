import json
import re
import shutil

import av
import pandas as pd
import pytest
from PIL import Image

from limbharness.motion import simulate_standing, simulate_walk
from limbharness.recordings import write_recording
from limbharness.recordings.model import SEGMENTS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gait")
    uneven = {"prosthesis": "r", "stand_s": 1.5, "asymmetry_percent": 14}
    write_recording(simulate_walk(12, segments=SEGMENTS, **uneven), folder / "<b>before.csv")
    shanks = ["shank_l", "shank_r"]
    write_recording(simulate_walk(12, segments=shanks, **uneven), folder / "before.csv")
    write_recording(simulate_walk(12, segments=shanks, stand_s=1.5), folder / "after.csv")
    (folder / "wearer.toml").write_text('[gait]\nprosthesis = "r"\n')
    return folder


def test_report_is_self_contained_and_its_figure_plays_and_scrubs(cli, folder, tmp_path):
    from playwright.sync_api import expect, sync_playwright

    report, strides = tmp_path / "report.html", tmp_path / "strides.csv"
    settings = ["--config", folder / "wearer.toml"]
    outcome = cli(
        "gait", folder / "<b>before.csv", *settings, "-o", report, "--strides", strides, "--json"
    )
    figures = json.loads(outcome.out)
    assert figures["symmetry_percent"]["stance_time"] == pytest.approx(14, abs=2)
    assert figures["ten_metre_test"]["speed_ms"] == pytest.approx(1.2, abs=0.05)
    table = pd.read_csv(strides)
    assert list(table.columns[:4]) == ["side", "start_s", "end_s", "length_m"]
    assert len(table) == figures["strides"]
    text = report.read_text(encoding="utf-8")
    assert "Right (prosthetic)" in text
    assert "<b>" not in text
    assert not re.search(r'(src|href)="(?!data:)', text)

    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH, so the page's player was not run")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(report.as_uri())
        pictures = set()
        for seconds in ("4", "4.5"):
            page.get_by_label("Time").fill(seconds)
            pictures.add(page.evaluate("document.querySelector('canvas').toDataURL()"))
        assert len(pictures) == 2
        expect(page.locator("output")).to_have_text("4.50 s")
        page.get_by_role("button", name="Play").click()
        expect(page.locator("output")).not_to_have_text("4.50 s", timeout=60_000)
        page.emulate_media(media="print")
        expect(page.locator("canvas")).to_be_hidden()
        expect(page.get_by_alt_text("One stride")).to_be_visible()
        assert errors == []


def test_two_recordings_stand_side_by_side(cli, folder, tmp_path):
    outputs = ["-o", tmp_path / "both.html", "--strides", tmp_path / "both.csv"]
    outcome = cli("gait", folder / "before.csv", folder / "after.csv", *outputs)
    change = re.search(r"Stance time, left − right.* −([\d.]+) points", outcome.out)
    assert float(change[1]) == pytest.approx(14, abs=2)
    assert "Not computed. Pelvic tilt" in outcome.out
    assert "After: left" in (tmp_path / "both.html").read_text(encoding="utf-8")
    assert set(pd.read_csv(tmp_path / "both.csv")["recording"]) == {"before", "after"}


def test_the_figure_saves_as_a_gif_and_as_a_video(cli, folder, tmp_path):
    for name in ("walk.gif", "walk.mp4"):
        cli("gait", folder / "after.csv", "--animation", tmp_path / name, "--seconds", 1)
    with Image.open(tmp_path / "walk.gif") as gif, av.open(tmp_path / "walk.mp4") as video:
        assert gif.n_frames == len(list(video.decode(video=0))) == 25


def test_no_walking_is_said_and_leaves_the_old_report(cli, tmp_path):
    write_recording(simulate_standing(8), tmp_path / "still.csv")
    (tmp_path / "report.html").write_text("old")
    outcome = cli("gait", tmp_path / "still.csv", "-o", tmp_path / "report.html")
    assert outcome.status == 2
    assert "No walking was found" in outcome.err
    assert (tmp_path / "report.html").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--animation", "walk.png"], ".gif"),
        (["--animation", "walk.gif", "--seconds", "600"], ".mp4"),
        (["-o", "same", "--strides", "same"], "same name"),
        (["--strides", "after.csv"], "also an input"),
        (["before.csv", "<b>before.csv"], "two to compare"),
    ],
)
def test_bad_arguments_name_their_cause(cli, folder, monkeypatch, arguments, cause):
    monkeypatch.chdir(folder)
    outcome = cli("gait", "after.csv", *arguments)
    assert outcome.status == 2
    assert cause in outcome.err
