import runpy
import sys

import numpy as np
import pytest


@pytest.fixture(scope="module")
def script(root):
    return runpy.run_path(str(root / "examples/gini_link.py"))


def test_the_turning_point_of_a_known_gap(script):
    links = np.array(script["LINKS"])
    assert script["turning_point"](links - 0.17) == pytest.approx(0.17)
    assert script["turning_point"](links + 0.1) == 0
    assert script["turning_point"](links - 1) == np.inf


@pytest.mark.slow
def test_the_script_prints_a_row_for_each_economy(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", "--replicates=2", "--steps=300", "--households=50"])
    script["main"]()
    rows = capsys.readouterr().out.splitlines()[2:]
    assert len(rows) == 4 and all(row.count(" to ") == 2 for row in rows)
