"""The sets of parameters that a calibration tries."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd

from reflexive_dsge.batch.design.axes import axis_values
from reflexive_dsge.core.parameters import Parameters, symbol
from reflexive_dsge.utils.errors import InputError

Candidates = Mapping[str, Any] | Iterable[Mapping[str, Any]] | pd.DataFrame | None

_EXPONENTS = (0.1, 0.3, 0.5, 0.7, 0.9)
PAPER_GRID = {"beta1": _EXPONENTS, "beta2": _EXPONENTS, "mixing": (0.01, 100.0)}
FROM_SURVEYS = frozenset({"gini", "mu", "mean_skill", "decile_shares"})
MOST_CANDIDATES = 10_000


def list_candidates(given: Candidates, params: Parameters) -> list[dict[str, Any]]:
    """Each candidate's values, checked and without repeats. All name the same parameters.

    A mapping is a grid. Those of β1, β2 and λ that it leaves out take the paper's values, unless
    `params` sets them. A list or a table names the candidates one by one.
    """
    if isinstance(given, pd.DataFrame):
        given = [{str(k): v for k, v in row.items()} for row in given.to_dict("records")]
    listed = _grid(given or {}, params) if given is None or isinstance(given, Mapping) else given
    if not isinstance(listed, list | tuple) or not all(isinstance(c, Mapping) for c in listed):
        raise InputError(
            f"candidates = {reprlib.repr(given)} is not understood. Give a grid such as "
            "{'beta1': [0.3, 0.5]}, or a list such as [{'beta1': 0.3, 'beta2': 0.1}]."
        )
    _check_count(len(listed))
    names = list(dict.fromkeys([*PAPER_GRID, *(str(name) for each in listed for name in each)]))
    if taken := sorted(FROM_SURVEYS & {*names, *params.model_fields_set}):
        raise InputError(
            f"{taken[0]} cannot be set: the surveys give each point its skills. Leave it out."
        )
    distinct = dict.fromkeys(_checked(params, each) for each in listed)
    return [{name: getattr(each, name) for name in names} for each in distinct]


def _grid(given: Mapping[str, Any], params: Parameters) -> list[dict[str, Any]]:
    unset = {name: axis for name, axis in PAPER_GRID.items() if name not in params.model_fields_set}
    axes = {
        name: axis_values(name, values, MOST_CANDIDATES)
        for name, values in {**unset, **given}.items()
    }
    _check_count(math.prod(map(len, axes.values())))
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _check_count(count: int) -> None:
    if not count:
        raise InputError("There are no candidates. List at least one.")
    if count > MOST_CANDIDATES:
        raise InputError(
            f"{count:,} candidates are beyond the limit of {MOST_CANDIDATES:,}. Give fewer values."
        )


def _checked(params: Parameters, values: Mapping[str, Any]) -> Parameters:
    candidate = params.replace(**{str(name): value for name, value in values.items()})
    if not candidate.sigma and not candidate.class_sigma:
        raise InputError("sigma = 0 gives no recessions, and so no Δ. Give a positive sigma.")
    return candidate


def describe_candidate(values: Mapping[Any, Any]) -> str:
    """A candidate in a few symbols.

    >>> describe_candidate({"beta1": 0.5, "mixing": 100.0})
    'β1 0.5, λ 100'
    """
    return ", ".join(f"{symbol(name) or name} {show(value)}" for name, value in values.items())


def show(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
