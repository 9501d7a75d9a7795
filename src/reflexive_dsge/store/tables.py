"""Stored tables, and the checksums by which a summary knows its own tables from altered ones."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    Table = pd.DataFrame | Mapping[str, Any]

# A spreadsheet that saves a table again may keep as few as ten digits of each number.
_TOLERANCE = 1e-8
_MOST_ROWS_SUMMED = 200_000  # stored checksums depend on this
_DATES = "date", "peak", "trough"  # these are text, also where they look like years


def altered(file: Path, fault: str) -> InputError:
    """The error for a stored table that is not the one that its summary describes."""
    return InputError(
        f"{file} does not belong to the summary beside it: {fault}. It has been cut, sorted, "
        "edited or replaced. Put the original back, or make the result again."
    )


def checksums(table: Table) -> dict[str, Any]:
    """The number of rows, and for each column of numbers a mean that depends on their order."""
    columns = {str(name): np.asarray(values) for name, values in table.items()}
    rows = len(next(iter(columns.values())))
    every = rows // _MOST_ROWS_SUMMED + 1
    weights = np.linspace(1, 2, count := len(range(0, rows, every))) / max(count, 1)
    # arcsinh keeps a few huge values from hiding all the others.
    means = {
        name: float(weights @ np.arcsinh(np.nan_to_num(values[::every].astype(float))))
        for name, values in columns.items()
        if values.dtype.kind in "biuf"
    }
    return {"rows": rows, "columns": means}


def check_table(file: Path, table: pd.DataFrame, stored: Mapping[str, Any]) -> None:
    """Refuse a table whose `checksums` are not the stored ones."""
    found = checksums(table)
    if found["rows"] != stored["rows"]:
        raise altered(file, f"it has {found['rows']:,} rows, and not {stored['rows']:,}")
    for name, mean in stored["columns"].items():
        if found["rows"] and not abs(found["columns"].get(name, np.nan) - mean) <= _TOLERANCE:
            raise altered(file, f"its column {name} is missing or holds other values")


def read_table(file: Path, stored_checksums: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """A CSV or Parquet file of ours, exact to the last bit. Earlier releases kept no checksums."""
    import pandas as pd

    with file.open("rb") as opened:  # PyArrow cannot open a name that is not UTF-8
        if file.suffix == ".parquet":
            table = pd.read_parquet(opened)
        else:
            table = pd.read_csv(opened, engine="pyarrow")  # which rounds correctly
    if stored_checksums is not None:
        check_table(file, table, stored_checksums)
    return table.astype({name: str for name in _DATES if name in table})


def write_table(columns: Mapping[str, Any], about: Mapping[str, Any], file: Path) -> None:
    """Long columns of numbers as CSV, or as Parquet with `about` in its metadata."""
    if file.suffix == ".csv":
        import pandas as pd

        pd.DataFrame(columns, copy=False).to_csv(file, index=False, lineterminator="\n")
        return
    import pyarrow as pa
    import pyarrow.parquet as pq

    def column(values: Any) -> Any:
        if values.dtype == bool:
            return pa.array(values)
        # `pa.array` imports pandas, which takes longer than a default run.
        content = pa.py_buffer(np.ascontiguousarray(values))
        return pa.Array.from_buffers(
            pa.from_numpy_dtype(values.dtype), len(values), [None, content]
        )

    arrow = pa.Table.from_arrays([column(values) for values in columns.values()], list(columns))
    with file.open("wb") as opened:
        pq.write_table(arrow.replace_schema_metadata({"reflexive_dsge": json.dumps(about)}), opened)
