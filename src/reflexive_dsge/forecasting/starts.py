"""What a look ahead starts from: one economy, or one for each draw of a fit's posterior."""

import copy
import os
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import CONSUMPTION
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.parts import Intervention
from reflexive_dsge.files.series.periods import Periods
from reflexive_dsge.forecasting.paths import Draws, PathSimulator, batches
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.experiment import Experiment, check_interventions
from reflexive_dsge.simulation.household_kind import HouseholdKind, HouseholdSource, household_kind
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.simulation.start import Resumable, Start, is_resumable
from reflexive_dsge.store.own_code import MissingCode, StoredCode
from reflexive_dsge.store.runs import load_run
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path
from reflexive_dsge.utils.validation import whole_number

MOST_DRAWS = 200


@runtime_checkable
class Fitted(Protocol):
    """What is needed of a `Fit`, whose own module is slow to import."""

    draws: pd.DataFrame
    data: Any
    params: Parameters
    seed: int
    kind: HouseholdKind
    informs_classes: bool

    def economy(self, draw: int | None = None, seed: int | None = None) -> Economy: ...

    def in_data_units(
        self, consumption: ArrayLike, steps: ArrayLike, draw: int | None = None
    ) -> Floats: ...

    def replay(self, draw: int | None = None) -> Any: ...

    def extended(self, observations: Any) -> "Fitted": ...


@dataclass(frozen=True)
class FitAt:
    """A start within a fit's history, after so many of its periods.

    The parameters are still those of the whole history, so this is no blind forecast: for that,
    see `backtest`. `interventions` count their steps from the first period, and go on acting.
    """

    fit: Fitted
    periods: int
    interventions: Sequence[Intervention] = ()

    def __post_init__(self) -> None:
        whole_number("periods", self.periods, least=1, most=len(self.fit.data))
        check_interventions("interventions", self.interventions)

    def replayed(self, draw: int | None) -> tuple[Economy, Floats]:
        """One draw's economy, and its mean consumption so far in the data's units."""
        history = self.fit.replay(draw)
        if not self.interventions:
            observed = np.exp(self.fit.data.consumption[: self.periods])
            return history.after(self.periods, self.fit.seed), observed
        economy = history.at_start(copy.deepcopy(self.interventions))
        means = np.empty(self.periods)
        for period in range(self.periods):
            economy.prepare_step()
            means[period] = economy.finish_step()[CONSUMPTION]
        steps = np.arange(1, self.periods + 1)
        return economy.branch(self.fit.seed), self.fit.in_data_units(means, steps, draw)


AnyStart: TypeAlias = Parameters | Start | Fitted | FitAt | PathLike


def opened(start: AnyStart, household_class: HouseholdSource = None) -> Any:
    """The run or fit in a folder. All else is left as it is."""
    if not isinstance(start, str | os.PathLike) or start in ("boom", "crisis"):
        return start
    from reflexive_dsge.estimation.folder import PROBLEM, load_fit

    if not (folder := as_path("start", start)).is_dir():
        raise InputError(
            f"start = {str(start)!r} is no folder. Give that of a run or a fit, or else "
            "Parameters, a run, a model, a fit, 'boom' or 'crisis'."
        )
    if (folder / PROBLEM).exists():
        return load_fit(folder, household_class=household_class)
    return load_run(folder)


