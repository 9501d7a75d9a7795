"""A run's folder: its series, summary, settings and final state, and its input files."""

from __future__ import annotations

import json
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.files.decoding import read_bytes
from reflexive_dsge.files.formats import COMPRESSED
from reflexive_dsge.simulation.history import History
from reflexive_dsge.simulation.household_kind import HouseholdKind, reopen
from reflexive_dsge.simulation.overview import run_overview
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.start import Recorded
from reflexive_dsge.store.folder import FolderKind, ResultFolder, settled
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.household import HouseholdChoice
from reflexive_dsge.store.resuming import resume
from reflexive_dsge.store.settings import INPUT_FILES, Settings, read_layer
from reflexive_dsge.store.state import write_state
from reflexive_dsge.store.tables import altered, check_table, checksums, read_table, write_table
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path, quoted

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.core.parameters import Parameters
    from reflexive_dsge.simulation.economy import Economy
    from reflexive_dsge.utils.arrays import Floats

FORMAT = Format("run", 1)
SETTINGS, SUMMARY, PICTURE, STATE = "settings.toml", "summary.json", "crises.png", "state.npz"
_TABLES = [f"{name}.{kind}" for name in ("series", "history") for kind in ("parquet", "csv")]
RATES, RATES_PICTURE = "inflation.csv", "inflation.png"
FOLDER = FolderKind("run", (SETTINGS, SUMMARY, PICTURE, STATE, RATES, RATES_PICTURE, *_TABLES))
UNFINISHED = ".rdsge-unfinished"
"""Stands in the folder until `rdsge run` has told its user that the run is complete."""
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
        if settings and settings.household.lacks_its_class:
            given = next((each for each in own_parts if isinstance(each, HouseholdKind)), None)
            household = replace(settings.household, given=reopen(self.about["household"], given))
            settings = replace(settings, household=household)
        return resume(self.folder / STATE, self.state, settings, self.summary, own_parts)

    def recorded(self) -> tuple[Floats | None, History | None]:
        columns = [*COLUMNS, *self.about.get("state_columns", ())]
        rows = None if self.series is None else self.series[columns].to_numpy(float)
        return rows, None if self.history is None else History.from_frame(self.history)

    def _overview(self) -> Overview:
        settings = self.settings
        overview = run_overview(settings.title or "Stored run", settings.params, self.summary)
        household = {"Household": str(settings.household)} if settings.household else {}
        return replace(overview, facts={**household, **overview.facts})


def open_run_folder(
    out: PathLike | None, settings: Settings, *, overwrite: bool, extends: StoredRun | None = None
) -> AbstractContextManager[ResultFolder]:
    """Lock the folder, or refuse before the run one that cannot take it.

    `extends` is the run in that very folder, if the new one holds all that it holds.
    """

    def resumes(path: Path) -> bool:
        stored = FORMAT.read_json(path / SUMMARY, lambda it: dict(it["summary"])) or {}
        if extends is not None and stored != extends.summary:
            raise InputError(f"Another process has just changed the run in {path}. Try again.")
        if extends is None and stored.get("partial"):
            raise InputError(
                f"{path} already holds a run that was stopped. Finish it with `rdsge run "
                f"--continue {quoted(path)}`, or pass --overwrite (overwrite=True in Python)."
            )
        return extends is not None

    copies = input_copies(settings).values()
    return FOLDER.open(out, overwrite=overwrite and extends is None, resumes=resumes, also=copies)


def save_run(run: Run, folder: PathLike, *, overwrite: bool = False) -> Path:
    """Store a run as `rdsge run` does, for `load_run` to open and `simulate` to go on from."""
    if not isinstance(run, Run):
        raise InputError(f"run is a {type(run).__name__}. Give what simulate returns.")
    settings = Settings(burn_in=run.economy.tally.chosen_burn_in if run.economy else None)
    with open_run_folder(as_path("out", folder), settings, overwrite=overwrite) as opened:
        write_run(opened, run, settings, csv=False, history=True, repeats=False)
    return opened.path


