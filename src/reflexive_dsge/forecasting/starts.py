"""What a look ahead starts from: one economy, or one for each draw of a fit's posterior."""

import os
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.forecasting.paths import Draws, PathSimulator, batches
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.simulation.start import Start
from reflexive_dsge.store.runs import load_run
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

MOST_DRAWS = 200


@runtime_checkable
class Fitted(Protocol):
    """What is needed of a `Fit`, whose own module is slow to import."""

    draws: pd.DataFrame
    data: Any
    params: Parameters

    def economy(self, draw: int | None = None, seed: int | None = None) -> Economy: ...

    def in_data_units(
        self, consumption: ArrayLike, steps: ArrayLike, draw: int | None = None
    ) -> Floats: ...

    def replay(self, draw: int | None = None) -> Any: ...


AnyStart: TypeAlias = Parameters | Start | Fitted | PathLike


def opened(start: AnyStart) -> Any:
    """The run or fit in a folder. All else is left as it is."""
    if not isinstance(start, str | os.PathLike) or start in ("boom", "crisis"):
        return start
    from reflexive_dsge.estimation.folder import PROBLEM, load_fit

    if not (folder := as_path("start", start)).is_dir():
        raise InputError(
            f"start = {str(start)!r} is no folder. Give that of a run or a fit, or else "
            "Parameters, a run, a model, a fit, 'boom' or 'crisis'."
        )
    return load_fit(folder) if (folder / PROBLEM).exists() else load_run(folder)


@dataclass(frozen=True)
class Origin:
    """The present, in each of some equally likely worlds."""

    worlds: Sequence[PathSimulator]
    fit: Fitted | None = None

    @classmethod
    def of(cls, start: AnyStart, params: Parameters | None, seed: int, futures: int) -> "Origin":
        """`seed` draws the society, unless the start has one."""
        start = opened(start)
        if params is not None and isinstance(start, Parameters | Fitted):
            raise InputError("start already fixes all parameters. Leave params out.")
        if isinstance(start, Fitted):
            draws: Sequence[int | None] = range(min(len(start.draws), MOST_DRAWS, futures // 2))
            return cls([PathSimulator(start.economy(draw)) for draw in draws or [None]], start)
        if isinstance(start, Parameters):
            params, start = start, None
        if isinstance(start, dict):
            raise InputError(f"start = {reprlib.repr(start)} is refused. Give Parameters(...).")
        experiment = Experiment(check_parameters(params), start=start)
        return cls(
            [PathSimulator(experiment.begin(None if hasattr(start, "final_economy") else seed))]
        )

    @property
    def economy(self) -> Economy:
        """The first world's. All have the same time, size and kinds of luck."""
        return self.worlds[0].economy

    @property
    def params(self) -> Parameters:
        """For a fit, the best ones."""
        return self.economy.params if self.fit is None else self.fit.params

    def draw(self, world: int) -> int | None:
        """Its row in the posterior."""
        return world if self.fit is not None and len(self.fit.draws) else None

    def under(self, interventions: Sequence[Intervention]) -> "Origin":
        """With further interventions, whose step 1 is the first step ahead."""
        if not interventions:
            return self
        now, economies = self.economy.time, [world.economy.copy() for world in self.worlds]
        for each in interventions:
            if isinstance(each, TimedIntervention):
                each = replace(each, start=each.start + now, end=each.end and each.end + now)
            for economy in economies:
                economy.interventions.append(each)
        return replace(self, worlds=[PathSimulator(each) for each in economies])

    def lots(
        self, rng: np.random.Generator, futures: int, steps: int
    ) -> Iterator[tuple[Integers, Draws]]:
        """Futures in batches: the world of each, and its luck. The worlds take turns."""
        for batch in batches(futures, steps):
            which = np.array(batch) % len(self.worlds)
            yield which, Draws.draw(rng, len(batch), steps, self.worlds[0].shocks)

    def units(self, horizon: int) -> Floats:
        """By world and step from now: what the model's unit of consumption is in the data's."""
        units = np.ones((len(self.worlds), horizon + 1))
        if self.fit is not None:
            steps = self.economy.time + np.arange(horizon + 1)
            for world, row in enumerate(units):
                row[:] = self.fit.in_data_units(row, steps, self.draw(world))
        return units

    def dated(self, table: pd.DataFrame) -> pd.DataFrame:
        """A fit's tables get the `date` of each `step` from now."""
        if self.fit is not None:
            dates = [self.fit.data.dates[-1], *self.fit.data.dates_ahead(int(table["step"].max()))]
            table.insert(list(table).index("step") + 1, "date", np.take(dates, table["step"]))
        return table
