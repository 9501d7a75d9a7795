"""`calibrate`: which parameters give the surveys' slopes of Δ on the Gini?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reflexive_dsge.analysis.changes import Change
from reflexive_dsge.analysis.delta import DEFINITIONS, Decile, delta_name
from reflexive_dsge.batch.sweep import complete, conduct
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.empirical.candidates import Candidates, describe_candidate
from reflexive_dsge.empirical.distance import Target
from reflexive_dsge.empirical.points import Conventions, survey_points
from reflexive_dsge.empirical.published import compare_with_paper
from reflexive_dsge.empirical.regression import Regression
from reflexive_dsge.empirical.trial import (
    LEVEL,
    REPLICATES,
    STEPS,
    SurveySource,
    Trial,
    check_decile,
    set_up,
    with_gdp,
)
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.store.formats import Format
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.validation import whole_number

if TYPE_CHECKING:
    from distributed import Client

FORMAT = Format("calibration", 1)
_LARGEST_DELTA = 1e60  # its square, times any weight, must fit in a float


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result of `calibrate`. `summary` is what `rdsge calibrate --json` prints.

    That has `best`, `not_rejected`, `candidates`, the surveys' `poorer_half` and `richer_half`,
    the agreement with Table 1 under `paper`, the verdicts under all `definitions` of Δ, and the
    settings.
    """

    conventions: Conventions
    decile: Decile
    seed: int
    _trial: Trial = field(repr=False)
    _burn_in: int = field(repr=False)
    _runs: dict[str, Floats] = field(repr=False)
    """Δ under each definition, by candidate, site (a distinct Gini and GDP) and replicate."""

    @property
    def level(self) -> float:
        """A candidate is rejected if its p-value is below this."""
        return self._trial.level

    @property
    def gdp_basis(self) -> str | None:
        """How the GDP behind the points' mean skills converts currencies."""
        return self._trial.surveys.gdp_basis

    @property
    def varied(self) -> list[str]:
        """The parameters that name a candidate."""
        return list(self._trial.candidates[0])

    @cached_property
    def points(self) -> pd.DataFrame:
        """The survey points that were simulated: those with a GDP."""
        return with_gdp(survey_points(self._trial.surveys, **self.conventions.model_dump()))

    @property
    def regression(self) -> Regression:
        """The surveys' lines. The candidates aim at the slopes of `poorer` and `richer`."""
        return self._target.regression

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each candidate, the nearest first. The index is its place in the given order.

        After rank and the parameters come slope_poorer and slope_richer with their simulation
        errors, mean_delta, distance, chi_square, p_value, rejected, and noisy, which tells that a
        simulation error exceeds the surveys'.
        """
        scores = self._target.score(self._deltas)
        scores.insert(scores.shape[1] - 1, "rejected", scores["p_value"] < self.level)
        table = pd.DataFrame(self._trial.candidates).join(scores)
        table = table.sort_values("distance", kind="stable")
        table.insert(0, "rank", np.arange(1, len(table) + 1))
        return table

    @property
    def best(self) -> dict[str, Any]:
        """The nearest candidate's values, for `Parameters(**best)`. It too may be rejected."""
        return dict(self._trial.candidates[self.table.index[0]])

    @property
    def not_rejected(self) -> pd.DataFrame:
        """The rows of `table` that the surveys cannot reject."""
        return self.table[~self.table["rejected"]]

    def simulated(self, rank: int = 1) -> pd.DataFrame:
        """`points` with a column simulated_delta: that of the candidate of this rank."""
        candidate = self.table.index[whole_number("rank", rank, least=1, most=len(self.table)) - 1]
        deltas = self._deltas[candidate].mean(axis=1)
        return self.points.assign(simulated_delta=deltas[self._trial.site])

    def under(self, decile: Decile | None = None, change: Change | None = None) -> Calibration:
        """The same runs under another definition of Δ. `change` applies to the surveys too."""
        changed = {} if change is None else {"change": change}
        return replace(
            self,
            decile=self.decile if decile is None else check_decile(decile),
            conventions=Conventions(**self.conventions.model_dump() | changed),
        )

    def definitions(self) -> Iterator[Calibration]:
        """The same runs under each definition of Δ that they have a finite value for."""
        for decile, change in DEFINITIONS:
            if (np.abs(self._runs[delta_name(decile, change)]) < _LARGEST_DELTA).all():
                yield self.under(decile, change)

    def describe(self) -> str:
        """A line that says what was simulated."""
        study = self._trial.study
        households = study.fixed.get("households")
        size = "" if households is None else f"{households:,} households, "
        kind = "decile means" if self.decile == "mean" else "percentile households"
        kind += "" if self._trial.kind.is_paper else f" of {self._trial.kind!r}"
        return (
            f"Model: {kind}; {size}{study.replicates:,} × {study.steps:,} steps, seed {self.seed}"
        )

    @property
    def summary(self) -> dict[str, Any]:
        study, kind, fits = self._trial.study, self._trial.kind, self.regression
        return {
            **self._verdict(),
            "level": self.level,
            "points": len(self.points),
            "points_without_gdp": self._trial.without_gdp,
            "coverage": self._trial.surveys.coverage,
            "gdp_basis": self.gdp_basis,
            "median_gdp": fits.median_gdp,
            "poorer_half": asdict(fits.poorer),
            "richer_half": asdict(fits.richer),
            "candidates": self.table.to_dict("records"),
            "definitions": [other._verdict() for other in self.definitions()],
            "conventions": self.conventions.model_dump(),
            "parameters": study.fixed,
            **({} if kind.is_paper else {"household": kind.describe()}),
            "steps": study.steps,
            "burn_in": self._burn_in,
            "replicates": study.replicates,
            "seed": self.seed,
            "sources": self._trial.surveys.sources,
            **FORMAT.stamp(),
        }

    def _verdict(self) -> dict[str, Any]:
        return {
            "decile": self.decile,
            "change": self.conventions.change,
            "best": self.table.head(1).to_dict("records")[0],
            "not_rejected": self.not_rejected[self.varied].to_dict("records"),
            "paper": compare_with_paper(self.table),
        }

    @cached_property
    def _target(self) -> Target:
        return Target(self.points, self._trial.site)

    @cached_property
    def _deltas(self) -> Floats:
        deltas = self._runs[delta_name(self.decile, self.conventions.change)]
        for faulty, cause in (
            (np.isnan(deltas), "no recession to measure Δ in. Raise sigma or steps"),
            (np.abs(deltas) >= _LARGEST_DELTA, "a Δ too large to fit. Lower sigma, or take logs"),
        ):
            if faulty.any():
                candidate = self._trial.candidates[np.nonzero(faulty)[0][0]]
                raise InputError(f"A run of {describe_candidate(candidate)} had {cause}.")
        return deltas


