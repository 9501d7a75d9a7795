import numpy as np
import pandas as pd
import pytest

import reflexive_dsge as rd
from reflexive_dsge.batch.sensitivity import sobol_indices


@pytest.fixture(scope="module")
def study():
    vary = dict.fromkeys(["beta1", "beta2", "beta3"], (-np.pi, np.pi))
    return rd.Study(vary=vary, design="saltelli", samples=1024)


@pytest.fixture(scope="module")
def table(study):
    """Ishigami's function in place of a statistic, with the rows shuffled."""
    x = pd.DataFrame(map(study.design.at, range(study.design.size)))
    y = np.sin(x["beta1"]) * (1 + 0.1 * x["beta3"] ** 4) + 7 * np.sin(x["beta2"]) ** 2
    return x.assign(point=study.index.keys, replicate=0, y=y, flat=1).sample(frac=1, random_state=0)


def test_ishigami(study, table):
    alone, pair = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0]), 0.08 * np.pi**8 / 225
    variance = alone.sum() + pair
    found = sobol_indices(study, table, "y")
    assert found["parameter"].tolist() == ["beta1", "beta2", "beta3"]
    for name, part in (("first_order", alone), ("total", alone + np.array([pair, 0, pair]))):
        assert found[name].tolist() == pytest.approx(part / variance, abs=0.04)
        assert (found[f"{name}_lower"] < part / variance).all()
        assert (part / variance < found[f"{name}_upper"]).all()


def test_a_constant_has_no_indices(study, table):
    with pytest.warns(UserWarning, match="the same at every point"):
        assert sobol_indices(study, table, "flat")["total"].isna().all()


def test_refusals(study, table):
    with pytest.raises(rd.InputError, match="lacks runs at 2 of"):
        sobol_indices(study, table[2:], "y")
    with pytest.raises(rd.InputError, match="saltelli"):
        sobol_indices(rd.Study(), table, "y")
