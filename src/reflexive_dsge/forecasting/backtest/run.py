"""`backtest`: at each origin, the model and its rivals forecast from the past alone."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.batch.workers.processes import Processes, usable_cores
from reflexive_dsge.core.columns import CONSUMPTION
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.estimation.data.observations import FEWEST_PERIODS, Observations
from reflexive_dsge.estimation.data.sources import Source
from reflexive_dsge.estimation.estimate import Effort, fit_alone
from reflexive_dsge.estimation.posing import pose
from reflexive_dsge.estimation.problem import Problem
from reflexive_dsge.forecasting.backtest.result import FOLDER, Backtest, backtest_files
from reflexive_dsge.forecasting.backtest.rivals import MODEL, RIVALS, rival_forecast
from reflexive_dsge.forecasting.backtest.scores import judge, score
from reflexive_dsge.forecasting.paths import Draws, check_size
from reflexive_dsge.forecasting.starts import Origin
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.progress import Progress
from reflexive_dsge.utils.validation import whole_number

# An origin's forecast needs only a rough posterior, since luck makes most of its spread.
_LIVE_POINTS, _DRAWS, _FUTURES = 50, 50, 2000
_FEWEST_ORIGINS = 3


def backtest(
    data: Source = None,
    params: Parameters | None = None,
    seed: int | None = None,
    *,
    first_origin: object = None,
    last_origin: object = None,
    every: int = 1,
    horizons: Iterable[int] | int | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    priors: Mapping[str, str | tuple[float, float]] | None = None,
    trend: str | float | None = None,
    household_class: HouseholdSource = None,
    posterior: bool = True,
    workers: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **reading: Any,
) -> Backtest:
    """Forecast from many dates, each blind to its future, and score the model against its rivals.

    At each origin the trend and all parameters are estimated afresh. The rivals are a random walk
    with drift, an AR(1) in growth, and an AR(2) on a trend.

    Args:
        first_origin: The last date that the first forecast sees. By default the series' middle.
        last_origin: By default the last date that has a future in the data.
        every: Periods from one origin to the next.
        horizons: Periods ahead. By default one period, one year and five years, as far as the
            data reach.
        posterior: False forecasts from each best fit alone, which is faster and too sure.
        workers: Processes; by default one for each core. They do not change the result.
        out: A folder for the tables, which `load_backtest` opens.
        reading: What to read, and how. This and the other arguments are as in `estimate`.
    """
    worker_options = WorkerOptions(workers, progress=progress)
    problem = pose(data, params, seed, free, fixed, priors, trend, household_class, **reading)
    design = Design.of(problem, first_origin, last_origin, every, horizons)
    with nullcontext() if out is None else FOLDER.open(out, overwrite=overwrite) as folder:
        record = design.run(posterior, worker_options)
        if folder is not None:
            folder.write(backtest_files(record))
    return record


@dataclass(frozen=True)
class Design:
    """Which forecasts a backtest makes. An origin is the number of periods that it has seen."""

    problem: Problem
    origins: list[int]
    horizons: list[int]
    every: int

    @classmethod
    def of(
        cls,
        problem: Problem,
        first_origin: object = None,
        last_origin: object = None,
        every: int = 1,
        horizons: Iterable[int] | int | None = None,
    ) -> "Design":
        """Checks all of it, before any fit."""
        data, every = problem.observations, whole_number("every", every, least=1)
        dates = (np.flatnonzero(data.calendar.between(first_origin, last_origin)) + 1).tolist()
        first = max(len(data) // 2, FEWEST_PERIODS) if first_origin is None else dates[0]
        if first < FEWEST_PERIODS:
            raise InputError(
                f"The first origin, {data.dates[first - 1]}, has too short a past: a fit takes "
                f"{FEWEST_PERIODS} periods. Give {data.dates[FEWEST_PERIODS - 1]} or later."
            )
        # An excluded period is no base for a forecast, and neither is growth out of one.
        origins = [k for k in range(first, dates[-1] + 1, every) if data.included[k - 2 : k].all()]
        chosen = _horizons(data, origins, horizons)
        origins = [k for k in origins if any(_is_scored(data, k, ahead) for ahead in chosen)]
        try:
            problem.until(origins[0]).check()
        except InputError as error:
            raise InputError(
                f"The data up to the first origin, {data.dates[origins[0] - 1]}, cannot be fitted, "
                f"so a later one may help. {error}"
            ) from None
        return cls(problem, origins, chosen, every)

    def run(self, posterior: bool, worker_options: WorkerOptions) -> Backtest:
        data = self.problem.observations
        rows: list[Any] = []
        with Progress("Origins", len(self.origins), shown=worker_options.progress) as bar:
            paths = self._model_paths(posterior, worker_options.workers)
            for done, (origin, changes) in enumerate(zip(self.origins, paths, strict=True), 1):
                rows += self._judged(origin, changes)
                bar.update(done)
        forecasts = pd.DataFrame(rows)
        summary = {
            "title": data.title,
            "household": self.problem.kind.describe(),
            "trend": self.problem.trend_kind,
            "seed": self.problem.seed,
            "posterior": bool(posterior),
            "first_origin": data.dates[self.origins[0] - 1],
            "last_origin": data.dates[self.origins[-1] - 1],
            "origins": len(self.origins),
            "every": self.every,
            "horizons": self.horizons,
            "excluded": list(data.excluded),
            "notes": list(data.notes),
        }
        return Backtest(summary, score(forecasts, self.every), forecasts)

    def _model_paths(self, posterior: bool, workers: int | None) -> Iterator[Floats]:
        """For each origin in turn. A worker is sent nothing but that origin's past."""
        tasks = [(self.problem.until(k), self.horizons, posterior) for k in self.origins]
        yield _model_changes(*tasks.pop(0))  # This compiles, and the workers then need not.
        if (count := min(workers or usable_cores(), len(tasks))) <= 1:
            yield from (_model_changes(*task) for task in tasks)
            return
        with Processes(count) as processes:
            running = [processes.submit(_model_changes, *task) for task in tasks]
            yield from map(processes.result, running)

    def _judged(self, origin: int, model_changes: Floats) -> Iterator[dict[str, Any]]:
        data, places = self.problem.observations, np.array(self.horizons) - 1
        past, included = data.consumption[:origin], data.included[:origin]
        outcomes = {MODEL: model_changes}
        evenly_likely = ndtri((np.arange(_FUTURES) + 0.5) / _FUTURES)[:, np.newaxis]
        for name in RIVALS:
            mean, deviation = rival_forecast(name, past, included, self.horizons[-1])
            outcomes[name] = mean[places] + deviation[places] * evenly_likely
        for place, horizon in enumerate(self.horizons):
            if _is_scored(data, origin, horizon):
                target = origin + horizon - 1
                when = {"origin": data.dates[origin - 1], "horizon": horizon}
                actual = float(data.consumption[target] - past[-1])
                for name, changes in outcomes.items():
                    about = when | {"date": data.dates[target], "forecaster": name}
                    yield about | judge(changes[:, place], actual)


