"""The table of a study: a row for each run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from reflexive_dsge.analysis.cells import numbers_in
from reflexive_dsge.batch.design.axes import LISTS, NAMES, kind_of_parameter, tidy
from reflexive_dsge.batch.design.study import point_key
from reflexive_dsge.batch.workers.tasks import Result
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.errors import InputError

_TYPES = {
    bool: pa.bool_(),
    int: pa.int64(),
    str: pa.string(),
    list: pa.list_(pa.int64()),
    np.ndarray: pa.list_(pa.float64()),
}
_PARAMETER_KINDS = {n: np.ndarray if n in LISTS else kind_of_parameter(n) for n in NAMES}


def to_table(results: Sequence[Result], axes: Mapping[str, type]) -> pa.Table:
    """Runs that all succeeded or all failed. No column's type depends on the values in it.

    `axes` has the kind of values on each axis that is no parameter.
    """
    rows = [_row(result) for result in results]
    # A user's measure may give other names in other runs.
    kinds = {name: type(value) for row in rows for name, value in row.items()}
    kinds |= {**_PARAMETER_KINDS, **axes}
    types = [(name, _TYPES.get(kind, pa.float64())) for name, kind in kinds.items()]
    return pa.Table.from_pylist(rows, pa.schema(types))


def _row(result: Result) -> dict[str, Any]:
    params, choices = result.point
    run = {"point": point_key(result.point, result.draw.luck)} | result.draw._asdict()
    outcome = result.statistics or {"error": result.error}
    return vars(params) | {"mu": tidy(params.mu)} | choices | run | outcome


def row_parameters(row: Mapping[str, Any] | Any) -> Parameters:
    """The parameters of one row of a study's table, for running it again.

    Pass them on with the row's `steps`, `seed` and `burn_in`.
    """
    if not hasattr(row, "keys") or "households" not in row:
        raise InputError("row holds no parameters. Give one row of a study, as table.iloc[0].")
    # A study stored before a parameter existed has no column for it.
    values: dict[str, Any] = {name: row.get(name) for name in Parameters.model_fields}
    if isinstance(shares := values["decile_shares"], str):
        values["decile_shares"] = numbers_in("decile_shares", shares)
    return Parameters(**{name: value for name, value in values.items() if not _missing(value)})


def _missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and value != value)
