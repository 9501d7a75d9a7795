"""Summaries of results, as text and as HTML."""

import xml.etree.ElementTree as ET

import pytest

import reflexive_dsge as rd
from reflexive_dsge.utils.display import Overview

HOSTILE = '<img src=x onerror="alert(1)"> & $5 to $6 \\(x\\)'


def test_users_text_stays_text_in_every_place():
    overview = Overview(HOSTILE, {HOSTILE: HOSTILE}, [[HOSTILE], [HOSTILE]])
    page = ET.fromstring(overview.html())
    assert "".join(page.itertext()) == 5 * HOSTILE
    assert {each.tag for each in page.iter()} == {"div", "b", "table", "tr", "th", "td", "span"}
    assert all(len(text) == 1 for text in page.itertext() if set(text) & set("$\\"))
    assert overview.text().count(HOSTILE) == 5


def test_text_is_aligned_bounded_and_obeys_no_control_code():
    overview = Overview("a\x1b[2J\nb", {"x": "1", "long": "y" * 999}, [["", "n"], ["row", "10"]])
    lines = [r"a\x1b[2J\nb", "  x     1", f"  long  {'y' * 299}…", "", "        n", "  row  10"]
    assert overview.text().splitlines() == lines


def test_a_society_tells_its_size_skills_and_ties():
    import networkx as nx

    society = rd.build_society(rd.Parameters(), 1, [1, 1, 1, 1, 6], nx.path_graph(5))
    shown = " ".join(repr(society).split())
    assert "5 households Skill 1 to 6, mean 2 (your own) Gini of skill 0.400" in shown
    assert "4 ties, 1.6 neighbours on average" in shown


@pytest.mark.parametrize("burn_in", [None, 5])
def test_a_model_shows_at_every_step_what_its_run_would(burn_in):
    params = rd.Parameters(households=20, mixing=100, sigma=0.8)
    model = rd.ReflexiveEconomy(params, seed=1, burn_in=burn_in)
    assert "none until the burn-in is over" in repr(model)
    for _ in range(30):
        model.step()
        assert "mixing = 100, sigma = 0.8" in repr(model)
    run = rd.simulate(params, 30, 1, burn_in=burn_in)
    assert repr(model).replace("ReflexiveEconomy", "Run") == repr(run)
    assert f"{run.summary['mean_crisis_fraction']:.1%} ±" in repr(run)
    assert "not built" in repr(object.__new__(rd.ReflexiveEconomy))
