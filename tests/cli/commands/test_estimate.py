import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.cli.estimate_flags import _model_flags, household_kinds
from reflexive_dsge.estimation.posing import pose

QUICK = ["--households", "20", "--last", "1975", "--free", "drop,eta,volatility", "--seed", "1"]


@pytest.mark.slow
def test_a_fit_is_reported_replayed_and_used_by_other_commands(rdsge, root):
    done = rdsge("estimate", *QUICK, "--runs", 1, "--live-points", 25, "--what-if", "mixing=0.01")
    assert done.returncode == 0, done.stderr
    assert all(part in done.stdout for part in ("AR(2)", "1973Q1 to 1974Q4", "mixing = 0.01"))
    folder = Path("results/fit-1")
    page, fit = (folder / "report.html").read_text(encoding="utf-8"), rd.load_fit(folder)
    assert page.count("data:image/png") == len(list(folder.glob("*.png"))) == 5
    assert "decile" not in done.stdout and (folder / "deciles.csv").exists()
    assert fit.summary["verdict"]["headline"].replace("'", "&#39;") in page
    history = pd.read_csv(folder / "history.csv")
    np.testing.assert_allclose(history["shock"] + history["confidence"], history["cycle"])

    settings = folder / "settings.toml"
    assert rdsge("run", settings, "--steps", 50, "--out", "run").returncode == 0
    assert rd.load_run("run").settings.params == fit.params
    scenario = root / "examples/policies/transfer.toml"
    done = rdsge("policy", scenario, "--config", settings, "--replicates", 2, "--steps", 210)
    assert done.returncode == 0, done.stderr
    assert rd.read_scenario("results/policy-1/settings.toml").settings.params == fit.params
    flags = "--vary eta=0.5,0.9 --replicates 1 --steps 50 --workers 1 --out study"
    assert rdsge("sweep", settings, *flags.split()).returncode == 0
    assert set(rd.load_results("study")["nu_min"]) == {fit.params.nu_min}


def test_users_text_stays_text_and_a_stored_fit_takes_a_what_if(rdsge):
    walks = np.exp(np.random.default_rng(1).normal(0, 0.02, (24, 2)).cumsum(axis=0)) * [500, 900]
    table = pd.DataFrame(walks, pd.Index(range(2000, 2024), name="year"), ["=$\\poor$", "<b>"])
    table.to_csv("a&b.csv")
    flags = "--households 20 --no-posterior --free drop,error --out fit --json"
    done = rdsge("estimate", "a&b.csv", "--groups", "=$\\poor$,<b>", *flags.split())
    assert json.loads(done.stdout)["groups"] == list(table)
    assert " a&amp;b.csv</h1>" in Path("fit/report.html").read_text(encoding="utf-8")
    assert pd.read_csv("fit/groups.csv")["group"][0].startswith("'=")
    done = rdsge("estimate", "fit", "--what-if", "drop=0", "--json")
    assert json.loads(done.stdout)["what_if"][0]["description"] == "drop = 0"
    assert rdsge("estimate", "fit", "--seed", 2).returncode == 2


@pytest.mark.slow
def test_a_habit_fit_is_reported_and_its_settings_run_the_same_household(rdsge):
    flags = "--household-class habit --labour unemployment --exclude 1980 --no-posterior --out fit"
    done = rdsge("estimate", *flags.split(), "--household-setting", "adaptation=0.1", "--seed", 1)
    assert done.returncode == 0, done.stderr
    assert "1980Q1 to 1980Q4" in done.stdout and "AR(1) in growth" in done.stdout
    assert "rest on that line" not in done.stderr
    assert Path("fit/indicators.png").exists() and not Path("fit/deciles.png").exists()
    assert rdsge("run", "fit/settings.toml", "--steps", 20, "--out", "run").returncode == 0
    settings = rd.load_run("run").settings
    assert (settings.kind.settings, settings.params.shock_process) == (
        {"adaptation": 0.1},
        "growth",
    )

    typed = _model_flags(parameters={}, config=Path("fit/settings.toml"))
    assert household_kinds([], [], typed["class_in_config"])[0].name == "habit"

    done = rdsge("estimate", "fit", "--classes", "--what-if", "adaptation=0.5")
    assert "The poorest decile's (assumed)" in done.stdout
    assert "This is an assumption" in Path("fit/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_several_classes_are_ranked_in_one_table(rdsge):
    classes = ["--household-class", "paper", "--household-class", "habit"]
    done = rdsge("estimate", *QUICK, *classes, "--no-posterior", "--out", "both", "--json")
    assert done.returncode == 0, done.stderr
    table = pd.read_csv("both/ranking.csv", index_col="contender")
    assert table["bic"].is_monotonic_increasing and len(table) == 5
    assert [row["contender"] for row in json.loads(done.stdout)["ranking"]] == list(table.index)
    assert table.loc["habit", "bic"] == pytest.approx(rd.load_fit("both/habit").summary["bic"])
    assert Path("both/paper/report.html").exists()
    assert "Name one of its folders" in rdsge("estimate", "both").stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--fix dorp=1", "Did you mean 'drop'"),
        ("--fix drop", "not NAME=VALUE"),
        ("--prior drop=wide", "Write it like"),
        ("--what-if missing.toml", "missing.toml"),
        ("--what-if mixing=-1", "mixing"),
        ("--first 2008", "too short"),
        ("--column c", "describes a file"),
        ("--household-class habit --household-setting memory=0.5", "no setting 'memory'"),
        ("--horizons 1,5", "Add --backtest"),
        ("--backtest 2000 --what-if drop=0", "Drop --what-if"),
    ],
)
def test_bad_flags_are_refused_before_the_work(rdsge, flags, cause):
    done = rdsge("estimate", *flags.split())
    assert (done.returncode, Path("results").exists()) == (2, False)
    assert cause in done.stderr


@pytest.mark.parametrize(("preset", "mixing"), [(None, 0.41), ("us-2016", 0.01)])
def test_a_preset_gives_its_own_society(preset, mixing):
    typed = _model_flags(parameters={"households": 20}, preset=preset)
    assert pose(seed=1, **typed).params.mixing == mixing
