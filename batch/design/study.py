"""A study: points in parameter space, each to be run a number of times."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.batch.design import costs
from reflexive_dsge.batch.design.designs import Design, given_values
from reflexive_dsge.batch.design.households import CLASS
from reflexive_dsge.batch.design.idle import IdleAxes
from reflexive_dsge.batch.design.inputs import fit_to_parts
from reflexive_dsge.batch.design.measures import check_measures
from reflexive_dsge.batch.design.study_file import read_study_layer, study_arguments
from reflexive_dsge.batch.design.variants import Point, Variants
from reflexive_dsge.core.parameters import (
    SOCIETY_PARAMETERS,
    Parameters,
    check_network_law,
    check_parameters,
    overlay,
)
from reflexive_dsge.core.parts import Behaviour, Intervention, ShockLaw
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.household_kind import HouseholdSource
from reflexive_dsge.simulation.interventions.idle import on_a_schedule
from reflexive_dsge.simulation.interventions.kinds import check_starts
from reflexive_dsge.simulation.record import Recording
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.simulation.start import Start
from reflexive_dsge.society.society import NetworkSource, SkillSource, Society, society_bytes
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

if TYPE_CHECKING:
    import pandas as pd

    from reflexive_dsge.utils.paths import PathLike

MAX_RUNS = 100_000_000

_DEFAULTS = vars(Parameters())
_society_values = itemgetter(*sorted(SOCIETY_PARAMETERS))


class Study:
    """What to run. Every point is validated here, so a study that exists can start.

    A study has at most 1,000,000 points and 100,000,000 runs, and its points do not depend on the
    seed. `steps`, `burn_in` and `seed` cannot vary. Values on an axis are rounded to 12 digits, so
    0.15 is one point whether it was typed or came from a range. Whole-number parameters are
    rounded, and sampled `households` are even, to suit any `degree`. Varying a parameter that has
    no effect, such as `shock_tail` under normal shocks, gives a warning.

    A TOML file has the keys of a run's settings, `replicates`, `design`, `samples` and `measures`,
    a table `[vary]`, and a table `[[points]]` for each explicit point.

    Args:
        params: The parameters that do not vary, as `Parameters` or as a dictionary.
        vary: For a grid, each name's values: a list, `"LOW:HIGH:COUNT"` or
            `"LOW:HIGH:COUNT:log"`. For the other designs its range: `(low, high)`,
            `"LOW:HIGH"`, `"LOW:HIGH:log"`, or a list of names to choose from.
            A name is a parameter, a setting such as `"household.memory"` or `"transfer.rate"`, or
            a keyword such as `"network"` with a dictionary of named alternatives. Several
            interventions of one kind are numbered, as in `"transfer2.rate"`, and those in the
            background have a prefix, as in `"background.shock.level"`. If an intervention of your
            own is a dataclass, its fields go under the name of its class in lower case.
        points: Explicit points, as dictionaries or a DataFrame. Each is crossed with `vary`.
            Points that set `luck` to different whole numbers get independent seeds.
        design: `"grid"` takes every combination. `"sobol"` and `"lhs"` (a Latin hypercube) spread
            points over the ranges, and `"saltelli"` does so for `sobol_indices`.
        samples: How many points a design other than the grid draws. A power of 2 suits `"sobol"`
            best. `"saltelli"` has `samples` × (varied parameters + 2) points.
        replicates: Runs at each point. Replicate k has the same seed at every point.
        steps, burn_in, skills, network, shocks, society, behaviour, start: As in `simulate`, but an
            earlier run cannot be the start. Each run gets its own deep copy of a law of shocks,
            and of each intervention.
        household_class: As in `simulate`. In `vary` it takes a list of classes or names, and a
            setting that is varied with it applies to those classes that have it.
        interventions: A policy. Each row then holds the run without it too, as `baseline_NAME`.
        background: Interventions that happen both with the policy and without it.
        seed: If left out, the one stored in the study's folder, or else a fresh one.
        measures: Further statistics. `"delta"` is the recession gap Δ under each definition.
            `"moments"` gives `growth_volatility`, `growth_autocorrelation` and `growth_skewness`
            of the change in log mean consumption, each also by decile (`_d1` to `_d10`), and
            `consumption_gini`, a mean over up to 500 evenly spaced steps. Your own is a function
            of a `Run` that returns a number or a dictionary of numbers. A dictionary of
            functions gives them names.
        history, history_households: What those functions' runs keep besides the series.

    >>> study = Study(vary={"sigma": [0.6, 0.9], "gini": "0.05:0.45:5"}, replicates=8)
    >>> study.runs, study.parameters(1).gini
    (80, 0.15)
    """

    understood: Mapping[str, Any] = {}
    """What was made of each input file, if the study came from files."""

    def __init__(
        self,
        params: Parameters | Mapping[str, Any] | None = None,
        *,
        vary: Mapping[str, Any] | None = None,
        points: Iterable[Mapping[str, Any] | Parameters] | pd.DataFrame | None = None,
        design: str = "grid",
        samples: int | None = None,
        replicates: int = 1,
        steps: int | None = None,
        burn_in: int | None = None,
        seed: int | None = None,
        skills: SkillSource = None,
        network: NetworkSource = None,
        shocks: ArrayLike | ShockLaw | None = None,
        society: Society | None = None,
        behaviour: Behaviour | None = None,
        interventions: Iterable[Intervention] = (),
        start: Start = None,
        household_class: HouseholdSource = None,
        background: Iterable[Intervention] = (),
        measures: Iterable[str | Callable[[Run], Any]] | Mapping[str, Callable[[Run], Any]] = (),
        history: bool | int | range = False,
        history_households: int | ArrayLike | None = None,
    ) -> None:
        if not isinstance(params, Mapping):
            params = given_values(check_parameters(params))
        self._base = {str(name): value for name, value in params.items()}
        if not isinstance(vary := {} if vary is None else vary, Mapping):
            raise InputError("vary must map names to values, as in {'sigma': [0.6, 0.9]}.")
        parts = skills, network, shocks, society, behaviour, interventions, start, household_class
        experiment = Experiment(Parameters(), burn_in, *parts)
        self.variants = Variants(experiment, background, vary)
        axes = {**vary, **{name: list(named) for name, named in self.variants.alternatives.items()}}
        self.design = Design(design, axes, points, samples, self.variants.kinds)
        self.variants.refuse_fixed(self.varied)
        self.other_axes = {n: kind for n, kind in self.variants.kinds.items() if n in self.varied}
        self.other_axes = self.variants.fixed_household | self.other_axes
        self.replicates = whole_number("replicates", replicates, least=1)
        if self.runs > MAX_RUNS:
            raise InputError(
                f"The study has {self.runs:,} runs, beyond the limit of {MAX_RUNS:,}. "
                "Use fewer points or replicates."
            )
        self.seed = None if seed is None else whole_number("seed", seed)
        self.burn_in = experiment.burn_in
        self.steps = min(
            Experiment(burn_in=burn_in, shocks=each).length(steps)
            for each in self.variants.contents("shocks")
        )
        self.measured_by = check_measures(
            measures, _history(history, history_households, self.steps)
        )
        self.measures = tuple(measure.name for measure in self.measured_by)
        self.index = PointIndex(self)

    @staticmethod
    def from_file(path: PathLike, **changes: Any) -> Study:
        """The study in a TOML file, with any of its keys changed."""
        return study_of_layers(read_study_layer(path), changes)

    @property
    def varied(self) -> tuple[str, ...]:
        """The names of the parameters and other axes that the design sets."""
        return self.design.names

    @property
    def fixed(self) -> dict[str, Any]:
        """The parameters that the design leaves alone, with `mu` in place of `gini` if given."""
        values = self.parameters(0).model_dump(mode="json")
        if "mu" in self._base:
            values = overlay(values, {"mu": float(self._base["mu"])})
        values = overlay(values, dict.fromkeys(self.varied))
        return {name: value for name, value in values.items() if name not in self.varied}

    @property
    def runs(self) -> int:
        return self.design.size * self.replicates

    @property
    def inputs(self) -> dict[str, Any]:
        """All data and code of the user's that decide a row, by a name for each."""
        own = {f"measure {each.name}": each for each in self.measured_by if each.function}
        return self.variants.inputs() | own

    def parameters(self, point: int) -> Parameters:
        """All parameters at a point. Points are numbered from 0, in the design's order."""
        return self.point(point).params

    def point(self, point: int) -> Point:
        changes = self.design.at(point)
        try:
            values = {name: v for name, v in changes.items() if name not in self.other_axes}
            choices = {name: self.variants.choice(name, changes) for name in self.other_axes}
            found = Point(Parameters(**overlay(self._base, values)), choices)
            if not self.variants.has_parts:
                check_network_law(found.params)
                return found
            baseline, policy = self.variants.at(found)
            check_starts([*policy, *baseline.interventions], self.steps)
            return found._replace(params=fit_to_parts(found.params, baseline))
        except InputError as error:
            if not changes:
                raise
            raise InputError(
                f"Point {point + 1:,} of {self.design.size:,} ({describe(changes)}): {error}"
            ) from None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The first release pickled a study's inputs as they were given, and had no other axes."""
        vars(self).update(state)
        if "variants" not in state:
            experiment = Experiment(burn_in=self.burn_in, **vars(self).pop("inputs"))
            self.variants, self.other_axes = Variants(experiment, (), {}), {}
            self.measured_by = check_measures(self.measures, _history(False, None, self.steps))
        if not hasattr(getattr(self, "index", None), "classes"):
            self.index = PointIndex(self)

    def __repr__(self) -> str:
        return (
            f"<Study: {self.design.size:,} points over {', '.join(self.varied) or 'nothing'}, "
            f"{self.replicates:,} replicates, {self.steps:,} steps>"
        )


