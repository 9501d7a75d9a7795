"""`estimate`: the model fitted to the history of a real economy."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.estimation import folder
from reflexive_dsge.estimation.data.sources import Source, observe
from reflexive_dsge.estimation.data.trend import check_trend
from reflexive_dsge.estimation.findings.estimates import estimates
from reflexive_dsge.estimation.findings.verdict import compare, verdict
from reflexive_dsge.estimation.fit import Fit
from reflexive_dsge.estimation.inference.best_fit import best_fit
from reflexive_dsge.estimation.inference.posterior import NestedRun, Posterior, Tell, run_all
from reflexive_dsge.estimation.inference.unknowns import choose_unknowns
from reflexive_dsge.estimation.problem import FitStream, Problem, society_of
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import whole_number

RUNS, LIVE_POINTS = 4, 125


def estimate(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    *,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: Mapping[str, str | tuple[float, float]] | None = None,
    trend: str | float = "linear",
    posterior: bool = True,
    runs: int = RUNS,
    live_points: int = LIVE_POINTS,
    workers: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **reading: Any,
) -> Fit:
    """Fit the model to a series of consumption per head, and judge whether confidence is needed.

    Args:
        data: A file, a DataFrame, a Series or a list. By default, US quarters from 1959 to 2009.
        params: The society: its size, skills and network. What it leaves unsaid is that of the
            United States, among 400 households. Other parameters in it are not used.
        seed: Of the society and the search. Drawn if left out; `fit.seed` tells which.
        free: The parameters to estimate; by default all but `alpha` and those in `fixed`.
        fixed: Values for parameters that are not estimated, such as `{"beta2": 1}`.
        priors: Such as `{"drop": "beta(0.1, 0.05)"}`, or the ends of a uniform prior.
        trend: "linear", "quadratic", "none", or the level that is known to be normal.
        posterior: False gives the best fit and the verdict alone, in seconds.
        runs: Independent runs of the sampler, which are checked against each other.
        live_points: In each run. More find narrower modes, and take longer in proportion.
        workers: Threads; by default one for each core. They do not change the result.
        out: A folder for the fit, from which it resumes, and which `load_fit` opens.
        overwrite: Discard what `out` holds.
        progress: Show a bar on stderr.
        reading: What to read, and how: `column`, `groups`, `population`, `unit`, `date_column`,
            `where`, `first`, `last`, `country`, `welfare` and `fred`. See docs/estimation.md.
    """
    effort = Effort(
        runs if posterior else 0, live_points, WorkerOptions(workers, progress=progress)
    )
    if posterior:
        whole_number("runs", runs, least=1)
    path = None if out is None else as_path("out", out)
    if seed is None and path is not None and not overwrite:
        seed = folder.stored_seed(path)
    problem = pose(data, params, seed, free, fixed, priors, trend, **reading)
    return solve(problem, effort, path, overwrite=overwrite)


@dataclass
class Effort:
    """How hard the sampler works. With no runs there is no posterior."""

    runs: int = RUNS
    live_points: int = LIVE_POINTS
    worker_options: WorkerOptions = field(default_factory=WorkerOptions)

    def __post_init__(self) -> None:
        self.runs = whole_number("runs", self.runs, most=1000)
        self.live_points = whole_number("live_points", self.live_points, least=25, most=100_000)


def pose(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    trend: object = "linear",
    **reading: Any,
) -> Problem:
    """Read and check everything, before any work is done or any file written."""
    kind, seed = check_trend(trend), resolve_seed(seed)
    observations = observe(data, **reading)
    unknowns = choose_unknowns(free, fixed, priors, groups=bool(observations.groups))
    problem = Problem(observations, kind, society_of(params, observations), unknowns, seed)
    _ = problem.likelihood  # builds the trend and the society, which may be refused too
    return problem


def solve(
    problem: Problem, effort: Effort, out: Path | None = None, *, overwrite: bool = False
) -> Fit:
    opened = out and folder.open_fit_folder(out, problem, overwrite=overwrite)
    with opened or nullcontext() as store:
        if store and not effort.runs and (earlier := folder.with_posterior(store.path)):
            warnings.warn(f"{out} has this fit's posterior already, and keeps it.", stacklevel=3)
            return earlier
        posterior = sample_posterior(problem, effort, store and store.path) if effort.runs else None
        fit = _conclude(problem, posterior)
        if store:
            folder.finish(store, fit)
    if effort.runs > 1 and not fit.summary["sampler"]["converged"]:
        warnings.warn(
            "The sampler's runs disagree or gave few draws, so the intervals are rough. Raise "
            f"--live-points (live_points in Python) above {effort.live_points}.",
            stacklevel=3,
        )
    return fit


def sample_posterior(problem: Problem, effort: Effort, out: Path | None = None) -> Posterior:
    from reflexive_dsge.estimation.inference.nested import nested_run

    unknowns, live_points = problem.unknowns, effort.live_points

    def run(number: int, tell: Tell) -> NestedRun:
        def afresh() -> NestedRun:
            likelihood, rng = problem.likelihood, problem.generator(FitStream.SAMPLER, number)
            size = len(unknowns.priors)
            return nested_run(
                lambda shares: likelihood(unknowns.values(shares)), size, live_points, rng, tell
            )

        return afresh() if out is None else folder.kept_run(out, number, live_points, afresh)

    return Posterior(run_all(run, effort.runs, effort.worker_options), live_points)


def _conclude(problem: Problem, posterior: Posterior | None) -> Fit:
    unknowns, data = problem.unknowns, problem.observations
    draws = pd.DataFrame(columns=[*unknowns.priors, "log_likelihood"], dtype=float)
    if posterior is not None:
        shares, heights = posterior.draws(problem.generator(FitStream.DRAWS))
        draws = pd.DataFrame(unknowns.values(shares) | {"log_likelihood": heights})[draws.columns]
    hints = None if posterior is None else posterior.peaks()
    best = best_fit(
        problem.likelihood, unknowns, problem.generator(FitStream.BEST_FIT), hints
    ).values
    scores = compare(problem, best)
    summary = folder.FORMAT.stamp() | {
        "title": data.title,
        "first": data.dates[0],
        "last": data.dates[-1],
        "periods": len(data),
        "held_out_periods": len(data) // 4,
        "groups": list(data.groups),
        "notes": list(data.notes),
        "trend": problem.trend_kind,
        "seed": problem.seed,
        "verdict": verdict(scores, len(data)),
        **scores.pop("model"),
        "benchmarks": scores,
        "best": best,
        "estimates": estimates(unknowns, best, draws),
        "draws": len(draws),
        "sampler": None if posterior is None else posterior.diagnostics(),
    }
    return Fit(problem, summary, draws)
