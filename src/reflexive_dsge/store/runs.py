"""A run's folder: its series, summary, settings and final state, and its input files."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.files.decoding import read_bytes
from reflexive_dsge.files.formats import COMPRESSED
from reflexive_dsge.simulation.history import History
from reflexive_dsge.simulation.overview import run_overview
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.start import Recorded
from reflexive_dsge.store import output
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.resuming import resume
from reflexive_dsge.store.settings import INPUT_FILES, Settings, read_layer
from reflexive_dsge.store.state import write_state
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.core.parameters import Parameters
    from reflexive_dsge.simulation.economy import Economy
    from reflexive_dsge.utils.arrays import Floats

FORMAT = Format("run", 1)
SETTINGS, SUMMARY, PICTURE, STATE = "settings.toml", "summary.json", "crises.png", "state.npz"
_TABLES = [f"{name}.{kind}" for name in ("series", "history") for kind in ("parquet", "csv")]
RATES, RATES_PICTURE = "inflation.csv", "inflation.png"
_RESULTS = (SUMMARY, PICTURE, STATE, RATES, RATES_PICTURE, *_TABLES)
_NOT_THE_WHOLE_STORY = (
    "# These settings alone may not repeat this run. It was saved from Python, or was changed\n"
    f"# where it was continued, as {SUMMARY} then tells.\n"
)


@dataclass(frozen=True, eq=False, repr=False)
class StoredRun(Recorded, Summarised):
    """A run as `load_run` reads it: its `settings`, `summary`, `series` and `history`."""

    settings: Settings
    summary: dict[str, Any]
    series: pd.DataFrame | None
    history: pd.DataFrame | None
    folder: Path = field(default=Path(), repr=False)
    state: bytes | None = field(default=None, repr=False)
    about: dict[str, Any] = field(default_factory=dict, repr=False)
    """All of `summary.json`."""

    @property
    def repeats(self) -> bool:
        """Whether its settings give this very run again."""
        return bool(self.about.get("repeats", True))

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Economy:
        """The economy after the last step. A folder with no state is run again to get there."""
        settings = self.settings if self.repeats else None
        return resume(self.folder / STATE, self.state, settings, self.summary, own_parts)

    def recorded(self) -> tuple[Floats | None, History | None]:
        rows = None if self.series is None else self.series[list(COLUMNS)].to_numpy(float)
        return rows, None if self.history is None else History.from_frame(self.history)

    def _overview(self) -> Overview:
        return run_overview(self.settings.title or "Stored run", self.settings.params, self.summary)


def claim_run_folder(folder: PathLike, settings: Settings, *, overwrite: bool) -> Path:
    """Refuse, before the run, a folder that cannot take it."""
    names = [SETTINGS, *_RESULTS, *input_copies(settings).values()]
    path = as_path("out", folder)
    taken = not overwrite and (path / SUMMARY).is_file()
    if taken and FORMAT.read_json(path / SUMMARY, lambda it: it["summary"].get("partial")):
        raise InputError(
            f"{path} already holds a run that was stopped. Finish it with --continue {path}, or "
            "pass --overwrite (overwrite=True in Python)."
        )
    return output.claim_folder(path, names, overwrite=overwrite)


def save_run(run: Run, folder: PathLike, *, overwrite: bool = False) -> Path:
    """Store a run as `rdsge run` does, for `load_run` to open and `simulate` to go on from."""
    if not isinstance(run, Run):
        raise InputError(f"run is a {type(run).__name__}. Give what simulate returns.")
    settings = Settings(burn_in=run.economy.tally.chosen_burn_in if run.economy else None)
    path = claim_run_folder(folder, settings, overwrite=overwrite)
    write_run(path, run, settings, csv=False, history=True, repeats=False)
    return path


def write_run(
    folder: Path,
    run: Run,
    settings: Settings,
    *,
    csv: bool,
    history: bool | int,
    repeats: bool = True,
) -> None:
    """Write all files under hidden names first, so that a full disk spares an earlier result.

    `history` may be the number of steps between the kept ones. The summary and then the state
    take their places last, so after a kill neither is ahead of the tables.
    """
    repeats = repeats and "changes" not in run.summary
    # The settings are those of step 0, and so must not hold what a schedule changed later.
    changed = {
        name for each in settings.interventions() for name in getattr(each, "parameters", ())
    }
    params = run.params.replace(**{name: getattr(settings.params, name) for name in changed})
    repeat = repeatable(settings, params, run.seed, run.summary["steps"])
    if run.summary["steps"] <= (repeat.burn_in or 0):  # a checkpoint within the burn-in
        repeat = replace(repeat, steps=run.summary["planned_steps"])
    about = FORMAT.stamp() | {"seed": run.seed, "parameters": run.params.model_dump()}
    about |= {"understood": settings.understood}
    tables: dict[str, dict[str, Any]] = {}
    if run.rows is not None:
        series = dict(zip(COLUMNS, run.rows.T, strict=True))
        tables["series"] = {"step": run.first_step + np.arange(len(run.rows)), **series}
    if history and run.history is not None:
        tables["history"] = dict(run.history.to_frame())

    with output.together(folder, replacing=_RESULTS) as draft:
        if run.economy is not None:
            write_state(draft(STATE), run.economy)
        summary = about | {"summary": run.summary, "crisis_histogram": run.crisis_histogram}
        summary |= {"repeats": repeats, "history_every": history if type(history) is int else None}
        draft(SUMMARY).write_text(output.json_text(summary) + "\n", encoding="utf-8")
        caveat = "" if repeats else _NOT_THE_WHOLE_STORY
        draft(SETTINGS).write_text(caveat + repeat.to_toml(), encoding="utf-8")
        copy_inputs(settings, draft)
        for name, table in tables.items():
            if csv:
                _write_csv(draft(f"{name}.csv"), table)
            else:
                _write_parquet(draft(f"{name}.parquet"), table, about)


def input_copies(settings: Settings) -> dict[str, str]:
    files = {name: getattr(settings, name) for name in INPUT_FILES}
    return {name: f"input-{name}{_endings(path)}" for name, path in files.items() if path}


def _endings(path: Path) -> str:
    return "".join(path.suffixes[-2:]) if path.suffix.lower() in COMPRESSED else path.suffix


def repeatable(settings: Settings, params: Parameters, seed: int, steps: int) -> Settings:
    """The settings as they turned out, naming the folder's own copies of the input files."""
    copies: dict[str, Any] = {name: Path(copy) for name, copy in input_copies(settings).items()}
    return replace(settings, params=params, seed=seed, steps=steps, **copies)


