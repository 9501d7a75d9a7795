"""The one description of a run, and its form as a TOML file.

`Settings` are plain data that name their input files. Flags, files, scenarios and the page's links
all become `Settings`, and `Settings.experiment()` turns them into the `Experiment` that is run.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from reflexive_dsge.core.parameters import Parameters, overlay
from reflexive_dsge.core.presets import preset_values
from reflexive_dsge.core.run_length import check_run_length
from reflexive_dsge.files.options import OPTION_KEYS, InputOptions
from reflexive_dsge.files.understood import Understood
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.household import HOUSEHOLD_KEYS, HouseholdChoice
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike, as_path, readable
from reflexive_dsge.utils.validation import whole_number

if TYPE_CHECKING:
    from reflexive_dsge.simulation.experiment import Experiment
    from reflexive_dsge.simulation.household_kind import HouseholdKind
    from reflexive_dsge.simulation.interventions.kinds import TimedIntervention

FORMAT = Format("settings", 1)
INPUT_FILES = ("skills", "network", "shocks")
_OWN_KEYS = ("steps", "burn_in", "seed", *INPUT_FILES, "directed", "title", "from_crisis")
RUN_KEYS = _OWN_KEYS + OPTION_KEYS
"""The keys of a settings file that are no parameters, and that a study takes too."""
SCHEDULE_KEYS = {"intervention": "policy", "background": "background"}
"""The tables of a file, and the attributes that hold them."""


@dataclass(frozen=True)
class Settings:
    """Parameters, run length, seed and input files. What is None takes its default."""

    params: Parameters = field(default_factory=Parameters)
    steps: int | None = None
    burn_in: int | None = None
    seed: int | None = None
    skills: Path | None = None
    network: Path | None = None
    shocks: Path | None = None
    directed: bool = False
    """Whether the edge list in `network` is directed."""
    title: str | None = None
    reading: InputOptions = field(default_factory=InputOptions)
    understood: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """What was made of each file, as results store it."""
    background: tuple[TimedIntervention, ...] = field(default=(), hash=False, repr=False)
    """What happens with or without the policy, such as a forced crash."""
    from_crisis: bool = False
    """Whether step 0 is a crisis."""
    policy: tuple[TimedIntervention, ...] = field(default=(), hash=False, repr=False)
    """A file's tables `[[intervention]]`."""
    household: HouseholdChoice = HouseholdChoice()  # noqa: RUF009 (it is frozen)
    """The class of household and its settings, as they were named."""

    @property
    def kind(self) -> HouseholdKind:
        """The household's equations and settings. A user's class must have been given."""
        return self.household.kind()

    @classmethod
    def of_one_run(cls, *layers: Mapping[str, Any]) -> Settings:
        """As `from_layers`, but a scenario is taken too: the run is the one with its policy."""
        tables = {k: v for each in layers for k, v in each.items() if k in SCHEDULE_KEYS}
        if not tables:
            return cls.from_layers(*layers)
        from reflexive_dsge.simulation.interventions.tables import from_tables

        rest = (
            each | dict.fromkeys([*tables, "replicates", "horizon"]) for each in map(dict, layers)
        )
        schedule: dict[str, Any] = {SCHEDULE_KEYS[k]: from_tables(k, v) for k, v in tables.items()}
        return replace(cls.from_layers(*rest), **schedule)

    def experiment(self, **instead: Any) -> Experiment:
        """What is run, with the input files read. `instead` are parts such as another `start`."""
        from reflexive_dsge.simulation.experiment import Experiment

        return Experiment(self.params, self.burn_in, **self.parts_of_one_run() | instead)

    def parts_of_one_run(self) -> dict[str, Any]:
        """The household, the files, the schedule and the start, as keywords for `simulate`."""
        start = "crisis" if self.from_crisis else None
        parts = self.household.keyword() | self.read_inputs()
        return parts | {"interventions": self.interventions(), "start": start}

    def interventions(self) -> list[TimedIntervention]:
        """The background and the policy, in the order in which they act."""
        return [*self.background, *self.policy]

    @property
    def schedule(self) -> dict[str, list[dict[str, Any]]]:
        """The policy and the background, as the tables of a file."""
        from reflexive_dsge.simulation.interventions.tables import to_table

        lists = {key: getattr(self, name) for key, name in SCHEDULE_KEYS.items()}
        return {key: list(map(to_table, listed)) for key, listed in lists.items() if listed}

    @classmethod
    def from_layers(cls, *layers: Mapping[str, Any]) -> Settings:
        """From flat mappings of keys, later ones winning, all on top of any `preset` among them."""
        values = overlay(*({k: v for k, v in each.items() if v is not None} for each in layers))
        if "preset" in values:
            values = overlay(preset_values(values.pop("preset")), values)
        values = {name: value for name, value in values.items() if name not in HOUSEHOLD_KEYS}
        understood = pop_understood(values)
        own = {name: values.pop(name) for name in _OWN_KEYS if name in values}
        reading = InputOptions(**{name: values.pop(name) for name in OPTION_KEYS if name in values})
        refuse_unknown(values)
        for name in own.keys() & INPUT_FILES:
            own[name] = as_path(name, own[name])
        for name in own.keys() & {"steps", "burn_in", "seed"}:
            own[name] = whole_number(name, own[name])
        if "steps" in own:
            check_run_length(own["steps"], own.get("burn_in"))
        for name in "directed", "from_crisis":
            if not isinstance(own.get(name, False), bool):
                raise InputError(f"{name} = {own[name]!r} is refused. Give true or false.")
        if own.get("directed") and "network" not in own:
            raise InputError("directed describes an edge list. Give one as network.")
        if not isinstance(own.get("title", ""), str):
            raise InputError(f"title = {own['title']!r} is not text. Put it in quotes.")
        reading.require_files(own)
        own |= {"reading": reading, "understood": understood}
        return cls(Parameters(**values), **own, household=HouseholdChoice.of(*layers))

    def read_inputs(self, params: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """The input files' content, as keywords for `simulate`. A study gives its own `params`."""
        files = {name: getattr(self, name) for name in INPUT_FILES}
        if not any(files.values()):
            return {}
        from reflexive_dsge.files.households import read_inputs

        given = vars(self.params) | dict(params or {})
        inputs = read_inputs(
            files, self.reading, self.directed, given["households"], given["mean_skill"]
        )
        self.understood.update(pop_understood(dict(inputs.understood)))
        return inputs.content

    def to_toml(self, further: Mapping[str, Any] | None = None) -> str:
        """Every parameter is spelled out, so that a later change of defaults cannot matter."""
        own = {name: getattr(self, name) for name in _OWN_KEYS}
        content = FORMAT.stamp() | {
            name: value.as_posix() if isinstance(value, Path) else value
            for name, value in (own | asdict(self.reading)).items()
            if value is not None and value is not False
        }
        content |= self.household.to_keys()
        content["parameters"] = self.params.model_dump(exclude_none=True)
        return tomli_w.dumps(content | self.schedule | dict(further or {}))


def refuse_unknown(values: Mapping[str, Any], further: Iterable[str] = ()) -> None:
    """Refuse a key that is neither a run's nor among the `further` ones."""
    known = [*Parameters.model_fields, "mu", *further, "preset", *RUN_KEYS, *HOUSEHOLD_KEYS[:1]]
    if (name := next((name for name in values if name not in known), None)) is not None:
        table, dot, setting = str(name).partition(".")
        in_a_table = f"Write {setting} under [household], or the key without its quotes."
        remedy = in_a_table if dot and table == "household" else suggest(name, known)
        raise InputError(f"Unknown key {name!r}. {remedy}")


def pop_understood(values: dict[str, Any]) -> dict[str, Any]:
    """A layer that was made from a file, as from a survey, carries an account of that file."""
    names = [name for name, value in values.items() if isinstance(value, Understood)]
    records = {name: values.pop(name).record() for name in names}
    return {name: each | {"file": readable(each["file"])} for name, each in records.items()}


def flatten(content: Mapping[str, Any], path: Path) -> dict[str, Any]:
    """A TOML file's keys as one layer: `[parameters]` lifted, input paths taken from its folder."""
    flat = dict(content)
    table = flat.pop("parameters", {})
    if not isinstance(table, dict):
        raise InputError(f"parameters in {path} must be a table. Write [parameters] above them.")
    if twice := sorted(flat.keys() & table.keys()):
        raise InputError(f"{path} sets {twice[0]} twice. Keep one.")
    flat |= table
    for name in flat.keys() & INPUT_FILES:
        flat[name] = path.parent / as_path(name, flat[name])
    return flat


def read_layer(path: PathLike | None) -> dict[str, Any]:
    """A settings file as a layer for `Settings.from_layers`. With no file, the layer is empty."""
    if path is None:
        return {}
    file = as_path("config", path)
    return flatten(FORMAT.read_toml(file), file)
