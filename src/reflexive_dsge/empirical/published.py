"""The paper's Table 1, and how a recomputed one compares with it.

The 100 slopes in `paper_table1.csv` are those of F. G. Morelli, M. Benzaquen, J.-P. Bouchaud and
M. Tarzia, "Crisis Propagation in a Heterogeneous Self-Reflexive DSGE Model".
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.empirical.candidates import PAPER_GRID
from reflexive_dsge.empirical.distance import HALVES
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

LARGE, SMALL = 0.01, 0.005
SEGREGATED = PAPER_GRID["mixing"][0]


def paper_table() -> pd.DataFrame:
    """The paper's Table 1, with the columns beta1, beta2, mixing, slope_poorer and slope_richer."""
    table = pd.read_csv(Path(__file__).with_name("paper_table1.csv"))
    return table.rename(columns={"slope_low_gdp": "slope_poorer", "slope_high_gdp": "slope_richer"})


def beside_paper(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each published slope that `Calibration.table` has too.

    The columns are beta1, beta2, mixing, half, published, slope and slope_error. There are no rows
    if the candidates differ in more than those three parameters.
    """
    keys = list(PAPER_GRID)
    slopes = [f"slope_{half}{end}" for half in HALVES for end in ("", "_error")]
    if not isinstance(table, pd.DataFrame) or not {*keys, *slopes} <= set(table.columns):
        raise InputError("table holds no candidates' slopes. Give the table of a calibration.")
    ours = table.head(0) if table.duplicated(keys).any() else table
    both = paper_table().merge(ours, on=keys, suffixes=("_published", ""))
    halves = [
        both[keys].assign(
            half=half,
            published=both[f"slope_{half}_published"],
            slope=both[f"slope_{half}"],
            slope_error=both[f"slope_{half}_error"],
        )
        for half in HALVES
    ]
    return pd.concat(halves, ignore_index=True)


def compare_with_paper(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Agreement of `Calibration.table` with Table 1, in three groups of published slopes.

    They are `all`, the `large` ones (0.01 or more in size) and the `small_segregated` ones (below
    0.005, at λ = 0.01), among which the paper finds its best fits. Each has the number of `slopes`,
    how many have the `same_sign`, the `rank_correlation`, and the median `size_ratio`, ours over
    theirs. What too few slopes cannot tell is None.
    """
    pairs = beside_paper(table)
    size = pairs["published"].abs()
    groups = {
        "all": pairs,
        "large": pairs[size >= LARGE],
        "small_segregated": pairs[(size < SMALL) & (pairs["mixing"] == SEGREGATED)],
    }
    return {
        name: _agreement(rows["slope"].to_numpy(), rows["published"].to_numpy())
        for name, rows in groups.items()
    }


def _agreement(ours: Floats, theirs: Floats) -> dict[str, Any]:
    from scipy.stats import spearmanr

    ratios = ours[theirs != 0] / theirs[theirs != 0]
    ranked = ours.size > 2 and np.ptp(ours) > 0 and np.ptp(theirs) > 0
    return {
        "slopes": ours.size,
        "same_sign": int((ratios > 0).sum()),
        "rank_correlation": float(spearmanr(ours, theirs).statistic) if ranked else None,
        "size_ratio": float(np.median(np.abs(ratios))) if ratios.size else None,
    }
