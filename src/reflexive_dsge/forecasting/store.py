"""A forecast's folder: its summary and tables, and the settings and policy behind them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.policy.scenario import Scenario
from reflexive_dsge.store.folder import FolderKind, ResultFolder, settled
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.runs import SETTINGS, SUMMARY, copied_inputs, input_copies, repeatable
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.store.tables import altered, checksums, read_table
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

FORMAT = Format("forecast", 1)
FORECAST, POLICY, RESPONSES = "forecast.json", "policy.toml", "impulse_responses"
_PICTURES = ("fan", "route", "policy_route", "inflation", RESPONSES)
_TABLES = ("fan", "route", "falls", "inflation", "effects", "growth", "past")
FOLDER = FolderKind(
    "forecast",
    (
        *(FORECAST, SETTINGS, POLICY, f"{RESPONSES}.csv"),
        *(f"{side}{name}.csv" for side in ("", "policy_") for name in _TABLES),
        *(f"{name}.png" for name in _PICTURES),
    ),
)


def open_forecast_folder(
    out: PathLike | None, settings: Settings, *, overwrite: bool
) -> AbstractContextManager[ResultFolder]:
    """Lock the folder, or refuse before any work one that cannot take the forecast."""
    if out is not None and (as_path("out", out) / SUMMARY).exists():
        raise InputError(f"{out} holds a run or another result. Give the forecast its own.")
    return FOLDER.open(out, overwrite=overwrite, also=input_copies(settings).values())


def write_forecast(
    folder: ResultFolder,
    ahead: Forecast,
    start: str,
    settings: Settings | None = None,
    policy: Scenario | None = None,
    responses: pd.DataFrame | None = None,
) -> None:
    """`start` names where it began. `settings` are left out if that was a stored run or a fit."""
    tables = dict(_tables(ahead, ""))
    about: dict[str, Any] = {
        "start": start,
        "parameters": ahead.params.model_dump(),
        "tables": list(tables),
    }
    if responses is not None:
        tables[RESPONSES], about[RESPONSES] = responses, responses.attrs.get("about")
    about["checksums"] = {name: checksums(table) for name, table in tables.items()}
    files: dict[str, Any] = {f"{name}.csv": table for name, table in tables.items()}
    files[FORECAST] = FORMAT.stamp() | about | {"summary": ahead.summary}
    given = settings or Settings()
    repeat = replace(repeatable(given, ahead.params, ahead.summary["seed"], 1), steps=given.steps)
    if settings is not None:
        files[SETTINGS] = repeat.to_toml()
    if policy is not None:
        files[POLICY] = replace(
            policy, settings=replace(repeat, background=(), policy=())
        ).to_toml()
    folder.write(files | copied_inputs(given))


def _tables(ahead: Forecast, side: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in _TABLES:
        if (table := getattr(ahead, name)) is not None:
            yield side + name, table
    if ahead.policy is not None:
        yield from _tables(ahead.policy, "policy_")


def load_forecast(folder: PathLike) -> Forecast:
    """Open a folder that `rdsge forecast` wrote."""
    path = settled(as_path("folder", folder))
    if not (path / FORECAST).is_file():
        raise InputError(f"{path} holds no forecast. Give a folder of rdsge forecast.")
    ahead = FORMAT.read_json(path / FORECAST, lambda it: _forecast(path, it, it["summary"], ""))
    if ahead is None:
        raise InputError(f"The forecast in {path} is damaged. Repeat it with --overwrite.")
    return ahead


def _forecast(folder: Path, stored: dict[str, Any], summary: dict[str, Any], side: str) -> Forecast:
    parts: dict[str, Any] = {}
    for name in (name for name in _TABLES if side + name in stored["tables"]):
        file = folder / f"{side}{name}.csv"
        parts[name] = read_table(file, stored.get("checksums", {}).get(side + name))
    _check_fan(folder / f"{side}fan.csv", parts["fan"], summary["horizon"])
    if "policy" in summary:
        parts["policy"] = _forecast(folder, stored, summary["policy"], "policy_")
    return Forecast(Parameters(**stored["parameters"]), summary, **parts)


def _check_fan(file: Path, fan: pd.DataFrame, horizon: int) -> None:
    """What can be told without checksums, which the forecasts of earlier releases lack."""
    series = {*fan["series"], *by_decile("consumption"), *by_decile("crisis_fraction")}
    if fan["step"].tolist() != [*range(horizon + 1)] * len(series):
        raise altered(file, f"it lacks the steps 0 to {horizon} of each series, in order")