class PointIndex:
    """A few numbers about each point, so that no point need stay in memory."""

    def __init__(self, study: Study) -> None:
        size = study.design.size
        self.keys, self.societies = np.empty(size, np.int64), np.empty(size, np.int64)
        self.run_seconds, self.society_seconds = np.empty(size), np.empty(size)
        self.classes = np.zeros(size, np.int32)
        """The place of each point's household among the study's classes."""
        self.most_bytes = 0
        variants, idle = study.variants, IdleAxes(study.varied)
        places = {label: place for place, label in enumerate(variants.households)}
        # A user's law is given all parameters, so any of them may shape the society.
        own_law = any(map(callable, variants.contents("skills") + variants.contents("network")))
        for place in range(size):
            point, luck = study.point(place), study.design.luck(place)
            params = point.params
            self.keys[place] = point_key(point, luck)
            shaping = vars(params).values() if own_law else _society_values(vars(params))
            parts = [point.choices.get(name) for name in ("skills", "network", "society")]
            self.societies[place] = _hash((*shaping, *parts, luck), 7)
            self.classes[place] = places.get(point.choices.get(CLASS, ""), 0)
            self.run_seconds[place] = run_seconds(study, params, study.steps)
            self.society_seconds[place] = costs.society_seconds(params)
            self.most_bytes = max(self.most_bytes, society_bytes(params))
            idle.see(params)
        laws = ("network", "shocks", "behaviour")
        if not any(callable(each) for name in laws for each in variants.contents(name)):
            idle.warn()
        self.distinct = np.sort(np.unique(self.keys, return_index=True)[1])
        """The points that repeat no earlier one."""