def _is_scored(data: Observations, origin: int, horizon: int) -> bool:
    return origin + horizon <= len(data) and data.dates[origin + horizon - 1] not in data.excluded


def _horizons(data: Observations, origins: list[int], asked: Any) -> list[int]:
    def enough(horizon: int) -> bool:
        return sum(_is_scored(data, origin, horizon) for origin in origins) >= _FEWEST_ORIGINS

    if asked is None:
        year = math.ceil(data.per_year or 1)
        asked = [1, *filter(enough, [year, 5 * year])]
    listed = asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    if not (horizons := sorted({check_size(each, _FUTURES)[0] for each in listed})):
        raise InputError("horizons is empty. Give periods ahead, such as [1, 5].")
    if short := [horizon for horizon in horizons if not enough(horizon)]:
        raise InputError(
            f"Fewer than {_FEWEST_ORIGINS} origins can be checked at a horizon of {short[0]}, as "
            f"the data end in {data.dates[-1]}. Give an earlier first origin or shorter horizons."
        )
    return horizons


def _model_changes(past: Problem, horizons: list[int], posterior: bool) -> Floats:
    """By future and horizon: the change of log consumption, after a fit to `past` alone."""
    alone = WorkerOptions(workers=1, progress=False)
    fit = fit_alone(past, Effort(int(posterior), _LIVE_POINTS, alone))
    origin = Origin.of(fit, None, past.seed, futures=2 * _DRAWS)
    rng = generator(past.seed, Stream.FUTURES, len(past.observations))
    steps, levels = np.array(horizons), []
    for world, units in zip(origin.worlds, origin.units(horizons[-1]), strict=True):
        draws = Draws.draw(rng, _FUTURES // len(origin.worlds), horizons[-1], world.shocks)
        levels.append(world.advance(draws)[:, steps - 1, CONSUMPTION] * units[steps])
    return np.asarray(np.log(np.concatenate(levels)) - past.observations.consumption[-1])
