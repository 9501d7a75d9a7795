"""The simulations behind figures and claims. Each is run when first asked for, and stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reflexive_dsge.analysis.replicates import HISTOGRAM, PROBABILITY_COLUMNS
from reflexive_dsge.batch.design.study import Study, replicate_seed
from reflexive_dsge.batch.sweep import complete, conduct
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.core.parameters import Parameters, overlay
from reflexive_dsge.empirical.calibration import Calibration, carry_out
from reflexive_dsge.empirical.candidates import FROM_SURVEYS, PAPER_GRID, Candidates
from reflexive_dsge.empirical.points import Conventions, survey_points
from reflexive_dsge.empirical.trial import LEVEL, Trial, set_up
from reflexive_dsge.replication import design
from reflexive_dsge.replication.design import NETWORKS, Scale
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.simulate import simulate
from reflexive_dsge.society.society import Society, society_bytes, society_key
from reflexive_dsge.surveys.reading import Surveys
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.memory import require_memory

Values = Mapping[str, Any]

_ENOUGH_POINTS = 150
_TIME_IN_CRISIS = by_decile("time_in_crisis")
_BOTH_NETWORKS = [{"mixing": mixing} for mixing in NETWORKS.values()]
_VARIED = [*design.TRANSITION_BASE, "mixing", "mu", "sigma"]
_TRANSITIONS: dict[str, list[dict[str, float]]] = {
    **{name: [{name: v} for v in values] for name, values in design.TRANSITION_AXES.items()},
    "base": [{}],
}


class Variant(NamedTuple):
    """A size at which the claims are tried, or the control with the feedback off."""

    label: str
    values: dict[str, Any]


class Runs(NamedTuple):
    """A study's results as one array, and the rows of its first and its last variant."""

    values: Floats
    main: pd.DataFrame
    control: pd.DataFrame