def run_seconds(study: Study, params: Parameters, steps: int) -> float:
    stepwise = not on_a_schedule(study.variants.all_interventions())
    return costs.run_seconds(params, steps) + stepwise * costs.intervention_seconds(steps)


def point_key(point: Point, luck: int) -> int:
    """A number that stands for all of a point's parameters and choices.

    Defaults are left out of it, so that stored points keep their keys when a parameter is added.
    """
    own = sorted(pair for pair in vars(point.params).items() if pair[1] != _DEFAULTS[pair[0]])
    return _hash((*own, *sorted(point.choices.items()), luck), 8) >> 1


def replicate_seed(study_seed: int, replicate: int, luck: int) -> int:
    """The seed of a replicate: 48 bits, which survive as a float in R, JSON or a spreadsheet."""
    return _hash((study_seed, replicate, luck), 6)


def _hash(values: tuple[Any, ...], size: int) -> int:
    return int.from_bytes(hashlib.blake2b(repr(values).encode(), digest_size=size).digest())


def describe(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} = {value:.12g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in values.items()
    )


def study_of_layers(*layers: Mapping[str, Any]) -> Study:
    """From files and flags. The study remembers what was understood of its input files."""
    arguments = study_arguments(*layers)
    understood = arguments.pop("understood")
    study = Study(**arguments)
    study.understood = understood
    return study


def _history(history: Any, households: Any, steps: int) -> dict[str, Any]:
    """The keywords that differ from their defaults, checked, and fit to be keys."""
    if isinstance(households, Iterable):
        households = tuple(np.ravel(households).tolist())  # type: ignore[call-overload]
    Recording(True, history, households).memory(steps, 1)
    return {"history": history, "history_households": households} if history else {}
