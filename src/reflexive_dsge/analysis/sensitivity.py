"""Sobol sensitivity indices, through SALib: its sample, and its analysis of the outputs."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np

from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

_RESAMPLES = 200


def saltelli_sample(names: Sequence[str], samples: int, seed: int) -> Floats:
    """`samples`·(len(names) + 2) points of the unit cube, in the order that `indices` needs."""
    if samples < 4 or samples & (samples - 1):
        nearest = max(1 << samples.bit_length(), 4)
        raise InputError(
            f"samples = {samples} unbalances a saltelli design. Give a power of 2, like {nearest}."
        )
    sample = _salib("sample").sample(_problem(names), samples, calc_second_order=False, seed=seed)
    return np.asarray(sample)


def indices(names: Sequence[str], outputs: Floats) -> dict[str, Floats]:
    """Each input's first-order and total index, with 95% bootstrap intervals."""
    found = _salib("analyze").analyze(
        _problem(names), outputs, calc_second_order=False, num_resamples=_RESAMPLES, seed=1
    )
    columns: dict[str, Floats] = {}
    for name, key in (("first_order", "S1"), ("total", "ST")):
        value, reach = found[key], found[f"{key}_conf"]
        columns |= {name: value, f"{name}_lower": value - reach, f"{name}_upper": value + reach}
    return columns


def _problem(names: Sequence[str]) -> dict[str, Any]:
    return {"num_vars": len(names), "names": list(names), "bounds": [[0, 1]] * len(names)}


def _salib(part: str) -> Any:
    try:
        return import_module(f"SALib.{part}.sobol")
    except ImportError:
        raise InputError(
            "Sensitivity indices need SALib. Install the sensitivity extra: "
            "pip install '.[sensitivity]' in the project's folder."
        ) from None