def write_run(
    folder: ResultFolder,
    run: Run,
    settings: Settings,
    *,
    csv: bool,
    history: bool | int,
    repeats: bool = True,
    unfinished: bool = False,
) -> None:
    """`history` may be the number of steps between the kept ones."""
    repeats = repeats and "changes" not in run.summary
    # The settings are those of step 0, and so must not hold what a schedule changed later.
    changed = {
        name for each in settings.interventions() for name in getattr(each, "parameters", ())
    }
    params = run.params.replace(**{name: getattr(settings.params, name) for name in changed})
    repeat = repeatable(settings, params, run.seed, run.summary["steps"])
    if not repeats:
        repeat = replace(repeat, household=HouseholdChoice(run.kind))
    if run.summary["steps"] <= (repeat.burn_in or 0):  # a checkpoint within the burn-in
        repeat = replace(repeat, steps=run.summary["planned_steps"])
    about = FORMAT.stamp() | {"seed": run.seed} | provenance(run.params, run.kind, settings)
    tables: dict[str, dict[str, Any]] = {}
    if run.rows is not None:
        series = dict(zip(run.kind.columns, run.rows.T, strict=True))
        tables["series"] = {"step": run.first_step + np.arange(len(run.rows)), **series}
    if history and run.history is not None:
        tables["history"] = dict(run.history.to_frame())

    summary = about | {"summary": run.summary, "crisis_histogram": run.crisis_histogram}
    summary |= {"repeats": repeats, "history_every": history if type(history) is int else None}
    summary |= {"checksums": {name: checksums(table) for name, table in tables.items()}}
    if state_columns := run.kind.columns[len(COLUMNS) :]:
        summary["state_columns"] = state_columns
    files: dict[str, Any] = {
        SUMMARY: summary,
        SETTINGS: _NOT_THE_WHOLE_STORY * (not repeats) + repeat.to_toml(),
    }
    for name, table in tables.items():
        files[f"{name}.{'csv' if csv else 'parquet'}"] = partial(write_table, table, about)
    if run.economy is not None:
        files[STATE] = partial(write_state, economy=run.economy)
    if unfinished:
        files[UNFINISHED] = ""
    # A table that stayed in another format would be read in place of the new one.
    folder.write(files | copied_inputs(settings), removing=[*_TABLES, UNFINISHED])


def provenance(params: Parameters, kind: HouseholdKind, settings: Settings) -> dict[str, Any]:
    """What a summary says of the economy behind it."""
    about = {"parameters": params.model_dump(), "understood": settings.understood}
    return about if kind.is_paper else about | {"household": kind.describe()}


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


def load_run(folder: PathLike) -> StoredRun:
    """Open a folder that `rdsge run` or `save_run` wrote."""
    path = settled(as_path("folder", folder))
    if not (path / SUMMARY).is_file():
        raise InputError(f"{path} holds no run: {SUMMARY} is missing. Give a folder of rdsge run.")
    try:
        stored = FORMAT.upgrade(json.loads(read_bytes(path / SUMMARY)), path)
        if stored.keys().isdisjoint({"summary", "crisis_histogram"}):
            raise InputError(f"{path} holds no run, but other results. Give a folder of rdsge run.")
        summary = stored["summary"]
        series, history = (_read_table(path, name, stored) for name in ("series", "history"))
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


def _read_table(folder: Path, name: str, about: dict[str, Any]) -> pd.DataFrame | None:
    """Up to the summary's last step, since a run that is still going may have saved a later one."""
    files = (folder / f"{name}.{kind}" for kind in ("parquet", "csv"))
    if (file := next(filter(Path.exists, files), None)) is None:
        return None
    table, last_step = read_table(file), about["summary"]["steps"]
    if "step" not in table or not table["step"].is_monotonic_increasing:
        raise altered(file, "its steps are missing or out of order")
    table = table.iloc[: table["step"].searchsorted(last_step, side="right")]
    if name in about.get("checksums", {}):
        check_table(file, table, about["checksums"][name])
    elif "checksums" in about:
        raise altered(file, f"the run kept no {name}")
    elif not (_is_its_series if name == "series" else _is_its_history)(table, about):
        raise altered(file, f"it is not the whole {name} of this run of {last_step:,} steps")
    return table if len(table) else None


# Earlier releases stored no checksums, so their tables are compared with the summary itself.


def _is_its_series(series: pd.DataFrame, about: dict[str, Any]) -> bool:
    summary, steps = about["summary"], series["step"].to_numpy()
    first = 0 if about.get("repeats", True) or not steps.size else steps[0]
    if not np.array_equal(steps, np.arange(first, summary["steps"] + 1)):
        return False
    if first > summary["burn_in"] + 1 or "mean_consumption" not in summary:
        return True
    names = ["consumption", "crisis_fraction"]
    means = series[names][steps > summary["burn_in"]].mean()
    return np.allclose(means, [summary[f"mean_{name}"] for name in names], rtol=1e-6, atol=0)


def _is_its_history(history: pd.DataFrame, about: dict[str, Any]) -> bool:
    steps, counts = np.unique(history["step"], return_counts=True)
    every = about.get("history_every")
    ends_early = every and steps.max(initial=-1) + every <= about["summary"]["steps"]
    return len(set(counts)) <= 1 and not (ends_early and steps.size)
