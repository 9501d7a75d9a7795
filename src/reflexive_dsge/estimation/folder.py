"""A fit's folder. It resumes from `problem.json` and the sampler's runs."""

import json
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.inference.posterior import NestedRun
from reflexive_dsge.estimation.inference.unknowns import of_one
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.estimation.stored_what_ifs import WHAT_IF_FILES
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdSource, reopen
from reflexive_dsge.store import output
from reflexive_dsge.store.folder import FolderKind, ResultFolder, settled
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.tables import check_table
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import real_number

# The second version only added keys, which the first release would have passed over in silence.
FORMAT = Format("fit", 2, [dict])
PROBLEM, SUMMARY, DRAWS, SETTINGS = "problem.json", "summary.json", "posterior.csv", "settings.toml"
REPORT, RANKING = "report.html", "ranking.csv"

_TABLES = "estimates", "history", "groups", "indicators", "recessions", "deciles", "moments"
_RUNS = "sampler"
_LIKELIHOOD_TOLERANCE = 0.05
_SHOWN = [REPORT, *(f"{name}.{kind}" for name in _TABLES for kind in ("csv", "png"))]
_ONLY_WORDS = {"title", "notes", *FORMAT.stamp()}
REPORT_FOLDER = FolderKind("report", tuple(_SHOWN))
FOLDER = FolderKind("fit", (PROBLEM, SUMMARY, DRAWS, SETTINGS, *_SHOWN, *WHAT_IF_FILES))


def stored_seed(folder: Path) -> int | None:
    """That of the folder's fit, or else of the first fit of its ranking."""
    file = next(iter([*folder.glob(PROBLEM), *sorted(folder.glob(f"*/{PROBLEM}"))]), None)
    return FORMAT.read_json(file, lambda stored: int(stored["seed"])) if file else None


def open_ranking_folder(out: Path, *, overwrite: bool) -> AbstractContextManager[ResultFolder]:
    """The table can be made again from the fits, each of which guards its own folder."""
    return FolderKind("ranking", (RANKING,)).open(out, overwrite=overwrite, resumes=Path.is_dir)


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
    if stored.get("package_version") == "0.1.0" and isinstance(problem.trend_kind, str):
        # That release added up growth from a file's first row, and not from the first date that is
        # fitted. An estimated trend takes up the difference, so the likelihood is the same.
        with suppress(LookupError, TypeError, ValueError):
            stored, content = _from_first_period(stored), _from_first_period(content)
    keys = [key for key in content | stored if key not in _ONLY_WORDS]
    return [key for key in keys if not _same(stored.get(key), content.get(key))]


def _from_first_period(content: dict[str, Any]) -> dict[str, Any]:
    """A stored problem, with each series of log consumption less its first value."""

    def rebased(logs: list[float]) -> list[float]:
        return [each - logs[0] for each in logs]

    groups = [[name, rebased(logs)] for name, logs in content["groups"]]
    return content | {"log_consumption": rebased(content["log_consumption"]), "groups": groups}


def _same(first: object, second: object) -> bool:
    """Logarithms of the same data differ in their last digit from one processor to another."""
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-12, abs_tol=1e-12)
    return first == second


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


def with_posterior(folder: Path, household_class: HouseholdSource = None) -> Fit | None:
    """The folder's fit, if that is whole and has a posterior."""
    try:
        fit = load_fit(folder, household_class)
    except InputError:
        return None
    return None if fit.draws.empty else fit


def load_fit(folder: PathLike, household_class: HouseholdSource = None) -> Fit:
    """The fit that `estimate` stored in a folder.

    A folder holds no code. So if the household was a class of your own, give that again.
    """
    path = settled(as_path("folder", folder))
    if not (path / PROBLEM).is_file():
        inside = sorted(file.parent.name for file in path.glob(f"*/{PROBLEM}"))
        remedy = f"Name one of its folders, such as {path / inside[0]}." if inside else ""
        raise InputError(
            f"{path} holds no fit. {remedy or 'Name a folder that `rdsge estimate` wrote.'}"
        )
    if not (path / SUMMARY).exists():
        raise InputError(f"The fit in {path} is unfinished. Repeat its command to resume it.")
    stored, summary = (FORMAT.read_json(path / name, dict) for name in (PROBLEM, SUMMARY))
    with _refusing_damage(path / PROBLEM):
        described = dict(stored.get("household") or PAPER.describe())  # type: ignore[union-attr]
        described = {key: described[key] for key in PAPER.describe()}
    kind = reopen(described, household_class)
    with _refusing_damage(path / PROBLEM):
        problem = Problem.from_json(stored or {}, kind)
    with _refusing_damage(path / DRAWS):
        draws = pd.read_csv(path / DRAWS, dtype=object).astype(float)  # exact to the last bit
        draws = draws[[*problem.unknowns.priors, "log_likelihood"]]
        _check_ranges(problem, draws.drop(columns="log_likelihood").to_dict("list"))
    with _refusing_damage(path / SUMMARY):
        fit = Fit(problem, summary or {}, draws)
        _check_summary(fit)
    with _refusing_damage(path / DRAWS):
        if len(draws) != fit.summary["draws"] or not np.isfinite(draws).all(axis=None):
            raise ValueError
        if "checksums" in fit.summary:  # the first release kept none
            check_table(path / DRAWS, draws, fit.summary["checksums"])
    _check_likelihood(fit, path)
    return fit


@contextmanager
def _refusing_damage(file: Path) -> Iterator[None]:
    try:
        yield
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        FileNotFoundError,
    ) as error:
        raise InputError(
            f"The fit in {file.parent} is damaged: {file.name} is missing, or has been cut, edited "
            "or replaced. Put the original back, or fit again with --overwrite (overwrite=True in "
            "Python)."
        ) from error


def _check_ranges(problem: Problem, values: Mapping[Any, Sequence[float]]) -> None:
    for name, own in values.items():
        legal = problem.unknowns.known[name]
        for value in (min(own), max(own)) if own else ():
            real_number(name, value, least=legal.least, most=legal.most)


def _check_summary(fit: Fit) -> None:
    unknowns, summary = fit.problem.unknowns, fit.summary
    if summary["best"].keys() != unknowns.priors.keys() | unknowns.fixed.keys():
        raise KeyError("best")
    if summary["estimates"].keys() != unknowns.priors.keys() or "text" not in summary["verdict"]:
        raise KeyError("estimates")
    _check_ranges(fit.problem, {name: [value] for name, value in summary["best"].items()})
    repr(fit)  # which reads most other keys


def _check_likelihood(fit: Fit, folder: Path) -> None:
    """Other data, another society or another seed would not give the stored likelihood."""
    held = fit.problem.unknowns.fixed
    found = fit.problem.likelihood(of_one(fit.summary["best"] | held))[0]
    if not abs(found - fit.summary["log_likelihood"]) < _LIKELIHOOD_TOLERANCE:
        # No refusal: in an unstable economy, another processor's rounding can do this too.
        warnings.warn(
            f"The best fit in {folder} has a log likelihood of {found:.2f} here, and was stored "
            f"with {fit.summary['log_likelihood']:.2f}. If {PROBLEM} or {SUMMARY} was edited, put "
            "the original back.",
            stacklevel=3,
        )
