import pytest

from limbharness.motion import simulate_walk
from tests.device.wearable.rig import Worn

SEGMENTS = ("pelvis", "thigh_r", "shank_r", "foot_r", "thigh_l", "shank_l", "foot_l")
WALK = simulate_walk(4, segments=SEGMENTS)
WIRINGS = {
    "select lines": [{"select_pin": pin} for pin in (4, 13, 18, 19, 23, 32, 33)],
    "multiplexer": [{"channel": index // 2} for index in range(7)],
}


def seven(folder, wiring):
    return Worn(folder, WALK, sensors=dict(zip(SEGMENTS, WIRINGS[wiring], strict=True)))


@pytest.mark.parametrize("wiring", WIRINGS)
def test_seven_sensors_give_six_joints_and_one_can_be_lost(tmp_path, wiring):
    worn = seven(tmp_path, wiring).vibrating()
    status = worn.ask("status")
    assert len(status["joints"]) == 6 and all(status["joints"].values())
    assert status["missed_ticks"] == 0
    worn.machine.chips["foot_l"].plugged = False
    joints = worn.ask("status")["joints"]
    assert [name for name in joints if not joints[name]] == ["ankle_l"]


def test_a_multiplexer_that_resets_is_set_again(tmp_path):
    worn = Worn(
        tmp_path, sensors={"thigh_r": {"channel": 3}, "shank_r": {"channel": 3}}
    ).vibrating()
    assert worn.ms_until_quiet(lambda: setattr(worn.wires, "channels", 0)) <= 15
    worn.vibrating()


def test_the_knee_runs_though_another_sensor_was_never_there(tmp_path):
    worn = seven(tmp_path, "multiplexer")
    del worn.machine.chips["foot_l"]
    assert worn.vibrating().watch(1).mean() > 0.6
