import base64
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import norm

import reflexive_dsge as rd
from reflexive_dsge.empirical.synthetic import simulate_surveys
from reflexive_dsge.replication import design
from reflexive_dsge.replication.exhibit import Exhibit
from reflexive_dsge.replication.reproduce import _EXHIBITS

TINY = design.QUICK._replace(households=400, fewer_households=400, steps=800, survey_steps=100)
SERIAL = "--quick", "--workers", 1


@pytest.fixture(autouse=True)
def tiny(monkeypatch):
    monkeypatch.setattr(design, "QUICK", TINY)


def claims_in(folder):
    claims = json.loads(Path(folder, "claims.json").read_text(encoding="utf-8"))
    assert [claim["id"] for claim in claims] == list(range(1, 13))
    return dict(enumerate(claims, 1))


def stored_runs(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).rglob("*.parquet")}


def test_figure_2_faces_both_networks_with_the_same_shocks(rdsge):
    done = rdsge("reproduce", "fig2", *SERIAL, "--out", "mon café", "--json")
    assert json.loads(done.stdout)["made"] == ["fig2"]
    table = pd.read_csv("mon café/fig2.csv")
    panels = table.pivot_table(["shock", "crisis_fraction"], "step", ["beta1", "mixing"])
    assert panels["shock"].shape == (400, 6)
    assert (panels["shock"].nunique(axis=1) == 1).all()
    assert panels["crisis_fraction"].mean().nunique() == 6
    assert Path("mon café/fig2.pdf").read_bytes().startswith(b"%PDF")
    page = Path("mon café/index.html").read_text(encoding="utf-8")
    assert base64.b64encode(Path("mon café/fig2.png").read_bytes()).decode() in page
    assert "rdsge data fetch" in page


def test_a_folder_resumes_grows_and_refuses_other_settings(rdsge):
    assert rdsge("reproduce", "map", *SERIAL, "--out", "paper").returncode == 0
    runs, numbers = stored_runs("paper"), Path("paper/map.csv").read_bytes()
    Path("paper/map.csv").unlink()
    Path("paper/notes.txt").write_text("mine")
    assert "already done" in rdsge("reproduce", "map", *SERIAL, "--out", "paper").stderr
    assert (stored_runs("paper"), Path("paper/map.csv").read_bytes()) == (runs, numbers)
    assert {"poor", "rich"} <= set(pd.read_csv("paper/map.csv")["regime"])

    for other in ("--seed", 2), ("--eta", 0.5):
        refused = rdsge("reproduce", "map", *SERIAL, "--out", "paper", *other)
        assert (refused.returncode, "--overwrite" in refused.stderr) == (2, True)
    rdsge("reproduce", "fig1", *SERIAL, "--out", "paper")
    assert Path("paper/index.html").read_text(encoding="utf-8").count("<img") == 2
    rdsge("reproduce", "fig1", *SERIAL, "--out", "paper", "--seed", 2, "--overwrite")
    assert not stored_runs("paper")
    assert not Path("paper/map.png").exists()
    assert Path("paper/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["fig6"], "Did you mean"),
        (["table1"], "rdsge data fetch"),
        (["--mixing", 1], "no effect"),
        (["--nu-min", 3], "nu_min"),
        (["--data", "absent.csv"], "absent.csv"),
        (["--gini-timing", "later"], "gini_timing"),
        (["--coverage", "urban"], "rdsge data fetch"),
        (["--where", "source"], "source=Eurostat"),
        (["--workers", 0], "workers"),
        (["--seed", -1], "seed"),
        (["fig1", "--household-class", "habit"], "not for HabitHousehold"),
    ],
)
def test_bad_input_is_refused_before_any_file(rdsge, arguments, said):
    done = rdsge("reproduce", "--out", "paper", *arguments)
    assert (done.returncode, said in done.stderr, Path("paper").exists()) == (2, True, False)


def test_another_household_is_simulated_named_and_never_mixed_with_the_papers(rdsge):
    command = "reproduce", "fig2", "map", *SERIAL, "--households", 40, "--out", "paper"
    done = rdsge(*command, "--household-class", "memory")
    assert "left out: fig2. The phases are those of the paper's household" in done.stderr
    assert set(rd.load_results("paper/simulations/map")["household_class"]) == {"memory"}
    assert "class memory, memory = 0.8" in Path("paper/index.html").read_text(encoding="utf-8")
    refused = rdsge(*command)
    assert (refused.returncode, "with household" in refused.stderr) == (2, True)


