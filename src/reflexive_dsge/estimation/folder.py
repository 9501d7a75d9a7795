"""A fit's folder. It resumes from `problem.json` and the sampler's runs."""

import json
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.inference.posterior import NestedRun
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.stored_what_ifs import WHAT_IF_FILES
from reflexive_dsge.store import output
from reflexive_dsge.store.folder import FolderKind, ResultFolder, settled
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
REPORT_FOLDER = FolderKind("report", tuple(_SHOWN))
FOLDER = FolderKind("fit", (PROBLEM, SUMMARY, DRAWS, SETTINGS, *_SHOWN, *WHAT_IF_FILES))


def stored_seed(folder: Path) -> int | None:
    return FORMAT.read_json(folder / PROBLEM, lambda stored: int(stored["seed"]))


@contextmanager
def open_fit_folder(out: Path, problem: Problem, *, overwrite: bool) -> Iterator[ResultFolder]:
    """Lock the folder for this problem, keeping all that it holds of the same one."""

    def resumes(path: Path) -> bool:
        if other := differences(path, problem):
            raise InputError(
                f"{path} holds another fit, which differs in its {other[0].replace('_', ' ')}. "
                "Choose another folder, or pass --overwrite (overwrite=True in Python)."
            )
        return other is not None

    with FOLDER.open(out, overwrite=overwrite, resumes=resumes) as folder:
        if overwrite or not resumes(folder.path):
            for file in (folder.path / _RUNS).glob("run-*.npz"):
                output.remove(file)
        folder.write({PROBLEM: FORMAT.stamp() | problem.to_json()})
        yield folder


def differences(folder: Path, problem: Problem) -> list[str] | None:
    """In what the folder's problem differs from this one. None if the folder holds no problem."""
    stored = FORMAT.read_json(folder / PROBLEM, dict)
    if stored is None:
        return None
    content = json.loads(output.json_text(problem.to_json()))
    return [key for key in content if key not in _ONLY_WORDS and stored.get(key) != content[key]]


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


def finish(folder: ResultFolder, fit: Fit) -> None:
    folder.write({SUMMARY: fit.summary, SETTINGS: fit.settings.to_toml(), DRAWS: fit.draws})


def with_posterior(folder: Path) -> Fit | None:
    """The folder's fit, if that is whole and has a posterior."""
    try:
        fit = load_fit(folder)
    except InputError:
        return None
    return None if fit.draws.empty else fit


def load_fit(folder: PathLike) -> Fit:
    """The fit that `estimate` stored in a folder."""
    path = settled(as_path("folder", folder))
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