def calibrate(
    surveys: SurveySource = (),
    candidates: Candidates = None,
    params: Parameters | None = None,
    *,
    decile: Decile = "mean",
    level: float = LEVEL,
    steps: int = STEPS,
    burn_in: int | None = None,
    replicates: int = REPLICATES,
    seed: int | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Client | None = None,
    progress: bool = True,
    overwrite: bool = False,
    household_class: HouseholdSource = None,
    **conventions: Any,
) -> Calibration:
    """Simulate every survey point for every candidate, and rank the candidates.

    Let d be the two differences between simulated and surveyed slopes, S the covariance of the
    surveys' slopes, clustered by country, and V that of the simulated ones. Then χ² = dᵀ(S + V)⁻¹d.
    A candidate is rejected if χ²/2 lies in the top `level` of F(2, k − 1), where k is the number of
    countries in the half that has fewer. Candidates are ranked by the distance
    √(χ² + ln(det(S + V)/det S)), since by χ² alone the noisiest would come first. Each point has
    its own seeds, which all candidates share, so V follows from the scatter between replicates.

    The command writes `Calibration.table` as candidates.csv, the survey points with the nearest
    candidate's `simulated_delta` as points.csv, summary.json and calibration.png. They are written
    anew each time, beside the runs, which are a study and hold all six definitions of Δ.

    Args:
        surveys: Survey files, or what `read_surveys` returns; by default the fetched table.
        candidates: A grid such as `{"beta1": [0.3, 0.5], "beta3": [0, 0.5]}`, where β1, β2 and λ
            take the paper's values unless it or `params` sets them. Or a list of dictionaries.
        params: What all candidates share. There are 500 households unless it says otherwise.
        decile: A simulated decile is its `"mean"`, or the household at the `"percentile"`.
        level: The size of the test that rejects candidates.
        steps, burn_in: As in `simulate`, for each run. At least 20 steps must be left to measure.
        replicates: Runs of each candidate at each point. One only bounds the simulation error.
        seed, out, workers, scheduler, client, progress, overwrite: As in `sweep`. With `out`, a
            second call runs only what is missing.
        household_class: As in `simulate`. All candidates share it.
        conventions: As in `survey_points`. `change` defines δc for surveys and model alike.
    """
    trial = set_up(
        surveys,
        candidates,
        params,
        decile=decile,
        level=level,
        steps=steps,
        burn_in=burn_in,
        replicates=replicates,
        seed=seed,
        household_class=household_class,
        **conventions,
    )
    return carry_out(trial, out, WorkerOptions(workers, scheduler, client, progress), overwrite)


def carry_out(
    trial: Trial, out: PathLike | None, worker_options: WorkerOptions, overwrite: bool
) -> Calibration:
    outcome = complete(conduct(trial.study, out, worker_options, overwrite))
    names = [delta_name(*definition) for definition in DEFINITIONS]
    rows = outcome.table([*names, "burn_in"])
    shape = len(trial.candidates), -1, trial.study.replicates
    runs = {name: rows[name].to_numpy(np.float64).reshape(shape) for name in names}
    burn_in = int(rows["burn_in"].iloc[0])
    return Calibration(trial.conventions, trial.decile, outcome.seed, trial, burn_in, runs)
