"""Reading a study's runs."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from reflexive_dsge.batch.design.study import Study
from reflexive_dsge.batch.storage.manifest import MANIFEST, read_manifest
from reflexive_dsge.batch.storage.parts import read_parts
from reflexive_dsge.batch.storage.store import FAILURES, stored_runs
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import listed

if TYPE_CHECKING:
    import pandas as pd

_KEYS = ["point", "replicate"]


def load_results(folder: PathLike, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Every run in a study's folder, point by point in the order of the design.

    Name `columns` to read only those. The study may still be running, and a warning then tells
    what is missing. A row holds the following.

    - Every parameter has a column, and so has `mu`. One that is left to its automatic value is
      null. Another axis, such as `network`, holds the alternative's name or the setting's value.
    - A household other than the paper's has its name in `household_class`, and its settings in
      `household.NAME`. Each of its states has `mean_NAME`, and `mean_NAME_d1` to `_d10`.
    - `point` is a number that stands for all of the point's parameters, to group by.
    - `replicate` and `luck` decide the run's `seed`.
    - Each key of `run.summary` and each measure has a column. It is null where it is undefined,
      as `mean_crisis_duration` is without a crisis.
    - With interventions, `baseline_NAME` is the statistic `NAME` of the same run without them.
    - `crisis_histogram` lists the steps that fell in each of 50 equal bins of the crisis fraction.
    """
    path = as_path("folder", folder)
    manifest = read_manifest(path)
    if manifest is None:
        raise InputError(f"{path} holds no study: {MANIFEST} is missing. Give a sweep's folder.")
    columns = None if columns is None else listed(columns)
    tables = list(read_parts(path, with_keys(columns)))
    stored = stored_runs(manifest, tables)
    if not stored.all():
        why = f"see {FAILURES}" if (path / FAILURES).exists() else "the same sweep resumes it"
        warnings.warn(
            f"The study in {path} has only {stored.sum():,} of its {stored.size:,} runs: {why}.",
            stacklevel=2,
        )
    table = _in_order(tables, manifest.points + manifest.earlier_points)
    if columns is None:
        return table
    if not tables:
        return table.reindex(columns=list(columns))
    if unknown := [name for name in columns if name not in table]:
        known = next(read_parts(path)).column_names
        raise InputError(f"The study has no column {unknown[0]!r}. {suggest(unknown[0], known)}")
    return table[list(columns)]


def with_keys(columns: Sequence[str] | None) -> list[str] | None:
    return None if columns is None else list(dict.fromkeys([*columns, *_KEYS]))


def study_table(study: Study, tables: Iterable[pa.Table]) -> pd.DataFrame:
    """The runs of `study` alone. A point that it lists twice has its rows twice."""
    table = _in_order(list(tables), study.index.keys)
    return table[table["replicate"] < study.replicates].reset_index(drop=True)


def _in_order(tables: list[pa.Table], points: Sequence[int] | np.ndarray) -> pd.DataFrame:
    import pandas as pd

    if not tables:
        return pd.DataFrame(columns=_KEYS, dtype=np.int64)
    table = pa.concat_tables(tables, promote_options="default").replace_schema_metadata()
    found = table.select(_KEYS).to_pandas().reset_index(names="row")
    wanted = pd.DataFrame({"point": points}).reset_index(names="place")
    rows = wanted.merge(found, on="point").sort_values(["place", "replicate"])["row"]
    frame: pd.DataFrame = table.take(rows.to_numpy()).to_pandas()
    if "shock_process" in frame:  # A study resumed from an earlier release has rows without it.
        frame["shock_process"] = frame["shock_process"].fillna("level")
    return frame
