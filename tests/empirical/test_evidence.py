import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reflexive_dsge.empirical.evidence import survey_evidence
from reflexive_dsge.empirical.points import survey_points
from reflexive_dsge.empirical.regression import regress
from reflexive_dsge.store.output import json_text
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.utils.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

INVENTED = """country,year,c10,c90,gini,gdp,comparability
Aria,2000,8,20,25,100,0
Aria,2002,2,80,36,400,1
Aria,2003,3,90,40,500,1
Aria,2004,3,,41,500,1
Bree,2000,1,10,48,NA,0
Bree,2001,1.1,9,54,NA,0
United States,2016,5,50,41,1000,0
"""


@pytest.fixture(scope="module")
def invented(tmp_path_factory):
    (path := tmp_path_factory.mktemp("surveys") / "invented.csv").write_text(INVENTED)
    return read_surveys(path)


@pytest.fixture(scope="module")
def pip(surveys):
    return read_surveys(surveys / "worldbank-pip-2024.csv")


@pytest.fixture
def cloud():
    rng = np.random.default_rng(1)
    country = rng.integers(12, size=61)
    gini, gdp = rng.uniform(25, 50, 61), rng.lognormal(8, 1, 61)
    delta = -0.002 * gini + rng.normal(0, 0.05, 12)[country] + rng.normal(0, 0.02, 61)
    gdp[:2] = np.nan
    return pd.DataFrame({"country": country, "gini": gini, "gdp": gdp, "delta": delta})


@pytest.mark.parametrize(
    ("conventions", "expected"),
    [
        ({}, [(2002, 30.5, 1.5)]),
        ({"gini_timing": "same"}, [(2002, 36, 1.5)]),
        ({"gini_timing": "previous"}, [(2002, 25, 1.5), (2001, 48, -0.2)]),
        ({"change": "log"}, [(2002, 30.5, np.log(4))]),
        ({"max_gini": 51}, [(2002, 30.5, 1.5)]),
        ({"max_gini": 100, "interpolate": False}, [(2001, 51, -0.2)]),
        ({"max_gini": 52, "comparable_only": True}, [(2001, 51, -0.2)]),
        (
            {"max_gini": 52, "interpolate": False, "change": "current"},
            [(2001, 51, -1 / 9 - 1 / 11)],
        ),
        ({"every_year": True}, [(2001, 27.5, 1.5), (2002, 33, 1.5)]),
        ({"every_year": True, "max_gini": 2}, []),
    ],
)
def test_points_by_hand(invented, conventions, expected):
    points = survey_points(invented, **conventions)
    found = points[["year", "gini", "delta"]].to_numpy().ravel()
    assert found == pytest.approx(np.ravel(expected))


def test_mean_skill_is_relative_to_the_united_states(invented):
    points = survey_points(invented, every_year=True, max_gini=100)
    np.testing.assert_allclose(points["mean_skill"], [2, 4, np.nan])


def test_everything_is_a_point_or_counted(invented):
    evidence = survey_evidence(invented, every_year=True, max_gini=100)
    assert evidence.dropped == {
        "rows": {},
        "surveys": {"no decile levels": 1, "the country's only survey": 1},
        "intervals": {"neither decile fell": 1},
    }
    summary = json.loads(json_text(evidence.summary))
    assert (summary["points"], summary["slope_error"]) == (3, None)


@pytest.mark.parametrize(
    ("conventions", "message"),
    [
        ({}, "1 point.* a line needs 3.* neither decile fell: 1"),
        ({"gini_timing": "mid"}, "'midpoint', 'same' or 'previous'"),
        ({"timing": "same"}, "Did you mean 'gini_timing'"),
        ({"max_gini": 0.5}, "in points"),
        ({"max_gini": float("nan")}, "finite"),
        ({"every_year": True, "interpolate": False}, "needs interpolation"),
    ],
)
def test_refusals(invented, conventions, message):
    with pytest.raises(InputError, match=message):
        survey_evidence(invented, **conventions)


