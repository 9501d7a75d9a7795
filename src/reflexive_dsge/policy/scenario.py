"""A policy experiment as a TOML file: a run's settings, and a table for each intervention."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reflexive_dsge.policy.evaluation import (
    HORIZON,
    Evaluation,
    PolicyStudy,
    check_design,
    evaluate_policy,
)
from reflexive_dsge.simulation.interventions.kinds import (
    TimedIntervention,
)
from reflexive_dsge.simulation.interventions.tables import KINDS, REPLICATES, from_tables, to_table
from reflexive_dsge.store.settings import FORMAT, Settings, flatten
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike, as_path

_OWN_KEYS = ("intervention", "background", "replicates", "horizon")


@dataclass(frozen=True)
class Scenario:
    """All that is needed to repeat a policy experiment."""

    settings: Settings
    interventions: tuple[TimedIntervention, ...] = ()
    background: tuple[TimedIntervention, ...] = ()
    replicates: int = REPLICATES
    horizon: int = HORIZON

    @classmethod
    def from_layers(cls, *layers: Mapping[str, Any]) -> "Scenario":
        """As `Settings.from_layers`, with a scenario's own keys too."""
        own: dict[str, Any] = {}
        rest = []
        for layer in layers:
            own |= {key: layer[key] for key in _OWN_KEYS if layer.get(key) is not None}
            rest.append({key: value for key, value in layer.items() if key not in _OWN_KEYS})
            _refuse_misspelt(rest[-1])
        return cls(
            Settings.from_layers(*rest),
            from_tables("intervention", own.get("intervention", [])),
            from_tables("background", own.get("background", [])),
            *check_design(own.get("replicates", REPLICATES), own.get("horizon", HORIZON)),
        )

    def evaluate(self, *, progress: bool = False, **where: Any) -> Evaluation:
        """`where` takes `out`, `workers` and the like, as `evaluate_policy` does."""
        return evaluate_policy(**self._keywords(), progress=progress, **where)

    def study(self) -> PolicyStudy:
        return PolicyStudy(**self._keywords())

    def _keywords(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name != "settings"}
        run = {n: getattr(self.settings, n) for n in ("params", "steps", "seed", "burn_in")}
        return own | run | self.settings.read_inputs()

    def measure_tables(self) -> dict[str, list[dict[str, Any]]]:
        lists = {"intervention": self.interventions, "background": self.background}
        return {name: list(map(to_table, listed)) for name, listed in lists.items() if listed}

    def to_toml(self) -> str:
        design = {"replicates": self.replicates, "horizon": self.horizon}
        return self.settings.to_toml(design | self.measure_tables())


def read_scenario(path: PathLike, /, *layers: Mapping[str, Any], **changes: Any) -> Scenario:
    """Read a scenario file, which the result's `evaluate()` then runs.

    It takes the keys of a run's settings, `replicates` and `horizon` as in `evaluate_policy`, and
    any number of tables `[[intervention]]` and `[[background]]`.

    `changes`, such as `sigma=0.5` or `replicates=200`, override the file.
    """
    file = as_path("scenario", path)
    return Scenario.from_layers(flatten(FORMAT.read_toml(file), file), *layers, changes)


def _refuse_misspelt(layer: Mapping[str, Any]) -> None:
    """`Settings` would refuse these keys too, but knows nothing of what was meant."""
    for key, value in layer.items():
        if key in ("vary", "points"):
            raise InputError(f"This file has {key}, so it is a study. Run it with rdsge sweep.")
        if key in KINDS and isinstance(value, dict | list):
            raise InputError(f"Unknown table {key!r}. Write [[intervention]], then kind = {key!r}.")
        if (remedy := suggest(key, _OWN_KEYS)).startswith("Did you mean"):
            raise InputError(f"Unknown key {key!r}. {remedy}")
