import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from reflexive_dsge import InputError, Parameters, Study, row_parameters, simulate, sweep


def values(study, name):
    return [getattr(study.parameters(point), name) for point in range(study.design.size)]


@pytest.mark.parametrize(
    ("name", "axis", "expected"),
    [
        ("sigma", "0.6, 0.9,1.2", [0.6, 0.9, 1.2]),
        ("gini", "0.05:0.45:5", [0.05, 0.15, 0.25, 0.35, 0.45]),
        ("gini", np.linspace(0.05, 0.45, 5), [0.05, 0.15, 0.25, 0.35, 0.45]),
        ("mixing", "0.01:100:5:log", [0.01, 0.1, 1, 10, 100]),
        ("households", "1e2:1e4:3:log", [100, 1000, 10_000]),
        ("degree", range(2, 7, 2), [2, 4, 6]),
        ("beta1", "0.5:-0.5:3", [0.5, 0, -0.5]),
        ("skill_law", "pareto,lognormal", ["pareto", "lognormal"]),
        ("sigma", 0.4, [0.4]),
    ],
)
def test_axis(name, axis, expected):
    assert values(Study(vary={name: axis}), name) == expected


def test_points_are_crossed_with_the_grid_and_the_last_axis_turns_fastest():
    points = pd.DataFrame({"c0": [0.1, 0.2], "theta": [np.nan, 7]})
    study = Study({"theta": 3}, points=points, vary={"sigma": [1, 2], "eta": [0, 0.5]})
    assert values(study, "theta") == [3] * 4 + [7] * 4
    assert values(study, "sigma") == [1, 1, 2, 2] * 2
    assert values(study, "eta") == [0, 0.5] * 4


def test_mu_stays_fixed_while_mean_skill_varies():
    assert values(Study({"mu": 1}, vary={"mean_skill": [2, 4]}), "gini") == [0.25, 0.125]
    assert values(Study(Parameters(gini=0.1), vary={"mu": [0.2, 1]}), "gini") == [0.05, 0.25]


def test_fixed_parameters_need_be_legal_only_together_with_each_point():
    study = Study({"gini": 0.6}, vary={"skill_law": "pareto,lognormal"})
    assert values(study, "gini") == [0.6, 0.6]


@pytest.mark.parametrize("design", ["sobol", "lhs"])
def test_samples_put_one_point_in_each_stratum(design):
    vary = {"sigma": (1, 2), "mixing": "1e-4:1e12:log"}
    vary |= {"degree": "2:5", "households": "11:20", "skill_law": ["pareto", "lognormal"]}
    study = Study(vary=vary, design=design, samples=16)
    assert sorted(int((s - 1) * 16) for s in values(study, "sigma")) == list(range(16))
    assert sorted(int(np.log10(m) + 4) for m in values(study, "mixing")) == list(range(16))
    assert sorted(values(study, "degree")) == sorted([2, 3, 4, 5] * 4)
    assert set(values(study, "households")) == {12, 14, 16, 18, 20}
    assert values(study, "skill_law").count("pareto") == 8


