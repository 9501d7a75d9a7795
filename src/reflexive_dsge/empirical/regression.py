"""Regressions of Δ on the Gini in points, with errors clustered by country."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reflexive_dsge.utils.arrays import Floats, float_vector
from reflexive_dsge.utils.errors import InputError, suggest

GDP_UNIT = 1000.0


@dataclass(frozen=True)
class Line:
    """Δ = intercept + slope × Gini. A figure is None if there are too few points for it.

    The 95% `interval` and `p_value` use Student's t with one degree of freedom fewer than there
    are countries.
    """

    points: int
    countries: int
    correlation: float | None = None
    intercept: float | None = None
    slope: float | None = None
    slope_error: float | None = None
    interval: tuple[float, float] | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class Regression:
    """The line through all points, and through those below and from the median GDP per head.

    `joint_gini` and `joint_gdp` are the two slopes of one regression on Gini and GDP, the latter
    for each 1,000 of GDP per head. Points with no GDP count in `overall` alone.
    """

    overall: Line
    poorer: Line
    richer: Line
    median_gdp: float | None
    joint_gini: Line
    joint_gdp: Line


def regress(points: pd.DataFrame, delta: str | ArrayLike = "delta") -> Regression:
    """Regress a column of `points`, or one Δ for each of its rows, on its column gini.

    `points` also needs the columns country and gdp, as `survey_points` gives them. Errors are
    clustered by country, with statsmodels' small-sample correction. Intervals and p-values use
    Student's t with one degree of freedom fewer than there are countries. A point with no GDP
    counts only in the overall line.
    """
    if not isinstance(points, pd.DataFrame):
        raise InputError(f"points is a {type(points).__name__}. Give what survey_points returns.")
    for name in "country", "gini", "gdp", *([delta] if isinstance(delta, str) else []):
        if name not in points:
            raise InputError(f"points has no column {name!r}. {suggest(name, map(str, points))}")
    given = points[delta] if isinstance(delta, str) else delta
    gaps = float_vector("delta", given, least=-1e100, most=1e100)
    if gaps.size != len(points):
        raise InputError(f"delta has {gaps.size} values for {len(points)} points. Give one each.")
    gini = float_vector("gini", points["gini"], least=0, most=100)
    known = points["gdp"].notna().to_numpy()
    gdp = np.full(len(points), np.nan)
    gdp[known] = float_vector("gdp", points["gdp"][known], least=0, most=1e100)
    country = pd.factorize(points["country"], use_na_sentinel=False)[0]

    def fit(rows: Any, *causes: Floats) -> list[Line]:
        return _fit(gaps[rows], np.column_stack(causes)[rows], country[rows])

    median = float(np.median(gdp[known])) if known.any() else None
    poorer = gdp < (median or 0.0)
    joint_gini, joint_gdp = fit(known, gini, gdp / GDP_UNIT)
    return Regression(
        overall=fit(slice(None), gini)[0],
        poorer=fit(poorer, gini)[0],
        richer=fit(known & ~poorer, gini)[0],
        median_gdp=median,
        joint_gini=joint_gini,
        joint_gdp=joint_gdp,
    )


def _fit(gaps: Floats, causes: Floats, country: Any) -> list[Line]:
    """One least-squares fit, and a `Line` for each of its causes."""
    from statsmodels.regression.linear_model import OLS

    (points, count), countries = causes.shape, np.unique(country).size
    if points < count + 2 or not _vary(causes).all():
        return [Line(points, countries)] * count
    # Standardised causes keep the fit exact whatever unit the GDP comes in.
    centre, scale = causes.mean(axis=0), causes.std(axis=0)
    design = np.column_stack([np.ones(points), (causes - centre) / scale])
    if np.linalg.matrix_rank(design, rtol=1e-9) <= count:
        return [Line(points, countries)] * count
    fitted = OLS(gaps, design).fit()
    slopes = fitted.params[1:] / scale
    intercept = float(fitted.params[0] - slopes @ centre)
    # A line can pass through the mean of each of so few countries, which would fake a zero error.
    clustered = None
    if countries > count + 1:
        clustered = fitted.get_robustcov_results("cluster", groups=country, use_t=True)
    simple = count == 1 and _vary(gaps)
    correlation = float(np.corrcoef(causes[:, 0], gaps)[0, 1]) if simple else None
    lines = []
    for k, slope in enumerate(slopes.tolist()):
        errors = () if clustered is None else _uncertainty(clustered, k + 1, float(scale[k]))
        lines.append(Line(points, countries, correlation, intercept, slope, *errors))
    return lines


def _vary(values: Floats) -> Any:
    return np.ptp(values, axis=0) > 1e-12 * np.abs(values).max(axis=0)


def _uncertainty(clustered: Any, term: int, scale: float) -> tuple[Any, ...]:
    if clustered.cov_params()[term, term] <= 0:  # a perfect fit
        return (0.0,)
    with np.errstate(all="ignore"):  # another term's variance may be zero
        low, high = (clustered.conf_int()[term] / scale).tolist()
        return float(clustered.bse[term]) / scale, (low, high), float(clustered.pvalues[term])
