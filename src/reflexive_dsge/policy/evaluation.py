"""`evaluate_policy`: a policy against its baseline, over many pairs of runs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from reflexive_dsge.batch.design.study import Study
from reflexive_dsge.batch.sweep import Outcome, complete, conduct
from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.batch.workers.scheduling import job_of
from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.core.parts import BASELINE, Behaviour, Intervention, ShockLaw
from reflexive_dsge.core.run_length import steps_left_out
from reflexive_dsge.policy.effects import MEASURES, RUNS, effects, relative_effects
from reflexive_dsge.policy.pairs import Pair, Window
from reflexive_dsge.policy.responses import LEAD, Responses
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind, HouseholdSource
from reflexive_dsge.simulation.interventions.tables import REPLICATES, STEPS
from reflexive_dsge.society.society import NetworkSource, SkillSource
from reflexive_dsge.utils.interrupt import Interrupted
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.validation import whole_number

HORIZON = 40
_MOST_REPLICATES = 100_000


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a policy did.

    The measures are P, the number and the length of global crises, the crisis fraction, output,
    and each decile's consumption and time in crisis. Each `State` of the household adds its mean,
    overall and by decile. Intervals are 95% paired t intervals, with a jackknife error for ratios.
    The length of crises is pooled over all of them, and is left out unless both sides have crises
    in two runs or more.

    `rdsge policy` stores the four tables as CSV files of the same names, beside `effects.png` and
    `responses.png`. Its `summary.json` holds `summary`, the parameters and the versions. Its
    `settings.toml` repeats the experiment, with the copies of the input files beside it. `study/`
    keeps the finished pairs, of about 20 kB each at the default horizon. Without that folder,
    adding pairs runs the earlier ones again.
    """

    params: Parameters = field(repr=False)
    interventions: tuple[Intervention, ...]
    background: tuple[Intervention, ...]
    seed: int
    steps: int
    burn_in: int
    replicates: int
    time_active: tuple[float | None, ...]
    """For each intervention, its share of the steps after the burn-in; None for a user's own."""
    effects: pd.DataFrame = field(repr=False)
    """By measure: baseline, policy, and their difference `effect`, from `lower` to `upper`."""
    relative_effects: pd.DataFrame = field(repr=False)
    """The same for output and consumption, with `effect` as a fraction of the baseline."""
    responses: pd.DataFrame = field(repr=False)
    """Policy less baseline in log consumption, the crisis fraction and the household's states.

    Each is there overall and by decile. `lag` counts the steps since the policy first acted in a
    pair. Later lags include whatever the policy did later.
    """
    pairs: pd.DataFrame = field(repr=False)
    """Each run's measures, and the seed with which `simulate` repeats it."""
    planned_replicates: int | None = None
    """How many pairs were asked for, if Ctrl-C stopped the experiment short of them."""
    kind: HouseholdKind = PAPER
    """The household's name, `settings` and `equations()`."""

    @property
    def summary(self) -> dict[str, Any]:
        """The settings and the effects, as plain values."""
        partial = {"partial": True, "planned_replicates": self.planned_replicates}
        return (partial if self.planned_replicates else {}) | {
            "seed": self.seed,
            "steps": self.steps,
            "burn_in": self.burn_in,
            "replicates": self.replicates,
            **({} if self.kind.is_paper else {"household": self.kind.describe()}),
            "interventions": [describe(each) for each in self.interventions],
            "time_active": list(self.time_active),
            "background": [describe(each) for each in self.background],
            "effects": self.effects.to_dict("index"),
            "relative_effects": self.relative_effects.to_dict("index"),
        }


def evaluate_policy(
    interventions: Iterable[Intervention],
    params: Parameters | None = None,
    steps: int | None = None,
    seed: int | None = None,
    *,
    replicates: int = REPLICATES,
    burn_in: int | None = None,
    horizon: int = HORIZON,
    background: Iterable[Intervention] = (),
    skills: SkillSource = None,
    network: NetworkSource = None,
    shocks: ArrayLike | ShockLaw | None = None,
    behaviour: Behaviour | None = None,
    household_class: HouseholdSource = None,
    progress: bool = False,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    overwrite: bool = False,
) -> Evaluation:
    """Run pairs that share a society and its shocks, and differ only in `interventions`.

    Args:
        interventions: The policy.
        steps: Of each run: by default 1,200, or all of `shocks`.
        replicates: From 2 to 100,000 pairs. Each draws its own society and shocks, unless you give
            those. Pair k has the seed of replicate k in a `Study` with the same seed.
        horizon: Steps that the impulse responses follow.
        background: What happens in both runs of a pair, such as a forced crash.
        out, workers, scheduler, client, overwrite: As in `sweep`, but the pairs run in this process
            unless one of them says otherwise.

    The other arguments are those of `simulate`. Ctrl-C raises `Interrupted`, a
    `KeyboardInterrupt` whose `partial` is the evaluation of the finished pairs.

    >>> nothing = evaluate_policy([], Parameters(households=50), steps=20, seed=1, replicates=2)
    >>> float(nothing.effects["effect"].abs().max())
    0.0
    """
    if workers is None and scheduler is None and client is None:
        workers = 1
    study = PolicyStudy(
        check_parameters(params),
        horizon,
        replicates=replicates,
        steps=steps,
        seed=seed,
        burn_in=burn_in,
        skills=skills,
        network=network,
        shocks=shocks,
        behaviour=behaviour,
        household_class=household_class,
        interventions=interventions,
        background=background,
    )
    return study.evaluate(out, WorkerOptions(workers, scheduler, client, progress), overwrite)


