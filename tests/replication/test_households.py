"""The benchmark of other households measures claims 3 and 9 as `rdsge reproduce` does."""

import runpy

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.replication import crisis_evidence, design
from reflexive_dsge.replication.lab import Lab

SCALE = design.QUICK._replace(households=40, fewer_households=20, replicates=3, steps=500)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("segregation", "segregation_worsens"), ("inequality", "inequality_protects")],
)
def test_the_papers_household_gets_the_effects_of_the_replication(root, ours, theirs):
    def sweep(params, **study):
        size = {"replicates": SCALE.replicates, "seed": 1, "workers": 1, "progress": False}
        return rd.sweep(params | {"households": SCALE.households}, **size, **study)

    claim = runpy.run_path(str(root / "benchmarks" / "households.py"))[ours]
    found = {name: checks for name, checks, _ in claim(sweep, SCALE, "paper")}
    lab = Lab(SCALE, {}, 1, WorkerOptions(1))
    lab.variants = lab.variants[:1]  # the main size alone
    expected = getattr(crisis_evidence, theirs)(lab, 0)
    assert list(found) == list(expected)
    for name, checks in expected.items():
        for new, old in zip(found[name], checks, strict=True):
            np.testing.assert_allclose(new.effect, old.effect, rtol=1e-9, atol=1e-12)
            assert (new.above, new.below) == (old.above, old.below)