@dataclass(frozen=True)
class Origin:
    """The present, in each of some equally likely worlds."""

    worlds: Sequence[PathSimulator]
    fit: Fitted | None = None
    past: Floats | None = None
    """For a fit: each world's mean consumption in each period up to now, in the data's units."""

    @classmethod
    def of(
        cls,
        start: AnyStart,
        params: Parameters | None,
        seed: int,
        futures: int,
        household_class: HouseholdSource = None,
        own_code: Iterable[object] = (),
    ) -> "Origin":
        """`seed` draws the society, unless the start has one."""
        start = opened(start, household_class)
        if params is not None and isinstance(start, Parameters | Fitted | FitAt):
            raise InputError("start already fixes all parameters. Leave params out.")
        if isinstance(start, Fitted):
            start = FitAt(start, len(start.data))
        if isinstance(start, FitAt):
            _check_household(start.fit.kind, household_class)
            count = min(len(start.fit.draws), MOST_DRAWS, futures // 2)
            draws: Sequence[int | None] = range(count) or [None]
            economies, pasts = zip(*map(start.replayed, draws), strict=True)
            return cls(list(map(PathSimulator, economies)), start.fit, np.array(pasts))
        if isinstance(start, Parameters):
            params, start = start, None
        if isinstance(start, dict):
            raise InputError(f"start = {reprlib.repr(start)} is refused. Give Parameters(...).")
        params, kind = check_parameters(params), household_class
        if not is_resumable(start):
            return cls(
                [PathSimulator(Experiment(params, start=start, household_class=kind).begin(seed))]
            )
        past = _WithOwnCode(start, list(own_code) if isinstance(own_code, Iterable) else [own_code])
        return cls(
            [PathSimulator(Experiment(params, start=past, household_class=kind).begin(None))]
        )

    @property
    def economy(self) -> Economy:
        """The first world's. All have the same time, size and kinds of luck."""
        return self.worlds[0].economy

    @property
    def params(self) -> Parameters:
        """For a fit, the best ones."""
        return self.economy.params if self.fit is None else self.fit.params

    @property
    def household(self) -> dict[str, Any]:
        """Its name, settings and digest. For a fit, the settings are the best ones."""
        return (self.fit or self.economy).kind.describe()

    @property
    def assumes_classes(self) -> bool:
        """Whether all that is said of deciles and of households in crisis rests on assumptions."""
        return self.fit is not None and not self.fit.informs_classes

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
            dates = _dates(self.fit, int(table["step"].max()))
            places = self.economy.time - 1 + table["step"]
            table.insert(list(table).index("step") + 1, "date", np.take(dates, places))
        return table


@dataclass(frozen=True)
class _WithOwnCode:
    """A past that is given back the user's code that it ran with, unchanged."""

    past: Resumable
    own_code: Sequence[object]

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Economy:
        try:
            economy = self.past.final_economy([*own_parts, *self.own_code])
        except MissingCode as error:
            raise InputError(
                f"This run uses your own {error.name}, and code is never stored. Look ahead in "
                f"Python, and give it again: forecast(folder, own_code=[{error.name}])."
            ) from None
        for part in economy.behaviour, economy.shocks.law:
            if isinstance(part, StoredCode):
                raise InputError(
                    f"Your {part.name} has changed since this run was stored. Give it as it was, "
                    "or continue the run with it in simulate, and look ahead from that."
                )
        return economy


def _check_household(fitted: HouseholdKind, given: HouseholdSource) -> None:
    """A fit's folder may need its class again, but another household would not be that fit."""
    kind = fitted if given is None else household_kind(given)
    named = {name: kind.settings[name] for name in kind.chosen}
    if kind.digest != fitted.digest or not named.items() <= fitted.settings.items():
        raise InputError(
            f"The fit has its household, {fitted.title}, and the values of its settings. For "
            "others, fit again."
        )


def dates_ahead(start: object, horizon: int) -> Periods | None:
    """The dates of the steps after `start`, if it is a fit with a calendar that can be extended."""
    if isinstance(start, Fitted):
        start = FitAt(start, len(start.data))
    if not isinstance(start, FitAt) or not start.fit.data.per_year:
        return None
    labels = _dates(start.fit, horizon)[start.periods :][:horizon]
    return None if labels[-1].startswith("+") else Periods(labels, start.fit.data.per_year)


def _dates(fit: Fitted, ahead: int) -> list[str]:
    return [*fit.data.dates, *fit.data.dates_ahead(ahead)]
