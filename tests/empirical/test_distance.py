import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from reflexive_dsge.empirical.distance import Target
from reflexive_dsge.utils.errors import InputError

POINTS = 240
SITES = np.arange(POINTS)


@pytest.fixture
def points():
    """Countries have effects of their own, and points in both halves."""
    rng = np.random.default_rng(1)
    country = SITES // 4
    gini = rng.uniform(25, 45, 60)[country] + rng.normal(0, 1, POINTS)
    delta = -0.002 * gini + rng.normal(0, 0.05, 60)[country] + rng.normal(0, 0.05, POINTS)
    gdp = rng.uniform(1, 9, POINTS)
    return pd.DataFrame({"country": country, "gini": gini, "gdp": gdp, "delta": delta})


def exactly(deltas):
    """Candidates with two replicates that agree."""
    return np.repeat(np.array(deltas)[..., None], 2, axis=2)


def test_the_test_is_the_wald_test_of_one_clustered_regression(points):
    poorer = (points["gdp"] < points["gdp"].median()).to_numpy()
    design = np.column_stack([poorer * points["gini"], ~poorer * points["gini"], poorer, ~poorer])
    fit = sm.OLS(points["delta"], design).fit(
        cov_type="cluster", cov_kwds={"groups": points["country"]}
    )
    target = Target(points, SITES)
    covariance = fit.cov_params().to_numpy()[:2, :2]
    assert covariance[0, 1] > 0.2 * covariance[0, 0]
    assert target.covariance == pytest.approx(covariance, rel=0.02)  # they count freedom apart

    row = target.score(exactly([design @ [0.001, -0.003, 5, 7]])).iloc[0]
    assert [row["slope_poorer"], row["slope_richer"]] == pytest.approx([0.001, -0.003])
    wald = fit.wald_test((np.eye(4)[:2], [0.001, -0.003]), scalar=True).statistic
    assert row["chi_square"] == pytest.approx(wald, rel=0.02)
    assert row["distance"] ** 2 == pytest.approx(row["chi_square"])
    fewest = points.groupby(poorer)["country"].nunique().min()
    assert row["p_value"] == pytest.approx(stats.f.sf(row["chi_square"] / 2, 2, fewest - 1))


@pytest.mark.parametrize("replicates", [1, 2, 5])
@pytest.mark.parametrize("shared_by", [1, 4])
def test_the_simulation_error_is_the_scatter_of_the_slopes(points, replicates, shared_by):
    site = SITES // shared_by
    points[["gini", "gdp"]] = points.groupby(site)[["gini", "gdp"]].transform("first")
    rng = np.random.default_rng(2)
    sizes = rng.uniform(0.1, 1, (site.max() + 1, 1))
    table = Target(points, site).score(sizes * rng.normal(size=(2000, sizes.size, replicates)))
    for half in "poorer", "richer":
        claimed = np.sqrt((table[f"slope_{half}_error"] ** 2).mean())
        assert claimed == pytest.approx(table[f"slope_{half}"].std(), rel=0.1)


def test_noise_saves_a_candidate_from_rejection_but_does_not_make_it_the_nearest(points):
    near = points["delta"] + 0.001 * points["gini"]
    deltas = exactly([near, 0.1 * points["gini"], 0.1 * points["gini"]])
    deltas[2] += [-100, 100]
    table = Target(points, SITES).score(deltas)
    assert table["chi_square"].idxmin() == 2
    assert table["distance"].idxmin() == 0
    assert (table["p_value"] < 0.05).tolist() == [False, True, False]
    assert table["noisy"].tolist() == [False, False, True]


def test_a_true_candidate_is_rejected_about_as_often_as_the_level_says(points):
    rng, rejections = np.random.default_rng(3), 0
    line = -0.002 * points["gini"].to_numpy()
    for _ in range(200):
        points["delta"] = line + rng.normal(0, 0.05, 60)[points["country"]]
        simulated = line[None, :, None] + rng.normal(0, 0.1, (1, POINTS, 2))
        rejections += Target(points, SITES).score(simulated)["p_value"][0] < 0.2
    assert stats.binomtest(int(rejections), 200, 0.2).pvalue > 0.01


def test_a_half_with_too_few_countries_is_refused(points):
    points.loc[points["gdp"] < points["gdp"].median(), "country"] = -1
    with pytest.raises(InputError, match=r"poorer half .* 120 point.* in 1 countries"):
        Target(points, SITES)