@pytest.mark.parametrize("design", ["sobol", "saltelli"])
def test_more_samples_keep_the_earlier_points(design):
    few, many = (
        values(Study(vary={"sigma": (1, 2), "c0": (0, 1)}, design=design, samples=count), "c0")
        for count in (4, 8)
    )
    assert many[: len(few)] == few


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"vary": {"gini": [0.1, 0.2, 0.6]}}, r"Point 3 of 3 \(gini = 0.6\).*out of reach"),
        ({"vary": {"sigm": [1]}}, "Did you mean 'sigma'"),
        ({"vary": {"steps": [10, 20]}}, "cannot vary"),
        ({"vary": {"sigma": []}}, "no values"),
        ({"vary": {"sigma": "1,1.0"}}, "more than once"),
        ({"vary": {"sigma": "1,nan"}}, "not a finite number"),
        ({"vary": {"sigma": [1, float("inf")]}}, "Point 2"),
        ({"vary": {"sigma": [True]}}, "truth value"),
        ({"vary": {"sigma": "1;2"}}, "not a number"),
        ({"vary": {"sigma": "1:2"}}, "LOW:HIGH:COUNT"),
        ({"vary": {"sigma": "1:2:2.5"}}, "whole number"),
        ({"vary": {"sigma": "0:2:3:log"}}, "logarithm"),
        ({"vary": {"sigma": "1:2:1e12"}}, "too large"),
        ({"vary": {"sigma": "1:2:2000", "c0": "0:1:2000"}}, "4,000,000 points"),
        ({"vary": {"mu": [1], "gini": [0.1]}}, "each fixes the other"),
        ({"vary": {"c0": [1]}, "points": [{"c0": 2}]}, "both by the points"),
        ({"vary": ["sigma"]}, "must map"),
        ({"vary": {"sigma": "1:2"}, "design": "sobel"}, "Did you mean 'sobol'"),
        ({"vary": {"sigma": "1:2"}, "design": "lhs"}, "number of samples"),
        ({"vary": {"sigma": "2:1"}, "design": "lhs", "samples": 4}, "no range"),
        ({"vary": {"sigma": [1, 2, 3]}, "design": "lhs", "samples": 4}, "no range"),
        ({"vary": {"sigma": "1:2"}, "design": "saltelli", "samples": 100}, "like 128"),
        ({"vary": {"sigma": [1]}, "samples": 4}, "takes no samples"),
        ({"points": []}, "empty"),
        ({"points": [0.5]}, "is refused"),
        ({"points": [{"luck": -1}]}, "luck"),
        ({"replicates": 0}, "too small"),
        ({"replicates": 10**9}, "limit"),
        ({"steps": 10, "burn_in": 10}, "leaves none"),
        ({"measures": ["delt"]}, "Did you mean 'delta'"),
        ({"skills": [1, 2, 3, 4, 5, 6], "vary": {"gini": [0.1]}}, "no effect"),
        ({"skills": [1, 2, 3], "network": nx.cycle_graph(4)}, "4 nodes"),
        ({"shocks": [0, 1], "steps": 3}, "has 2 values"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        Study(**keywords)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib.sample.sobol", None)
    with pytest.raises(InputError, match="sensitivity extra"):
        Study(vary={"sigma": "1:2"}, design="saltelli", samples=4)


def test_the_example_file_and_changes_to_it(root):
    study = Study.from_file(root / "examples" / "study.toml")
    assert (study.runs, study.seed, study.parameters(1).c0, study.parameters(1).mu) == (
        *(8 * 3 * 8, 1),
        *(0.25, 1.0),
    )
    changed = Study.from_file(root / "examples" / "study.toml", gini=0.1, vary={"c0": [1, 2]})
    assert changed.varied == ("sigma", "c0")
    assert set(values(changed, "gini")) == {0.1}


def test_a_file_with_points_a_preset_and_inputs(tmp_path):
    (tmp_path / "z.csv").write_text("skill\n1\n2\n3\n4\n5\n6\n")
    file = tmp_path / "étude.toml"
    file.write_text('preset = "mixed"\nskills = "z.csv"\n[[points]]\nc0 = 1\n[[points]]\nc0 = 2')
    study = Study.from_file(file)
    assert study.parameters(1) == Parameters(households=6, mixing=100, c0=2)
    for text, message in (("replicate = 3", "Did you mean 'replicates'"), ("", "is empty")):
        file.write_text(text)
        with pytest.raises(InputError, match=message):
            Study.from_file(file)


def test_a_study_file_starts_from_a_crisis_as_a_settings_file_does(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text("households = 20\nsigma = 0.1\nsteps = 5\nburn_in = 0\nfrom_crisis = true")
    for from_crisis, start in (True, "crisis"), (False, None):
        study = Study.from_file(file, from_crisis=from_crisis)
        row = sweep(study, workers=1, progress=False).iloc[0]
        run = simulate(row_parameters(row), 5, row["seed"], burn_in=0, start=start)
        assert row["mean_consumption"] == run.summary["mean_consumption"]
    with pytest.raises(InputError, match="Give true or false"):
        Study.from_file(file, from_crisis="no")