@dataclass(eq=False)
class Lab:
    """Arrays begin with the axes variant and replicate, and go on as each docstring says.

    The user's `changes` apply wherever an experiment does not itself vary that parameter.
    """

    scale: Scale
    changes: dict[str, Any]
    seed: int
    worker_options: WorkerOptions
    surveys: Surveys | None = None
    gini_timing: str = "midpoint"
    folder: Path | None = None
    kind: HouseholdKind = PAPER
    _calibrations: dict[int, Calibration] = field(default_factory=dict, init=False)
    _societies: dict[object, Society] = field(default_factory=dict, init=False)

    def parameters(self, base: Values | None = None, *points: Values) -> Parameters:
        size = {"households": self.scale.households}
        return Parameters(**overlay(size, base or {}, self.changes, *points))

    @cached_property
    def sizes(self) -> list[Variant]:
        """The main size, then fewer households, then those with another degree."""
        main = self.parameters()
        fewer = main.households * self.scale.fewer_households // self.scale.households
        degree = 10 if main.degree < 8 else 4
        fewer = max(fewer - fewer % 2, 4 * max(degree, main.degree))
        sizes = (main.households, main.degree), (fewer, main.degree), (fewer, degree)
        return [Variant(f"N {n:,}, C {c}", {"households": n, "degree": c}) for n, c in sizes]

    @cached_property
    def variants(self) -> list[Variant]:
        """The sizes, and last the control."""
        return [*self.sizes, Variant("feedback off", self.sizes[1].values | self.feedback_off)]

    @property
    def feedback_off(self) -> dict[str, float]:
        return {"nu_min": self.parameters().nu_max}

    def check(self, uses_surveys: bool) -> None:
        """Refuse now what would otherwise stop the work half way."""
        Conventions(gini_timing=self.gini_timing)
        for variant, gini in product(self.variants, design.GINIS):
            params = self.parameters({}, variant.values, {"gini": gini})
            require_memory({"a society (lower households or degree)": society_bytes(params)})
        if uses_surveys and self.surveys is not None:
            self._trial(0, design.BEST_FIT)

    def run(self, base: Values, *points: Values, replicate: int = 0, **keywords: Any) -> Run:
        """One run, with the luck that this replicate has in every study."""
        keywords = {"steps": self.scale.steps // 2} | keywords
        seed = replicate_seed(self.seed, replicate, luck=0)
        params = self.parameters(base, *points)
        key = seed, society_key(params)
        society = self._societies.get(key)
        run = simulate(params, seed=seed, society=society, household_class=self.kind, **keywords)
        self._societies[key] = run.society
        return run

    @cached_property
    def regime_map(self) -> Floats:
        """Time in crisis at the main size, by network, β2, β1 and decile."""
        scale, base = self.scale, design.REGIME_BASE
        axes = _BOTH_NETWORKS, _axis("beta2", scale.beta2()), _axis("beta1", scale.beta1(0.08))
        size = {"steps": scale.steps // 2, "replicates": max(scale.replicates // 2, 2)}
        return self._grid("map", base, self.sizes[:1], axes, _TIME_IN_CRISIS, **size).values

    @cached_property
    def crossover(self) -> Floats:
        """Time in crisis in a segregated society, by β2, β1 and decile."""
        base, steps = design.REGIME_BASE | _BOTH_NETWORKS[0], self.scale.steps // 2
        axes = _axis("beta2", design.SCAN_BETA2), _axis("beta1", self.scale.beta1(0.4))
        return self._grid(
            "crossover", base, self.variants, axes, _TIME_IN_CRISIS, steps=steps
        ).values

    @cached_property
    def premise(self) -> Floats:
        """The baseline's mean crisis fraction, with the feedback as it is and with none."""
        axes = ([{}, self.feedback_off],)
        return self._grid("premise", {}, self.sizes, axes, ["mean_crisis_fraction"]).values[..., 0]

    @cached_property
    def distributions(self) -> Runs:
        """Counts of steps by pair of exponents, network, Gini and bin of the crisis fraction."""
        axes = design.DISTRIBUTION_PAIRS, _BOTH_NETWORKS, _axis("gini", design.GINIS)
        return self._grid("fig3", {}, self.variants, axes, [HISTOGRAM], steps=2 * self.scale.steps)

    @cached_property
    def transition_runs(self) -> Runs:
        listed = [each for values in _TRANSITIONS.values() for each in values]
        ginis, sigmas = _axis("gini", design.THREE_GINIS), _axis("sigma", design.SIGMAS)
        axes, columns = (listed, _BOTH_NETWORKS, ginis, sigmas), list(PROBABILITY_COLUMNS)
        return self._grid("fig4", design.TRANSITION_BASE, self.variants, axes, columns)

    @cached_property
    def transitions(self) -> dict[str, Floats]:
        """P by value, network, Gini and σ, for each varied parameter and for the one "base"."""
        cuts = np.cumsum([len(values) for values in _TRANSITIONS.values()])[:-1]
        parts = np.split(self.transition_runs.values[..., 0], cuts, axis=2)
        return dict(zip(_TRANSITIONS, parts, strict=True))

    def calibration(self, size: int) -> Calibration:
        """The candidates of claims 11 and 12 in one study, so that they share their societies.

        Only the main size has all of the paper's grid.
        """
        if size not in self._calibrations:
            grid = [
                dict(zip(PAPER_GRID, each, strict=True)) for each in product(*PAPER_GRID.values())
            ]
            if size:
                grid = [design.BEST_FIT, *(c for c in grid if c["mixing"] == NETWORKS["mixed"])]
            wealth = [design.BEST_FIT | {"beta3": beta3} for beta3 in design.BETA3]
            self._calibrations[size] = self._calibrate(size, grid + wealth)
        return self._calibrations[size]

    @cached_property
    def table1(self) -> Calibration:
        """The paper's grid alone, read back from the main size's study."""
        self.calibration(0)
        return self._calibrate(0, PAPER_GRID, again=True)

    def _calibrate(self, size: int, candidates: Candidates, again: bool = False) -> Calibration:
        worker_options = (
            replace(self.worker_options, progress=False) if again else self.worker_options
        )
        out = self._begin(f"calibration-{size + 1}", worker_options)
        return carry_out(self._trial(size, candidates), out, worker_options, overwrite=False)

    def _trial(self, size: int, candidates: Candidates) -> Trial:
        shared = {name: value for name, value in self.changes.items() if name not in FROM_SURVEYS}
        assert self.surveys is not None
        yearly = survey_points(self.surveys, gini_timing=self.gini_timing, interpolate=False)
        return set_up(
            self.surveys,
            candidates,
            Parameters(**shared | self.sizes[size].values),
            decile="mean",
            level=LEVEL,
            steps=self.scale.survey_steps,
            burn_in=None,
            replicates=self.scale.survey_replicates,
            seed=self.seed,
            household_class=self.kind,
            gini_timing=self.gini_timing,
            interpolate=self.scale.interpolate or len(yearly) < _ENOUGH_POINTS,
        )

    def _grid(
        self,
        name: str,
        base: Values,
        variants: Sequence[Variant],
        axes: Sequence[Sequence[Values]],
        columns: list[str],
        **size: Any,
    ) -> Runs:
        """`columns` for every variant and every combination of the axes' points."""
        cells = product([variant.values for variant in variants], *axes)
        size = {"steps": self.scale.steps, "replicates": self.scale.replicates} | size
        study = Study(
            points=[self.parameters(base, *cell) for cell in cells],
            seed=self.seed,
            household_class=self.kind,
            **size,
        )
        outcome = complete(
            conduct(study, self._begin(name, self.worker_options), self.worker_options)
        )
        table = outcome.table([*columns, *_VARIED])
        values = np.array(table[columns].to_numpy().tolist(), dtype=float)
        shape = len(variants), *map(len, axes), study.replicates, -1
        rows = len(table) // len(variants)
        return Runs(np.moveaxis(values.reshape(shape), -2, 1), table.head(rows), table.tail(rows))

    def _begin(self, name: str, worker_options: WorkerOptions) -> Path | None:
        worker_options.remark(f"Simulating {name}")
        return None if self.folder is None else self.folder / name


def _axis(name: str, values: Sequence[float] | Floats) -> list[dict[str, float]]:
    return [{name: float(value)} for value in values]