def test_surveys_are_read_as_the_flags_say_and_never_mixed(rdsge, monkeypatch):
    seen = []

    def figure(lab):
        seen.append(lab.surveys.table)
        return Exhibit("Surveys", "", Figure(), {})

    monkeypatch.setitem(_EXHIBITS, "fig5", figure)
    surveys = simulate_surveys(rd.Parameters(households=50, mixing=100), 12, 6, seed=1)
    both = pd.concat(
        [surveys.assign(source="a"), surveys.assign(source="b", gini=surveys["gini"] - 1)]
    )
    both.rename(columns={"gini": "spread"}).to_csv("s.csv", index=False)
    command = "reproduce", "fig5", *SERIAL, "--data", "s.csv", "--column", "gini=spread"
    for _ in "first", "again":
        done = rdsge(*command, "--where", "source=b", "--out", "paper")
        assert done.returncode == 0, done.stderr
    assert sorted(seen[0]["gini"]) == pytest.approx(sorted(surveys["gini"] - 1))
    refused = rdsge(*command, "--where", "source=a", "--out", "paper")
    assert (refused.returncode, "surveys read with" in refused.stderr) == (2, True)


@pytest.mark.parametrize("name", ["index.html", "fig1.png", "reproduction.json"])
def test_a_strangers_file_is_left_alone(rdsge, name):
    Path(name).write_text("mine")
    assert rdsge("reproduce", "fig1", "--out", ".").returncode == 2
    assert Path(name).read_text() == "mine"


@pytest.mark.slow
def test_with_the_feedback_off_no_claim_about_confidence_crises_holds(rdsge):
    done = rdsge("reproduce", "claims", "fig4", "fig5", *SERIAL, "--nu-min", 1, "--out", "off")
    assert (done.returncode, "rdsge data fetch" in done.stderr) == (0, True)
    claims = claims_in("off")
    assert [claims[number]["verdict"] for number in (1, *range(3, 10))] == ["fails"] * 8
    assert claims[2]["verdict"] in ("fails", "inconclusive")  # runs this short blur the width
    assert [claims[number]["verdict"] for number in (10, 11, 12)] == ["inconclusive"] * 3
    assert not Path("off/fig5.png").exists()

    # A global crisis is then a shock that takes the 80th percentile of skill below its threshold.
    curve = pd.read_csv("off/fig4-feedback-off.csv").query("mu == 0.2 and sigma > 1")
    skill, gamma = 1.8 - 0.2 * np.log(0.2), 1.5 * 2 ** (-1 / 3)
    expected = norm.cdf(np.log(0.25 * skill**0.1 / (gamma * skill)) / curve["sigma"])
    assert curve["global_crisis_probability"].to_numpy() == pytest.approx(expected, abs=0.025)


@pytest.mark.slow
def test_the_whole_paper_with_surveys(rdsge):
    name = "a & b's {{ 7 * 7 }}.csv"
    simulate_surveys(rd.Parameters(households=50, mixing=100), 12, 4, seed=1).to_csv(name)
    done = rdsge("reproduce", *SERIAL, "--data", name, "--out", "paper")
    assert done.returncode == 0
    assert "Warning" not in done.stderr
    for item in "fig1", "fig2", "fig3", "fig4", "fig5", "table1", "map":
        assert Path(f"paper/{item}.png").read_bytes().startswith(b"\x89PNG")
        assert Path(f"paper/{item}.pdf").read_bytes().startswith(b"%PDF")
        assert len(pd.read_csv(f"paper/{item}.csv")) > 10
    assert len(pd.read_csv("paper/table1.csv")) == 200

    claims = claims_in("paper")
    assert all(claim["evidence"] for claim in claims.values())
    assert all(claims[number]["verdict"] != "fails" for number in (1, 2, 3, 6))
    longer = [row for row in claims[3]["evidence"] if row["condition"] == "poor hit"]
    assert {row["verdict"] for row in longer} == {"holds"}
    assert claims[3]["effect_without_feedback"] == "fails"

    page = Path("paper/index.html").read_text(encoding="utf-8")
    assert page.index("Scorecard") < page.index("<img")
    assert not re.findall(r'(?:src|href)="(?!data:|#)', page)
    assert "a &amp; b&#39;s {{ 7 * 7 }}.csv" in page
    again = rdsge("reproduce", "claims", *SERIAL, "--out", "paper")
    assert (again.returncode, "surveys" in again.stderr) == (2, True)
