"""A policy experiment as a TOML file: a run's settings, and a table for each intervention."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from reflexive_dsge.policy.evaluation import (
    HORIZON,
    Evaluation,
    PolicyStudy,
    check_design,
    evaluate_policy,
)
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.simulation.interventions.tables import KINDS, REPLICATES
from reflexive_dsge.store.settings import SCHEDULE_KEYS, Settings, read_layer
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike, as_path

_OWN_KEYS = ("intervention", "background", "replicates", "horizon")


@dataclass(frozen=True)
class Scenario:
    """A run's `Settings` as a policy experiment: the economy, and apart from it what is tried."""

    settings: Settings
    interventions: tuple[TimedIntervention, ...] = ()
    background: tuple[TimedIntervention, ...] = ()
    replicates: int = REPLICATES
    horizon: int = HORIZON

    @classmethod
    def from_layers(cls, *layers: Mapping[str, Any]) -> "Scenario":
        """As `Settings.from_layers`, with a scenario's own keys too."""
        given = {key: each for layer in layers for key, each in layer.items() if each is not None}
        _refuse_misspelt(given)
        design = given.get("replicates", REPLICATES), given.get("horizon", HORIZON)
        whole = Settings.of_one_run(*layers, {k: given.get(k, []) for k in SCHEDULE_KEYS})
        economy = replace(whole, policy=(), background=())
        return cls(economy, whole.policy, whole.background, *check_design(*design))

    def as_settings(self) -> Settings:
        """The settings of the run that has the policy."""
        return replace(self.settings, policy=self.interventions, background=self.background)

    def evaluate(self, *, progress: bool = False, **where: Any) -> Evaluation:
        """`where` takes `out`, `workers` and the like, as `evaluate_policy` does."""
        return evaluate_policy(**self._keywords(), progress=progress, **where)

    def study(self) -> PolicyStudy:
        return PolicyStudy(**self._keywords())

    def _keywords(self) -> dict[str, Any]:
        if self.settings.from_crisis:
            raise InputError(
                "The runs of a policy begin in the boom. Leave from_crisis out, and force a crisis "
                "with a [[background]] of kind = 'shock'."
            )
        own = {name: value for name, value in vars(self).items() if name != "settings"}
        run = {n: getattr(self.settings, n) for n in ("params", "steps", "seed", "burn_in")}
        return own | run | self.settings.household.keyword() | self.settings.read_inputs()

    def measure_tables(self) -> dict[str, list[dict[str, Any]]]:
        return self.as_settings().schedule

    def to_toml(self) -> str:
        return self.as_settings().to_toml({"replicates": self.replicates, "horizon": self.horizon})


def read_scenario(path: PathLike, /, *layers: Mapping[str, Any], **changes: Any) -> Scenario:
    """Read a scenario file, which the result's `evaluate()` then runs.

    It takes the keys of a run's settings, `replicates` and `horizon` as in `evaluate_policy`, and
    any number of tables `[[intervention]]` and `[[background]]`.

    `changes`, such as `sigma=0.5` or `replicates=200`, override the file. If it names a household
    of your own, give the class as `household_class`.
    """
    return Scenario.from_layers(read_layer(as_path("scenario", path)), *layers, changes)


def _refuse_misspelt(layer: Mapping[str, Any]) -> None:
    """`Settings` would refuse these keys too, but knows nothing of what was meant."""
    for key, value in layer.items():
        if key in ("vary", "points"):
            raise InputError(f"This file has {key}, so it is a study. Run it with rdsge sweep.")
        if key in KINDS and isinstance(value, dict | list):
            raise InputError(f"Unknown table {key!r}. Write [[intervention]], then kind = {key!r}.")
        if key not in _OWN_KEYS and (remedy := suggest(key, _OWN_KEYS)).startswith("Did you mean"):
            raise InputError(f"Unknown key {key!r}. {remedy}")