class PolicyStudy(Study):
    """A study of one point, whose rows keep the steps around the policy's onset too."""

    def __init__(self, params: Parameters, horizon: int, **keywords: Any) -> None:
        horizon = check_design(keywords["replicates"], horizon)[1]
        length = Experiment(burn_in=keywords["burn_in"], shocks=keywords.get("shocks")).length
        keywords["steps"] = length(keywords["steps"], STEPS)
        super().__init__(params, **keywords)
        self._window = Window(LEAD, min(horizon, self.steps))

    @property
    def inputs(self) -> dict[str, Any]:
        return super().inputs | {"horizon": self._window}

    def evaluate(
        self, out: PathLike | None, worker_options: WorkerOptions, overwrite: bool = False
    ) -> Evaluation:
        job = job_of(self)._replace(compare=self._window, strict=True)
        try:
            evaluation = self._evaluation(
                complete(conduct(self, out, worker_options, overwrite, job))
            )
        except Interrupted as stop:
            evaluation = self._evaluation(stop.partial)
            if evaluation is None:
                raise Interrupted("Stopped before the first two pairs, too few to keep.") from None
            done = f"{evaluation.replicates:,} of {self.replicates:,}"
            raise Interrupted(f"Stopped after {done} pairs.", evaluation) from None
        assert evaluation is not None
        return evaluation

    def _evaluation(self, outcome: Outcome) -> Evaluation | None:
        """Of the pairs before the first that is missing: those of a shorter experiment."""
        kind = self.variants.households[""]
        names = [*MEASURES, *(f"mean_{name}" for name in kind.columns[len(COLUMNS) :])]
        records, acted, responses = [], [], Responses(self._window.horizon, columns=kind.columns)
        for row in _in_order(outcome):
            for side, prefix in zip(RUNS, (BASELINE, ""), strict=True):
                measures = {name: row[prefix + name] for name in names}
                keys = {"replicate": row["replicate"], "seed": row["seed"], "run": side}
                records.append(keys | measures)
            responses.add(pair := Pair.in_row(row, len(kind.columns)))
            acted.append(pair.steps_acted)
        if (count := len(acted)) < 2:
            return None
        pairs = pd.DataFrame(records).fillna({"mean_crisis_duration": 0.0})
        params, burn_in = self.parameters(0), steps_left_out(self.steps, self.burn_in)
        if row["households"] != params.households:  # a user's skill law decides
            params = params.replace(households=row["households"], degree=row["degree"])
        return Evaluation(
            params=params,
            interventions=self.variants.contents("interventions")[0],
            background=self.variants.background,
            seed=outcome.seed,
            steps=self.steps,
            burn_in=burn_in,
            replicates=count,
            time_active=tuple(
                None if None in counts else sum(counts) / (count * (self.steps - burn_in))
                for counts in zip(*acted, strict=True)
            ),
            effects=effects(pairs, names),
            relative_effects=relative_effects(pairs),
            responses=responses.table(),
            pairs=pairs,
            planned_replicates=self.replicates if self.replicates > count else None,
            kind=kind,
        )


def _in_order(outcome: Outcome) -> Iterator[dict[Any, Any]]:
    """Rows by replicate. They are stored nearly in that order, so few wait in memory."""
    waiting: dict[int, dict[Any, Any]] = {}
    parts = outcome.parts()
    for replicate in range(outcome.study.replicates):
        while replicate not in waiting:
            if (part := next(parts, None)) is None:
                return
            waiting |= {row["replicate"]: row for row in part.to_pandas().to_dict("records")}
        yield waiting.pop(replicate)


def describe(intervention: Intervention) -> str:
    """In words if it has any, or else by the name of its class."""
    has_words = type(intervention).__str__ is not object.__str__
    return str(intervention) if has_words else type(intervention).__name__


def check_design(replicates: object, horizon: object) -> tuple[int, int]:
    return (
        whole_number("replicates", replicates, least=2, most=_MOST_REPLICATES),
        whole_number("horizon", horizon, least=1),
    )
