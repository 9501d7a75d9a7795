"""A study's table as labelled arrays."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reflexive_dsge.analysis.replicates import (
    HISTOGRAM,
    Names,
    axis_columns,
    grouping,
    histograms,
    points_of,
)
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import xarray


def to_xarray(table: pd.DataFrame, by: Names | None = None) -> xarray.Dataset:
    """A variable for each statistic, with a dimension for each axis and one for `replicate`.

    Points that fill less than half of a grid, as sampled ones do, lie along a dimension `point`.
    Missing runs are NaN, and fixed parameters are attributes. `by` is as in `replicate_means`.
    """
    try:
        import xarray
    except ImportError:
        raise InputError(
            'This needs the xarray extra. In a clone, run pip install ".[xarray]".'
        ) from None
    by = grouping(table, by)
    if "point" in table:  # a study may list a point twice
        table = table.drop_duplicates([*_plain(by), "point", "replicate", *{"seed"} & {*table}])
    point, points = points_of(table, by)
    points = points.map(lambda value: str(value) if isinstance(value, tuple) else value)
    sizes = points.nunique().tolist()
    is_grid = points.notna().all(axis=None) and 2 * len(points) > math.prod(sizes)
    keys = {n: points[n].to_numpy()[point] for n in by} if is_grid else {"point": point}
    index = pd.MultiIndex.from_frame(
        pd.DataFrame(keys | {"replicate": table["replicate"].to_numpy()})
    )
    if index.has_duplicates:
        raise InputError("Several rows have the same point and replicate. Name all axes in by.")

    fixed = [name for name in _plain(axis_columns(table)) if table[name].nunique(dropna=False) == 1]
    numbers = table.select_dtypes(["number", "bool"])
    numbers = numbers.drop(columns=[*by, *fixed, "point", "replicate"], errors="ignore")
    data = xarray.Dataset.from_dataframe(numbers.set_axis(index))
    if HISTOGRAM in table:
        counts = pd.DataFrame(histograms(table), index)
        counts.columns = pd.Index((np.arange(counts.shape[1]) + 0.5) / counts.shape[1])
        stacked: Any = counts.rename_axis(columns="crisis_fraction").stack(future_stack=True)
        data[HISTOGRAM] = xarray.DataArray.from_series(stacked)
    if not is_grid:
        data = data.assign_coords({name: ("point", points[name].to_numpy()) for name in by})
    return data.assign_attrs(
        table[fixed].iloc[:1].dropna(axis=1).to_dict("records")[0] if fixed else {}
    )


def _plain(names: list[str]) -> list[str]:
    return [name for name in names if name != "decile_shares"]
