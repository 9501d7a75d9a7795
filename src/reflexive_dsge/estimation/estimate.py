"""`estimate`: the model fitted to the history of a real economy."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, overload

import pandas as pd

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.estimation import folder
from reflexive_dsge.estimation.data.sources import Source
from reflexive_dsge.estimation.findings.doubts import outlying_surprises, resting_on_a_line
from reflexive_dsge.estimation.findings.estimates import estimates
from reflexive_dsge.estimation.findings.verdict import compare, verdict
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.inference.best_fit import best_fit
from reflexive_dsge.estimation.inference.likelihood import IMPOSSIBLE
from reflexive_dsge.estimation.inference.posterior import NestedRun, Posterior, Tell, run_all
from reflexive_dsge.estimation.inference.sample import GIVEN
from reflexive_dsge.estimation.posing import USUAL_TREND, pose, pose_each
from reflexive_dsge.estimation.problem import FitStream, Problem
from reflexive_dsge.estimation.ranking import Ranking
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.store.tables import checksums
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import whole_number

RUNS, LIVE_POINTS = 4, 125


@overload
def estimate(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    *,
    household_class: list[Any] | tuple[HouseholdSource, ...],
    **options: Any,
) -> Ranking: ...


@overload
def estimate(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    *,
    household_class: HouseholdSource = None,
    **options: Any,
) -> Fit: ...


def estimate(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    *,
    household_class: HouseholdSource | list[Any] | tuple[HouseholdSource, ...] = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: Mapping[str, str | tuple[float, float]] | None = None,
    trend: str | float | None = USUAL_TREND,
    posterior: bool = True,
    runs: int = RUNS,
    live_points: int = LIVE_POINTS,
    workers: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **reading: Any,
) -> Fit | Ranking:
    """Fit the model to a series of consumption per head, and judge whether confidence is needed.

    Give `household_class="habit"` for answers that do not rest on a trend line.

    Args:
        data: A file, a DataFrame, a Series or a list. By default, US quarters from 1959 to 2009.
        params: The society: its size, skills and network. What it leaves unsaid is that of the
            United States, among 400 households. A habit fit with no series by income group has
            100 households of equal skill. Other parameters in it are not used.
        seed: Of the society and the search. Drawn if left out; `fit.seed` tells which.
        household_class: "habit", "memory", "saver", your own class, or by default the paper's. Its
            settings are estimated too. A list of classes gives a `Ranking` of their fits.
        free: The parameters to estimate; by default all that the data can speak of but `alpha`.
        fixed: Values for parameters that are not estimated, such as `{"beta2": 1}`.
        priors: Such as `{"drop": "beta(0.1, 0.05)"}`, or the ends of a uniform prior.
        trend: "linear", "quadratic", "none", or the level that is known to be normal. For a
            household that ignores levels, as habit does, the default is "wandering": a unit root.
        posterior: False gives the best fit and the verdict alone, in seconds.
        runs: Independent runs of the sampler, which are checked against each other.
        live_points: In each run. More find narrower modes, and take longer in proportion.
        workers: Threads; by default one for each core. They do not change the result.
        out: A folder for the fit, from which it resumes, and which `load_fit` opens.
        overwrite: Discard what `out` holds.
        progress: Show a bar on stderr.
        reading: What to read, and how: `column`, `labour`, `confidence`, `groups`, `exclude`,
            `first`, `last`, `country`, `population`, `unit` and more. See docs/histories.md.
    """
    effort = Effort(
        runs if posterior else 0, live_points, WorkerOptions(workers, progress=progress)
    )
    if posterior:
        whole_number("runs", runs, least=1)
    path = None if out is None else as_path("out", out)
    if seed is None and path is not None and not overwrite:
        seed = folder.stored_seed(path)
    asked = data, params, seed, free, fixed, priors, trend
    if isinstance(household_class, list | tuple):
        problems = pose_each(*asked, household_class, **reading)
        return solve_each(problems, effort, path, overwrite=overwrite)
    return solve(pose(*asked, household_class, **reading), effort, path, overwrite=overwrite)


@dataclass
class Effort:
    """How hard the sampler works. With no runs there is no posterior."""

    runs: int = RUNS
    live_points: int = LIVE_POINTS
    worker_options: WorkerOptions = field(default_factory=WorkerOptions)

    def __post_init__(self) -> None:
        self.runs = whole_number("runs", self.runs, most=1000)
        self.live_points = whole_number("live_points", self.live_points, least=25, most=100_000)


def solve(
    problem: Problem, effort: Effort, out: Path | None = None, *, overwrite: bool = False
) -> Fit:
    opened = out and folder.open_fit_folder(out, problem, overwrite=overwrite)
    with opened or nullcontext() as store:
        if (
            store
            and not effort.runs
            and (earlier := folder.with_posterior(store.path, problem.kind))
        ):
            warnings.warn(f"{out} has this fit's posterior already, and keeps it.", stacklevel=3)
            return earlier
        fit = judged(fit_alone(problem, effort, store.path if store else None))
        if store:
            folder.finish(store, fit)
    for doubt in fit.summary["warnings"]:
        warnings.warn(doubt, stacklevel=3)
    if effort.runs > 1 and not fit.summary["sampler"]["converged"]:
        warnings.warn(
            "The sampler's runs disagree or gave few draws, so the intervals are rough. Raise "
            f"--live-points (live_points in Python) above {effort.live_points}.",
            stacklevel=3,
        )
    return fit


def solve_each(
    problems: Sequence[Problem], effort: Effort, out: Path | None = None, *, overwrite: bool = False
) -> Ranking:
    """In `out`, each class has a folder of its own beside the table that ranks them."""
    opened = out and folder.open_ranking_folder(out, overwrite=overwrite)
    with opened or nullcontext() as store:
        fits = {}
        for problem in problems:
            name = problem.kind.name
            fits[name] = solve(problem, effort, out and out / name, overwrite=overwrite)
        ranking = Ranking(fits)
        if store:
            store.write({folder.RANKING: ranking.table.reset_index()})
    return ranking


def sample_posterior(problem: Problem, effort: Effort, out: Path | None = None) -> Posterior:
    from reflexive_dsge.estimation.inference.nested import nested_run

    unknowns, live_points = problem.unknowns, effort.live_points
    # Fuller calls are faster, but would change the draws that a seed gives the paper's household.
    fills_calls = not problem.kind.is_paper

    def heights(shares: Floats) -> Floats:
        return problem.likelihood(unknowns.values(shares))

    def run(number: int, tell: Tell) -> NestedRun:
        def afresh() -> NestedRun:
            rng = problem.generator(FitStream.SAMPLER, number)
            return nested_run(heights, len(unknowns.priors), live_points, rng, tell, fills_calls)

        return afresh() if out is None else folder.kept_run(out, number, live_points, afresh)

    return Posterior(run_all(run, effort.runs, effort.worker_options), live_points)


def fit_alone(problem: Problem, effort: Effort, out: Path | None = None) -> Fit:
    """The best fit and the posterior, with no rivals and no verdict."""
    unknowns, data = problem.unknowns, problem.observations
    draws = pd.DataFrame(columns=[*unknowns.priors, "log_likelihood"], dtype=float)
    posterior = sample_posterior(problem, effort, out) if effort.runs else None
    if posterior is not None:
        shares, heights = posterior.draws(problem.generator(FitStream.DRAWS))
        draws = pd.DataFrame(unknowns.values(shares) | {"log_likelihood": heights})[draws.columns]
    hints = None if posterior is None else posterior.peaks()
    best = best_fit(problem.likelihood, unknowns, problem.generator(FitStream.BEST_FIT), hints)
    if best.log_likelihood <= IMPOSSIBLE:
        raise InputError(
            f"With the household {problem.kind.name}, no parameters give these data a finite "
            "likelihood. Simulate the class, to see at which step its numbers fail."
        )
    summary = folder.FORMAT.stamp() | {
        "title": data.title,
        "first": data.dates[0],
        "last": data.dates[-1],
        "periods": len(data),
        "excluded": list(data.excluded),
        "groups": list(data.groups),
        "indicators": [each.name for each in data.indicators],
        "notes": list(data.notes),
        "household": problem.kind.name,
        "trend": problem.trend_kind,
        "seed": problem.seed,
        "log_likelihood": best.log_likelihood,
        "best": best.values,
        "estimates": estimates(unknowns, best.values, draws),
        "draws": len(draws),
        "checksums": checksums(draws),
        "sampler": None if posterior is None else posterior.diagnostics(),
    }
    return Fit(problem, summary, draws)


def judged(fit: Fit) -> Fit:
    """With the rivals' scores, the verdict, and all that a reader should be warned of."""
    problem, best, sampler = fit.problem, fit.summary["best"], fit.summary["sampler"]
    scores = compare(problem, best, sampler and sampler["log_evidence"])
    further_series = bool(fit.data.groups or fit.data.indicators)
    findings = {
        "held_out_periods": problem.held_out,
        "verdict": verdict(scores, problem.sample.terms.size + GIVEN, further_series),
        "warnings": [*resting_on_a_line(problem), *outlying_surprises(problem, best)],
        **scores.pop("model"),
        "benchmarks": scores,
    }
    return replace(fit, summary=fit.summary | findings)
