"""The simulations behind figures and claims. Each is run when first asked for, and stored."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.batch.study import Study, replicate_seed
from reflexive_dsge.batch.sweep import SweepError, run_study
from reflexive_dsge.core.arrays import Floats
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.core.parameters import Parameters, overlay
from reflexive_dsge.core.run import Run
from reflexive_dsge.core.simulation import simulate
from reflexive_dsge.empirical.calibration import Calibration, calibrate
from reflexive_dsge.empirical.candidates import FROM_SURVEYS, PAPER_GRID, Candidates
from reflexive_dsge.empirical.surveys import Surveys
from reflexive_dsge.report.paper import design
from reflexive_dsge.report.paper.design import NETWORKS, Scale

Values = Mapping[str, Any]

_TIME_IN_CRISIS = by_decile("time_in_crisis")
_BOTH_NETWORKS = [{"mixing": mixing} for mixing in NETWORKS.values()]


class Variant(NamedTuple):
    """A size at which the claims are tried, or the control with the feedback off."""

    label: str
    values: dict[str, Any]


@dataclass(eq=False)
class Lab:
    """Arrays begin with the axes variant and replicate, and go on as each docstring says.

    The user's `changes` apply wherever an experiment does not itself vary that parameter.
    """

    scale: Scale
    changes: dict[str, Any]
    seed: int
    surveys: Surveys | None = None
    gini_timing: str = "midpoint"
    folder: Path | None = None
    workers: int | None = None
    progress: bool = True
    _calibrations: dict[str, Calibration] = field(default_factory=dict, init=False)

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

    def run(self, base: Values, *points: Values, replicate: int = 0, **keywords: Any) -> Run:
        """One run, with the luck that this replicate has in every study."""
        keywords = {"steps": self.scale.steps // 2} | keywords
        seed = replicate_seed(self.seed, replicate)
        return simulate(self.parameters(base, *points), seed=seed, **keywords)

    @cached_property
    def regime_map(self) -> Floats:
        """Time in crisis at the main size, by network, β2, β1 and decile."""
        scale = self.scale
        axes = _BOTH_NETWORKS, _axis("beta2", scale.beta2()), _axis("beta1", scale.beta1(0.08))
        size = {"steps": scale.steps // 2, "replicates": max(scale.replicates // 2, 2)}
        return self._grid("map", design.REGIME_BASE, self.sizes[:1], axes, _TIME_IN_CRISIS, **size)

    @cached_property
    def crossover(self) -> Floats:
        """Time in crisis in a segregated society, by β2, β1 and decile."""
        base = design.REGIME_BASE | _BOTH_NETWORKS[0]
        axes = _axis("beta2", design.SCAN_BETA2), _axis("beta1", self.scale.beta1(0.4))
        steps = self.scale.steps // 2
        return self._grid("crossover", base, self.variants, axes, _TIME_IN_CRISIS, steps=steps)

    @cached_property
    def premise(self) -> Floats:
        """The baseline's mean crisis fraction, with the feedback as it is and with none."""
        axes = ([{}, self.feedback_off],)
        return self._grid("premise", {}, self.variants, axes, ["mean_crisis_fraction"])[..., 0]

    @cached_property
    def distributions(self) -> Floats:
        """Counts of steps by pair of exponents, network, Gini and bin of the crisis fraction."""
        axes = design.DISTRIBUTION_PAIRS, _BOTH_NETWORKS, _axis("gini", design.GINIS)
        steps = 2 * self.scale.steps
        return self._grid("fig3", {}, self.variants, axes, ["crisis_histogram"], steps=steps)

    @cached_property
    def transitions(self) -> dict[str, Floats]:
        """P by value, network, Gini and σ, for each varied parameter and for the one "base"."""
        settings = {name: _axis(name, values) for name, values in design.TRANSITION_AXES.items()}
        settings["base"] = [{}]
        listed = [each for values in settings.values() for each in values]
        axes = (
            listed,
            _BOTH_NETWORKS,
            _axis("gini", design.THREE_GINIS),
            _axis("sigma", design.SIGMAS),
        )
        columns = ["global_crisis_probability"]
        found = self._grid("fig4", design.TRANSITION_BASE, self.variants, axes, columns)[..., 0]
        cuts = np.cumsum([len(values) for values in settings.values()])[:-1]
        return dict(zip(settings, np.split(found, cuts, axis=2), strict=True))

    def table1(self, size: int = 0) -> Calibration:
        """The paper's candidates; away from the main size, only those that claim 11 compares."""
        mixed = product(PAPER_GRID["beta1"], PAPER_GRID["beta2"], [NETWORKS["mixed"]])
        compared = [design.BEST_FIT, *(dict(zip(PAPER_GRID, each, strict=True)) for each in mixed)]
        return self._calibrate("table1", size, compared if size else PAPER_GRID)

    def beta3(self, size: int = 0) -> Calibration:
        return self._calibrate("beta3", size, design.BEST_FIT | {"beta3": design.BETA3})

    def _calibrate(self, name: str, size: int, candidates: Candidates) -> Calibration:
        assert self.surveys is not None
        if (key := f"{name}-{size + 1}") not in self._calibrations:
            shared = {k: value for k, value in self.changes.items() if k not in FROM_SURVEYS}
            self._calibrations[key] = calibrate(
                self.surveys,
                candidates,
                Parameters(**shared | self.sizes[size].values),
                steps=self.scale.survey_steps,
                replicates=self.scale.survey_replicates,
                seed=self.seed,
                gini_timing=self.gini_timing,
                **self._where(key),
            )
        return self._calibrations[key]

    def _grid(
        self,
        name: str,
        base: Values,
        variants: Sequence[Variant],
        axes: Sequence[Sequence[Values]],
        columns: list[str],
        **size: Any,
    ) -> Floats:
        """`columns` for every variant and every combination of the axes' points."""
        cells = product([variant.values for variant in variants], *axes)
        size = {"steps": self.scale.steps, "replicates": self.scale.replicates} | size
        study = Study(
            points=[self.parameters(base, *cell) for cell in cells], seed=self.seed, **size
        )
        outcome = run_study(study, **self._where(name))
        if outcome.failed:
            raise SweepError(outcome)
        values = np.array(outcome.table(columns)[columns].to_numpy().tolist(), dtype=float)
        shape = len(variants), *map(len, axes), study.replicates, -1
        return np.moveaxis(values.reshape(shape), -2, 1)

    def _where(self, name: str) -> dict[str, Any]:
        if self.progress:
            print(f"Simulating {name}", file=sys.stderr)
        out = None if self.folder is None else self.folder / name
        return {"out": out, "workers": self.workers, "progress": self.progress}


def _axis(name: str, values: Sequence[float] | Floats) -> list[dict[str, float]]:
    return [{name: float(value)} for value in values]
