"""What each format version stored still opens, repeats and resumes."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import reflexive_dsge as rd

STORED = Path(__file__).with_name("stored")


def close(left, right):
    """Equal but for another processor's rounding, and for columns that were added since."""
    pd.testing.assert_frame_equal(left[list(right)], right, rtol=1e-9, check_dtype=False)


@pytest.fixture(params=sorted(folder.name for folder in STORED.glob("format-*")))
def stored(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored")


@pytest.mark.parametrize("name", ["run", "run-csv"])
def test_a_run_opens_and_its_settings_repeat_it(stored, rdsge, name):
    old = rd.load_run(stored / name)
    assert (len(old.series), len(old.history)) == (21, 3 * 20)
    settings = stored / name / "settings.toml"
    assert rdsge("run", settings, "--history", 10, "--out", "again").returncode == 0
    new = rd.load_run("again")
    close(new.series, old.series)
    close(new.history, old.history)
    assert {key: new.summary[key] for key in old.summary} == pytest.approx(old.summary, rel=1e-9)
    assert (new.settings.title, new.settings.params) == (old.settings.title, old.settings.params)


def test_a_run_on_downloaded_files_reads_them_again_as_it_did(stored, rdsge):
    old = rd.load_run(stored / "run-own-files")
    settings = stored / "run-own-files" / "settings.toml"
    assert rdsge("run", settings, "--summary-only", "--out", "again").returncode == 0
    new = rd.load_run("again")
    assert {key: new.summary[key] for key in old.summary} == pytest.approx(old.summary, rel=1e-9)
    assert old.settings.understood["skills"]["dropped"] == {"zero": 1}


def test_a_config_file_means_what_it_meant(stored, rdsge):
    assert rdsge("run", "--config", stored / "config.toml", "--out", "again").returncode == 0
    close(rd.load_run("again").series, rd.load_run(stored / "run").series)


@pytest.mark.parametrize("release", [None, "0.0.1"])
def test_a_half_finished_study_opens_and_resumes(stored, release):
    folder, study = stored / "study", rd.Study.from_file(stored / "study.toml")
    if release:
        manifest = json.loads((folder / "study.json").read_text())
        (folder / "study.json").write_text(json.dumps(manifest | {"package_version": release}))
    with pytest.warns(UserWarning, match="only 4 of its 8 runs"):
        old = rd.load_results(folder)
    outcome = rd.run_study(study, folder, workers=1, progress=False)
    assert (outcome.resumed, outcome.ran, outcome.failed) == (4, 4, 0)
    whole = rd.load_results(folder)
    close(whole, rd.sweep(study, workers=1, progress=False))
    kept = old[["point", "replicate"]].merge(whole)[list(old)]
    pd.testing.assert_frame_equal(kept, old, check_exact=True)


def test_a_policy_experiment_repeats(stored, rdsge):
    assert rdsge("policy", stored / "policy" / "settings.toml", "--out", "again").returncode == 0
    close(pd.read_csv("again/effects.csv"), pd.read_csv(stored / "policy" / "effects.csv"))


@pytest.mark.parametrize(
    ("file", "open_it"),
    [
        ("run/summary.json", lambda file: rd.load_run(file.parent)),
        ("run/settings.toml", lambda file: rd.load_run(file.parent)),
        ("run/settings.toml", rd.Study.from_file),
        ("study/study.json", lambda file: rd.load_results(file.parent)),
        ("study/study.json", lambda file: rd.sweep(file.parent.with_suffix(".toml"), file.parent)),
        ("policy/settings.toml", rd.read_scenario),
    ],
)
def test_a_newer_format_is_refused_by_name_and_left_alone(stored, file, open_it):
    file = stored / file
    newer, count = re.subn(rb'(format_version"? ?[:=] )\d+', rb"\g<1>99", file.read_bytes())
    assert count == 1
    file.write_bytes(newer)
    with pytest.raises(rd.InputError, match=r"format version 99.*[Uu]pgrade"):
        open_it(file)
    assert file.read_bytes() == newer
