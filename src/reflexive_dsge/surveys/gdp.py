"""Which GDP sets mean skills: that of the United States, and how currencies were converted."""

import warnings

import pandas as pd

from reflexive_dsge.surveys.formats import SurveyFile
from reflexive_dsge.surveys.labels import MARKET_RATES, PURCHASING_POWER, UNSTATED
from reflexive_dsge.surveys.names import UNITED_STATES

REFERENCE_YEAR, REFERENCE_SKILL = 2016, 10.0

# Since 2000, India's GDP per head has been under 3.5% of the United States' at market rates, and
# over 5% at purchasing power.
_INDIA, _SINCE, _DIVIDE = "IND", 2000, 0.043
_MOST_PER_HEAD = 1e9


def gdp_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows whose GDP counts: a file of GDP alone replaces that of the surveys."""
    given = rows.dropna(subset="gdp")
    apart = given[~given["has_levels"]]
    return apart if len(apart) else given


def reference_gdp(rows: pd.DataFrame) -> float | None:
    rows = rows[(rows["key"] == UNITED_STATES) & (rows["year"] == REFERENCE_YEAR)]
    return float(rows.sort_values("welfare", kind="stable")["gdp"].iloc[0]) if len(rows) else None


def basis_of(rows: pd.DataFrame, files: list[SurveyFile]) -> str | None:
    """How the files' GDP converts currencies, in words; None if there is no GDP."""
    bases = {}
    for number, own in rows.groupby("file"):
        file = files[int(str(number))]
        bases[file.path] = (
            _guessed_basis(own) if file.sheet.gdp_basis == UNSTATED else file.sheet.gdp_basis
        )
        if own["gdp"].median() > _MOST_PER_HEAD:
            warnings.warn(
                f"{file.path}: {file.sheet.taken['gdp']!r} is too large for GDP per head, but was "
                "taken as that. Give GDP per head.",
                stacklevel=2,
            )
    distinct = [str(basis) for basis in dict.fromkeys(bases.values())]
    if all(any(kind in basis for basis in distinct) for kind in (MARKET_RATES, PURCHASING_POWER)):
        listed = "; ".join(f"{path}: {basis}" for path, basis in bases.items())
        warnings.warn(
            f"The files give GDP on different bases ({listed}), so their mean skills cannot be "
            "compared. Add one file of GDP for all countries.",
            stacklevel=2,
        )
    return " mixed with ".join(distinct) or None


def describe_basis(basis: str | None) -> str:
    """For example "GDP per head at purchasing power"."""
    if basis is None:
        return "no GDP per head"
    if basis.startswith(UNSTATED):
        return f"GDP per head on a basis that is {basis}"
    return f"GDP per head at {basis}"


def _guessed_basis(rows: pd.DataFrame) -> str:
    """Tell market rates from purchasing power by how poor India is beside the United States."""
    by_year = rows[rows["year"] >= _SINCE].groupby(["key", "year"])["gdp"].first()
    if not {_INDIA, UNITED_STATES} <= set(by_year.index.get_level_values("key")):
        return UNSTATED
    ratios = (by_year.xs(_INDIA) / by_year.xs(UNITED_STATES)).dropna()
    if ratios.empty or not 0.005 < ratios.median() < 0.2:
        return UNSTATED
    kind = PURCHASING_POWER if ratios.median() > _DIVIDE else MARKET_RATES
    return f"{UNSTATED}, but looks like {kind}"
