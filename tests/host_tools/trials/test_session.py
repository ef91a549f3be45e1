import json

import numpy as np
import pandas as pd
import pytest

from limbharness.errors import InputError
from limbharness.recordings import write_table
from limbsense.trials.results import load_results, matched_angle
from limbsense.trials.roles import Roles, assign_roles
from limbsense.trials.session import (
    Percept,
    Protocol,
    Session,
    Trial,
    open_session,
    participant_code,
    trial_path,
)
from tests.host_tools.live.scripted import knee


@pytest.fixture
def folder(tmp_path):
    """A seated knee, which bends by 20, 30 and 40° in three trials with an illusion."""
    folder = tmp_path / "P01"
    session = Session(participant="P01", mapping=[Percept(site="<b>quad</b>", rating=4)])
    session.amend(
        {"sites": ["<b>quad</b>"], "trials": 4, "sham": 2, "seconds": 2, "joint": "knee_l"}
    )
    session.save(folder)
    time_s = np.arange(0.004, 2, 0.01)
    plan = [
        (False, 5, 20),
        (True, 0, 0),
        (False, 3, 30),
        (False, 0, 1),
        (True, 1, 80),
        (False, 4, 40),
    ]
    for number, (sham, rating, bend) in enumerate(plan, start=1):
        flexion = 70 + number + bend * np.clip(time_s - 0.5, 0, 1)
        table = pd.DataFrame({"time_s": time_s, "knee_l_flexion": flexion})
        write_table(table, trial_path(folder, number))
        session.trials.append(Trial(sham=sham, rating=rating, motor_s=2 * (not sham), ended=""))
    session.save(folder)
    return folder


def test_the_matched_angle_is_over_triggered_trials_with_an_illusion(cli, folder):
    done = cli("trials", "--report", "--participant", "p01", "--folder", folder.parent, "--json")
    summary = json.loads(done.out)
    assert (summary["triggered"]["illusion_share"], summary["sham"]["illusion_share"]) == (
        0.75,
        0.5,
    )
    assert summary["triggered"]["illusion_share_ci95"] == pytest.approx([0.194, 0.994], abs=1e-3)
    angle = summary["matched_angle"]
    assert (angle["final_mean_deg"], angle["final_sd_deg"]) == pytest.approx((30, 10))
    assert summary["complete"] and summary["mean_rating"] == 4
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "3 of 4 (75 %)" in page and "30.0 ± 10.0°" in page
    assert "&lt;b&gt;quad" in page and "<b>quad" not in page


def test_a_gap_in_the_matched_angle_stays_a_gap():
    time_s = np.arange(0, 3, 0.01)
    table = pd.DataFrame({"time_s": time_s, "a": np.where((time_s // 1) == 1, np.nan, 9 + time_s)})
    curve = matched_angle(table, "a", np.array([0, 0.5, 1.5, 2.5, 4]))
    np.testing.assert_allclose(curve, [0, 0.5, np.nan, 2.5, np.nan])
    assert np.isnan(matched_angle(table[100:], "a", np.array([0, 2.5]))).all()


def test_the_protocol_is_fixed_once_a_trial_is_saved(folder):
    session = open_session(folder, "P01")
    shams = list(session.shams)
    session.amend({"trials": 4})
    assert session.shams == shams
    with pytest.raises(InputError, match="began with --trials 4"):
        session.amend({"trials": 5})


def test_a_rehearsal_cannot_add_to_a_persons_results(folder):
    with pytest.raises(InputError, match="began as a real one"):
        open_session(folder, "P01").label(simulated=True)


def test_sites_can_be_added_but_not_dropped():
    session = Session(participant="P1", mapping=[Percept(site="a", rating=0)])
    assert session.chosen_site() is None
    session.amend({"sites": ["a", "b"]})
    with pytest.raises(InputError, match="already mapped"):
        session.amend({"sites": ["b"]})


def test_the_strongest_and_then_the_most_consistent_site_is_chosen():
    ratings = [("a", 5), ("b", 4), ("c", 3), ("a", 3), ("b", 4)]
    mapping = [Percept(site=site, rating=rating) for site, rating in ratings]
    assert Session(participant="P1", mapping=mapping).chosen_site() == "b"


def test_shams_are_placed_by_the_seed():
    first, again, other = (Protocol(sham=5, seed=seed).draw_shams() for seed in (1, 1, 2))
    assert first == again != other
    assert len(set(first)) == 5 and set(first) <= set(range(1, 26))


@pytest.mark.parametrize("name", ["Alice", "Alice1", "J Smith", "../P01", ""])
def test_a_participant_is_a_code_and_not_a_name(name):
    assert participant_code(" sub-07 ") == "SUB-07"
    with pytest.raises(InputError, match="never a name"):
        participant_code(name)


@pytest.mark.parametrize(
    ("content", "cure"), [("{", "damaged"), ('{"version": 2, "participant": "P01"}', "Upgrade")]
)
def test_a_session_that_cannot_be_read_is_left_as_it_is(cli, folder, content, cure):
    (folder / "session.json").write_text(content)
    done = cli("trials", "--play", "x.csv", "--participant", "P01", "--folder", folder.parent)
    assert done.status == 2 and cure in done.err
    assert (folder / "session.json").read_text() == content


def test_trials_are_never_overwritten_by_a_new_session(folder):
    (folder / "session.json").unlink()
    with pytest.raises(InputError, match="has trials"):
        open_session(folder, "P01")


def test_a_trial_without_its_angle_is_explained(folder):
    trial_path(folder, 3).write_text("time_s,other\n0,1\n0.01,2\n")
    with pytest.raises(InputError, match=r"trial-003\.csv needs"):
        load_results(open_session(folder, "P01"), folder)


def test_roles_follow_from_the_nodes():
    prosthesis, intact = knee(0, "r", node=1), knee(0, "l", node=2)
    both = knee(0, joints=prosthesis.joints | intact.joints)
    assert assign_roles([both], Protocol()) == Roles("knee_l", 1, "knee_r", 1, 1)
    assert assign_roles([intact], Protocol()) == Roles("knee_l", 2, None, 2, 2)
    apart = [prosthesis, intact]
    assert assign_roles(apart, Protocol(joint="knee_l")) == Roles("knee_l", 2, "knee_r", 1, 1)
    with pytest.raises(InputError, match="--joint"):
        assign_roles(apart, Protocol())
    with pytest.raises(InputError, match="cannot both"):
        assign_roles([intact], Protocol(trigger="movement"))
