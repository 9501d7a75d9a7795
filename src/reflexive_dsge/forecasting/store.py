"""A forecast's folder: its summary and tables, and the settings and policy behind them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.policy.scenario import Scenario
from reflexive_dsge.store import output
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.runs import SETTINGS, copy_inputs, input_copies, repeatable
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

FORMAT = Format("forecast", 1)
FORECAST, POLICY, RESPONSES = "forecast.json", "policy.toml", "impulse_responses"
_PICTURES = ("fan", "route", "policy_route", "inflation", RESPONSES)
_TABLES = ("fan", "route", "falls", "inflation", "effects")
_RESULTS = (
    FORECAST,
    POLICY,
    f"{RESPONSES}.csv",
    *(f"{side}{name}.csv" for side in ("", "policy_") for name in _TABLES),
    *(f"{name}.png" for name in _PICTURES),
)
_OF_OTHER_RESULTS = "summary.json"


def claim_forecast_folder(folder: PathLike, settings: Settings, *, overwrite: bool) -> Path:
    """Refuse, before any work, a folder that cannot take the forecast."""
    if (as_path("out", folder) / _OF_OTHER_RESULTS).exists():
        raise InputError(f"{folder} holds a run or another result. Give the forecast its own.")
    names = [SETTINGS, *_RESULTS, *input_copies(settings).values()]
    return output.claim_folder(folder, names, overwrite=overwrite)


def write_forecast(
    folder: Path,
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
    texts = {f"{name}.csv": output.csv_text(table) for name, table in tables.items()}
    texts[FORECAST] = output.json_text(FORMAT.stamp() | about | {"summary": ahead.summary}) + "\n"
    given = settings or Settings()
    repeat = replace(repeatable(given, ahead.params, ahead.summary["seed"], 1), steps=given.steps)
    if settings is not None:
        texts[SETTINGS] = repeat.to_toml()
    if policy is not None:
        texts[POLICY] = replace(policy, settings=repeat).to_toml()
    with output.together(folder, replacing=[SETTINGS, *_RESULTS]) as draft:
        for name, text in texts.items():
            draft(name).write_text(text, encoding="utf-8", newline="")
        copy_inputs(given, draft)


def _tables(ahead: Forecast, side: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in _TABLES:
        if (table := getattr(ahead, name)) is not None:
            yield side + name, table
    if ahead.policy is not None:
        yield from _tables(ahead.policy, "policy_")


def load_forecast(folder: PathLike) -> Forecast:
    """Open a folder that `rdsge forecast` wrote."""
    path = as_path("folder", folder)
    if not (path / FORECAST).is_file():
        raise InputError(f"{path} holds no forecast. Give a folder of rdsge forecast.")

    def table(name: str) -> pd.DataFrame:
        read = pd.read_csv(path / f"{name}.csv", engine="pyarrow")  # which rounds correctly
        return read.astype({"date": str}) if "date" in read else read

    ahead = FORMAT.read_json(path / FORECAST, lambda it: _forecast(it, it["summary"], "", table))
    if ahead is None:
        raise InputError(f"The forecast in {path} is damaged. Repeat its command to mend it.")
    return ahead


def _forecast(
    stored: dict[str, Any], summary: dict[str, Any], side: str, table: Callable[[str], pd.DataFrame]
) -> Forecast:
    parts: dict[str, Any] = {
        name: table(side + name) for name in _TABLES if side + name in stored["tables"]
    }
    if "policy" in summary:
        parts["policy"] = _forecast(stored, summary["policy"], "policy_", table)
    return Forecast(Parameters(**stored["parameters"]), summary, **parts)
