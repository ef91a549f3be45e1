import pandas as pd

from limbharness.datasets import locate
from limbharness.datasets.catalogue import all_trials
from tests.web_folder import web_folder

FILES = [
    "neura/S02_walk_01.csv",
    "neura/S02_static.csv",
    "neura/subjects.csv",
    "hinge/rig_02.csv",
    "broad/10_undisturbed_slow_translation_A.csv",
]


def test_downloads_convert_to_the_reference_copies(dataset, cli, tmp_path, monkeypatch):
    originals = dataset("originals")
    expected = {name: pd.read_csv(dataset(name.split("/")[0]).parent / name) for name in FILES}
    monkeypatch.setenv("LIMBSENSE_DATA", str(tmp_path))
    with web_folder(originals) as url:
        outcome = cli("data", "neura", "hinge/rig_02", "broad/10", "--mirror", url)
    assert outcome.status == 0, outcome.err
    assert "Laidig" in outcome.err and "GPL-3.0" in (tmp_path / "neura/CREDIT.txt").read_text()
    assert locate("hinge") == tmp_path / "hinge"
    for name, theirs in expected.items():
        ours = pd.read_csv(tmp_path / name)
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, rtol=0, atol=1.01e-4)


def test_catalogue_has_the_published_addresses_and_checksums(dataset):
    sources = pd.read_csv(dataset("originals") / "sources.csv")
    addresses = sources.repository + "/" + sources.commit + "/" + sources.path
    ours = {
        (file.url.split("/", 3)[3], file.size_bytes, file.sha256)
        for trial in all_trials()
        for file in trial.files
    }
    assert ours == set(zip(addresses, sources.bytes, sources.sha256, strict=True))