def sandwich(points, *causes):
    """Least squares with the textbook cluster-robust covariance."""
    x, y = np.column_stack([np.ones(len(points)), *causes]), points["delta"].to_numpy()
    bread = np.linalg.inv(x.T @ x)
    slopes = bread @ x.T @ y
    scores = pd.DataFrame(x * (y - x @ slopes)[:, None]).groupby(points["country"].to_numpy()).sum()
    (n, k), g = x.shape, len(scores)
    covariance = g / (g - 1) * (n - 1) / (n - k) * bread @ (scores.T @ scores).to_numpy() @ bread
    return slopes, np.sqrt(np.diag(covariance))


def test_regressions_match_the_textbook(cloud):
    fits, known = regress(cloud), cloud.dropna()
    ranked = known.sort_values("gdp")
    for line, rows in (fits.overall, cloud), (fits.poorer, ranked[:29]), (fits.richer, ranked[29:]):
        slopes, errors = sandwich(rows, rows["gini"])
        assert line.points == len(rows)
        assert [line.intercept, line.slope, line.slope_error] == pytest.approx([*slopes, errors[1]])
        assert line.correlation == pytest.approx(stats.pearsonr(rows["gini"], rows["delta"])[0])
        student = stats.t(rows["country"].nunique() - 1, slopes[1], errors[1])
        assert line.interval == pytest.approx(student.interval(0.95))
        assert line.p_value == pytest.approx(2 * min(student.cdf(0), student.sf(0)))
    slopes, errors = sandwich(known, known["gini"], known["gdp"] / 1000)
    for k, line in enumerate([fits.joint_gini, fits.joint_gdp], 1):
        assert (line.slope, line.slope_error) == pytest.approx((slopes[k], errors[k]))


def test_any_column_or_array_can_be_regressed(cloud):
    simulated = 0.1 - 0.003 * cloud["gini"]
    assert regress(cloud, simulated.to_numpy()).poorer.slope == pytest.approx(-0.003)
    assert regress(cloud.assign(model=simulated), "model").richer.slope == pytest.approx(-0.003)
    with pytest.raises(InputError, match="2 values for 61 points"):
        regress(cloud, [1, 2])


@pytest.mark.parametrize(
    ("change", "line", "unknown"),
    [
        ({"gini": 40.0}, "overall", "slope"),
        ({"gdp": np.nan}, "richer", "slope"),
        ({"gdp": lambda rows: 7 * rows["gini"]}, "joint_gdp", "slope"),
        ({"country": "Aria"}, "overall", "slope_error"),
        ({"delta": 0.0}, "overall", "correlation"),
    ],
)
def test_what_cannot_be_told_is_none_and_never_nan(cloud, change, line, unknown):
    fits = regress(cloud.assign(**change))
    assert getattr(getattr(fits, line), unknown) is None
    assert "nan" not in repr(fits)


@pytest.mark.parametrize(
    ("conventions", "expected"),
    [
        ({"gini_timing": "same"}, "386 +0.145 +0.00360 0.00120"),
        ({"gini_timing": "previous"}, "380 -0.209 -0.00482 0.00113"),
        ({}, "387 -0.048 -0.00119 0.00129"),
        ({"comparable_only": True}, "287 +0.043 +0.00101 0.00102"),
        ({"welfare": "income"}, "579 -0.112 -0.00175 0.00085"),
    ],
)
def test_reference_values_on_the_pip_table(pip, conventions, expected):
    summary = survey_evidence(pip, **conventions).summary
    assert (
        "{points} {correlation:+.3f} {slope:+.5f} {slope_error:.5f}".format(**summary) == expected
    )


def test_every_row_of_the_pip_table_is_accounted_for(pip):
    evidence = survey_evidence(pip)
    lost = sum(sum(counts.values()) for counts in evidence.dropped.values())
    complete = pip.table.query("welfare == 'consumption'").dropna(subset=["c10", "c90", "gini"])
    first_of_a_series = (complete["country"].value_counts() > 1).sum()
    assert lost + first_of_a_series + len(evidence.points) == 2456


def test_each_alternative_is_what_that_convention_gives(pip):
    alternatives = survey_evidence(pip, gini_timing="same").alternatives
    assert len(alternatives) == 9
    for other in alternatives:
        points = survey_points(pip, **{"gini_timing": "same", **other.changed})
        assert other.line == regress(points).overall
