"""A fit's folder. It resumes from `problem.json` and the sampler's runs."""

import json
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.inference.posterior import NestedRun
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.store import output
from reflexive_dsge.store.formats import Format
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

FORMAT = Format("fit", 1)
PROBLEM, SUMMARY, DRAWS, SETTINGS = "problem.json", "summary.json", "posterior.csv", "settings.toml"
REPORT = "report.html"

_TABLES = "estimates", "history", "groups", "recessions", "deciles", "moments"
_RUNS = "sampler"
_SHOWN = [REPORT, *(f"{name}.{kind}" for name in _TABLES for kind in ("csv", "png"))]
_ONLY_WORDS = {"title", "notes"}


def stored_seed(folder: Path) -> int | None:
    return FORMAT.read_json(folder / PROBLEM, lambda stored: int(stored["seed"]))


def begin(folder: Path, problem: Problem, *, overwrite: bool) -> None:
    """Take the folder for this problem, keeping the runs that it holds of the same one."""
    stored = FORMAT.read_json(folder / PROBLEM, dict)
    content = json.loads(output.json_text(problem.to_json()))
    if overwrite:
        remove_report(folder)
        for name in SUMMARY, DRAWS, SETTINGS:
            (folder / name).unlink(missing_ok=True)
    elif stored is None:
        output.claim_folder(folder, [PROBLEM, SUMMARY, DRAWS, SETTINGS, *_SHOWN])
    elif other := [k for k in content if k not in _ONLY_WORDS and stored.get(k) != content[k]]:
        raise InputError(
            f"{folder} holds another fit, which differs in its {other[0].replace('_', ' ')}. "
            "Choose another folder, or pass --overwrite (overwrite=True in Python)."
        )
    if overwrite or stored is None:
        for file in (folder / _RUNS).glob("run-*.npz"):
            file.unlink()
    output.write_json(folder / PROBLEM, FORMAT.stamp() | content)


def remove_report(folder: Path) -> None:
    """So that no table or figure of an earlier report stands beside a later one."""
    for file in folder.iterdir():
        if file.name in _SHOWN or re.fullmatch(r"what-if-\d+(\.png|-[a-z]+\.csv)", file.name):
            file.unlink()


def kept_run(
    folder: Path, number: int, live_points: int, run: Callable[[], NestedRun]
) -> NestedRun:
    """The stored run, or else that of `run`, which is then stored."""
    file = folder / _RUNS / f"run-{number + 1}-of-{live_points}-points.npz"
    try:
        with file.open("rb") as opened, np.load(opened, allow_pickle=False) as stored:
            return NestedRun(*(stored[name] for name in NestedRun._fields))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        pass  # a damaged run costs only the time to make it again
    finished = run()
    file.parent.mkdir(exist_ok=True)
    with output.atomic(file) as draft, draft.open("wb") as written:
        np.savez(written, **finished._asdict())
    return finished


def finish(folder: Path, fit: Fit) -> None:
    files = {
        SUMMARY: output.json_text(fit.summary) + "\n",
        SETTINGS: fit.settings.to_toml(),
        DRAWS: output.csv_text(fit.draws),
    }
    with output.together(folder) as draft:
        for name, text in files.items():
            draft(name).write_text(text, encoding="utf-8", newline="")


def load_fit(folder: PathLike) -> Fit:
    """The fit that `estimate` stored in a folder."""
    path = as_path("folder", folder)
    if not (path / PROBLEM).is_file():
        raise InputError(f"{path} holds no fit. Name a folder that `rdsge estimate` wrote.")
    if not (path / SUMMARY).exists():
        raise InputError(f"The fit in {path} is unfinished. Repeat its command to resume it.")
    problem = FORMAT.read_json(path / PROBLEM, Problem.from_json)
    fit = FORMAT.read_json(path / SUMMARY, partial(_fit, path, problem)) if problem else None
    if fit is None:
        raise InputError(f"The fit in {path} is damaged. Repeat its command to mend it.")
    return fit


def _fit(folder: Path, problem: Problem, summary: dict[str, Any]) -> Fit:
    draws = pd.read_csv(folder / DRAWS, dtype=object).astype(float)  # exact to the last bit
    draws = draws[[*problem.unknowns.priors, "log_likelihood"]]
    if len(draws) != summary["draws"] or draws.isna().any(axis=None):
        raise ValueError
    if summary["best"].keys() != problem.unknowns.priors.keys() | problem.unknowns.fixed.keys():
        raise KeyError
    return Fit(problem, summary, draws)
