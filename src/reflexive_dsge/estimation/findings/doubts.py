"""What a reader must know before trusting a fit."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import median_abs_deviation

from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.inference.unknowns import of_one
from reflexive_dsge.estimation.problem import Problem

FAR_BEYOND = 6
"""A surprise of so many usual ones. Among normal ones it would come once in 500 million."""
_MOST_NAMED = 4


def resting_on_a_line(problem: Problem) -> Iterator[str]:
    """A normal level that the user knows is no estimate, and so gives no cause for doubt."""
    if problem.wanders or not isinstance(problem.trend_kind, str):
        return
    line = (
        "the mean of" if problem.trend_kind == "none" else f"a {problem.trend_kind} trend through"
    )
    remedy = "For answers that do not, give --household-class habit (household_class in Python)."
    if problem.likelihood.households.ignores_level:
        remedy = "For answers that do not, leave out --trend (trend in Python)."
    yield (
        f"This fit measures consumption against {line} the whole sample. Its answers rest on that "
        f"line, and can change with the first and last dates. {remedy}"
    )


def outlying_surprises(problem: Problem, best: dict[str, float]) -> Iterator[str]:
    """Under a normal law a few such periods outweigh all the others."""
    likelihood, one, dates = problem.likelihood, of_one(best), problem.observations.dates
    recovered, sample = likelihood.recover(one), problem.sample
    surprises = likelihood.surprises(recovered, one)
    found = [("consumption", sample.terms, surprises[0, sample.terms])]
    for series, each in zip(
        sample.measured, likelihood.explain(recovered, one, surprises), strict=True
    ):
        found.append((series.name, series.spans[:, 1], each.surprises[0]))

    named: set[int] = set()
    for name, periods, sizes in found:
        distances = np.abs(sizes - np.median(sizes))
        # In a series with fat tails throughout, a large surprise is less far beyond the others.
        others_size = np.sqrt(np.mean(np.sort(distances)[:-_MOST_NAMED] ** 2))
        ratios = distances / max(median_abs_deviation(sizes, scale="normal"), others_size, 1e-9)
        far = [k for k in np.argsort(-ratios)[:_MOST_NAMED] if ratios[k] > FAR_BEYOND]
        if not (steps := sorted({int(periods[k]) for k in far} - named)):
            continue
        named.update(steps)
        worst = next(k for k in far if periods[k] in steps)
        others = [dates[step] for step in steps if step != periods[worst]]
        also = f", and far beyond the rest in {' and '.join(others)} too" * bool(others)
        # The flag is given once, so it must name again what is excluded already.
        excluded = {*steps, *map(dates.index, problem.observations.excluded)}
        spans = date_ranges(problem.observations, sorted(excluded), ":")
        yield (
            f"The surprise in {name} in {dates[periods[worst]]} is {ratios[worst]:.0f} times the "
            f"usual size{also}. Such a period can decide the verdict alone. Compare a fit with "
            f"--exclude {','.join(spans)} (exclude in Python)."
        )


def date_ranges(data: Observations, periods: Sequence[int], between: str) -> list[str]:
    """The first and last dates of each run of these periods, which are counted from 0."""
    runs = np.split(np.array(periods), np.flatnonzero(np.diff(periods) > 1) + 1)
    return [between.join(dict.fromkeys(data.dates[k] for k in run[[0, -1]])) for run in runs]
