import pytest

from limbsense.accuracy import gait


def assert_met(figures):
    assert figures
    assert [figure for figure in figures if not figure.met] == []


@pytest.mark.parametrize("kind", ["shank", "foot"])
def test_events_from_one_kind_of_sensor(dataset, kind):
    dataset("geneva")
    assert_met(gait.event_figures(kind, every=6))


def test_strides_from_the_feet(dataset):
    dataset("gaitmap")
    assert_met(gait.gaitmap_figures())


def test_knee_path_and_stride_length_from_one_shank(dataset):
    dataset("neura")
    assert_met(gait.single_shank_figures())
