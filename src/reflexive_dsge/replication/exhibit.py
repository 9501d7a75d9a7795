"""A figure with its numbers, and what the figures have in common."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reflexive_dsge.utils.arrays import Floats

LETTERS = "abcdefghijklmnop"


class Exhibit(NamedTuple):
    title: str
    caption: str
    figure: Figure
    tables: dict[str, pd.DataFrame]
    """By what their file's name adds to the item's: "" for the main one."""


def long_table(axes: Mapping[str, Sequence[Any] | Floats], **values: Any) -> pd.DataFrame:
    """Arrays over these axes, as a row for each cell."""
    cells = pd.MultiIndex.from_product([list(axis) for axis in axes.values()], names=list(axes))
    return cells.to_frame(index=False).assign(**{k: np.ravel(v) for k, v in values.items()})


def where(table: pd.DataFrame, **values: float) -> pd.DataFrame:
    """The rows that have these values."""
    return table[(table[list(values)] == pd.Series(values)).all(axis=1)]


def exponents(pair: Mapping[str, float]) -> str:
    return f"$\\beta_1$ = {pair['beta1']:g}, $\\beta_2$ = {pair['beta2']:g}".replace("-", "−")