def copied_inputs(settings: Settings) -> dict[str, bytes]:
    """The content of the input files, by the names of their copies."""
    copies = input_copies(settings)
    return {copy: read_bytes(getattr(settings, name)) for name, copy in copies.items()}


def copy_inputs(settings: Settings, draft: Callable[[str], Path]) -> None:
    for name, content in copied_inputs(settings).items():
        draft(name).write_bytes(content)


def _write_csv(path: Path, table: dict[str, Any]) -> None:
    import pandas as pd

    pd.DataFrame(table, copy=False).to_csv(path, index=False, lineterminator="\n")


def _write_parquet(path: Path, table: dict[str, Any], about: dict[str, Any]) -> None:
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

    arrow = pa.Table.from_arrays([column(values) for values in table.values()], list(table))
    with path.open("wb") as file:
        pq.write_table(arrow.replace_schema_metadata({"reflexive_dsge": json.dumps(about)}), file)


def load_run(folder: PathLike) -> StoredRun:
    """Open a folder that `rdsge run` or `save_run` wrote."""
    path = as_path("folder", folder)
    if not (path / SUMMARY).is_file():
        raise InputError(f"{path} holds no run: {SUMMARY} is missing. Give a folder of rdsge run.")
    try:
        stored = FORMAT.upgrade(json.loads(read_bytes(path / SUMMARY)), path)
        if stored.keys().isdisjoint({"summary", "crisis_histogram"}):
            raise InputError(f"{path} holds no run, but other results. Give a folder of rdsge run.")
        summary = stored["summary"]
        series, history = (_read_table(path, k, summary["steps"]) for k in ("series", "history"))
        state = (path / STATE).read_bytes() if (path / STATE).exists() else None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, OSError) as error:
        raise InputError(
            f"The run in {path} is damaged ({error}). Repeat it from its {SETTINGS}."
        ) from None
    if summary.get("partial"):
        done = f"{summary['steps']:,} of its {summary['planned_steps']:,} steps"
        warnings.warn(f"The run in {path} is partial: it was stopped after {done}.", stacklevel=2)
    settings = Settings.of_one_run(read_layer(path / SETTINGS))
    settings.understood.update(stored.get("understood", {}))
    series = None if series is None else series.set_index("step")
    return StoredRun(settings, summary, series, history, path, state, stored)


def _read_table(folder: Path, name: str, last_step: int) -> pd.DataFrame | None:
    """Up to `last_step`, for a kill during a checkpoint can leave a table ahead of the summary."""
    import pandas as pd

    if (parquet := folder / f"{name}.parquet").exists():
        table = pd.read_parquet(parquet)
    elif (csv := folder / f"{name}.csv").exists():
        table = pd.read_csv(csv, engine="pyarrow")  # which rounds correctly
    else:
        return None
    kept = table.iloc[: table["step"].searchsorted(last_step, side="right")]
    return kept if len(kept) else None
