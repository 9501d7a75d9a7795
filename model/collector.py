"""A `DataCollector` that takes the economy's record in one piece, and keeps one row a step."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.model.internals import collection_times
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

Reporters = Mapping[str, Any] | Iterable[str] | None


class EconomyCollector(mesa.DataCollector):  # type: ignore[misc]
    """Has the columns of `run.series`, and then any that the user adds."""

    _columns = COLUMNS

    def __init__(
        self,
        model_reporters: Reporters,
        agent_reporters: Reporters,
        agenttype_reporters: Mapping[type, Reporters] | None,
        tables: Mapping[str, Iterable[str]] | None,
        batch: bool,
        columns: tuple[str, ...] = COLUMNS,
    ) -> None:
        self._columns = columns
        own = _by_name("model_reporters", model_reporters) | ({"run_seed": "seed"} if batch else {})
        if taken := [name for name in own if name in columns]:
            raise InputError(f"model_reporters has {taken[0]!r}, which is built in. Rename it.")
        super().__init__(
            {name: name for name in columns} | own,
            _of_agents("agent_reporters", agent_reporters),
            _by_type(agenttype_reporters),
            _check_tables(tables),
        )
        self.steps: list[int] = []
        """The step of each row."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "steps" not in state:  # pickled when there was a row for every step
            self.steps = list(range(len(self.model_vars[COLUMNS[0]])))

    def collect(self, model: Any) -> None:
        """A second call in one step, as from a subclass, takes that step's row anew."""
        step, times = model._steps_taken, collection_times(self)
        time = getattr(model, "time", model.steps) - (model.steps - step)  # Mesa counts ahead
        if self.steps[-1:] == [step]:
            time = times[-1] if times else time
            lists: list[list[Any]] = [self.steps, times, *self.model_vars.values()]
            for values in lists:
                del values[-1:]
        rows, everything = len(times), self.model_reporters
        self.steps.append(step)
        # Mesa would fetch and deep-copy each column on its own, at several times a step's cost.
        series = map(self.model_vars.__getitem__, self._columns)
        deque(map(list.append, series, model.economy.last_row.tolist()), 0)
        if self.asks_the_model:
            own = list(everything)[len(self._columns) :]
            self.model_reporters: dict[str, Any] = {name: everything[name] for name in own}
            try:
                super().collect(model)
            finally:
                self.model_reporters = everything
        times[rows:] = [time]

    @property
    def asks_the_model(self) -> bool:
        """Whether it has reporters of the user's, which need the model as it stands at a step."""
        own = len(self.model_reporters) > len(self._columns)
        return bool(own or self.agent_reporters or self.agenttype_reporters)

    def extend(self, steps: range, rows: Floats, time_ahead: float) -> None:
        """Take the built-in columns of many steps at once. Mesa's time is `time_ahead` of each."""
        self.steps += steps
        collection_times(self).extend(step + time_ahead for step in steps)
        for name, values in zip(self._columns, rows.T.tolist(), strict=True):
            self.model_vars[name] += values

    def rows_through(self, step: int) -> Floats | None:
        """The built-in columns, if they were taken at every step up to this one."""
        columns = [self.model_vars[name] for name in self._columns]
        whole = len(columns[0]) == step + 1 and self.steps == list(range(step + 1))
        return np.array(columns).T if whole else None

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        frame: pd.DataFrame = super().get_model_vars_dataframe()
        if len(frame) == len(self.steps) and self.steps != list(frame.index):
            frame.index = pd.Index(self.steps)
        return frame.rename_axis("step")

    def get_agent_vars_dataframe(self) -> pd.DataFrame:
        return _noting_gaps(super().get_agent_vars_dataframe())

    def get_agenttype_vars_dataframe(self, agent_type: type) -> pd.DataFrame:
        return _noting_gaps(super().get_agenttype_vars_dataframe(agent_type))


def _noting_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    for name, values in frame.items():
        if len(values) and all(value is None for value in values):
            warnings.warn(f"No agent had a value for {name!r} at any step.", stacklevel=3)
    return frame


def _by_type(given: Mapping[type, Reporters] | None) -> dict[type, dict[str, Any]]:
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(
        isinstance(kind, type) and issubclass(kind, mesa.Agent) for kind in given
    ):
        raise InputError("agenttype_reporters must be a dict from classes of agent to reporters.")
    return {kind: _of_agents("agenttype_reporters", each) for kind, each in given.items()}


def _check_tables(given: Mapping[str, Iterable[str]] | None) -> Mapping[str, Iterable[str]]:
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(
        isinstance(each, Iterable) and not isinstance(each, str) for each in given.values()
    ):
        raise InputError("tables must be a dict from each table's name to a list of its columns.")
    return given


def _of_agents(keyword: str, reporters: Reporters) -> dict[str, Any]:
    return {name: _picklable(each) for name, each in _by_name(keyword, reporters).items()}


def _picklable(reporter: Any) -> Any:
    """Mesa would wrap a name or a list in a local function, which cannot be pickled."""
    if isinstance(reporter, str):
        return partial(_attribute, reporter)
    return partial(_call, *reporter) if isinstance(reporter, list) else reporter


def _attribute(name: str, agent: Any) -> Any:
    """None for an agent that lacks it, since kinds of agent mix and may come later."""
    value, model = getattr(agent, name, None), agent.model
    if value is None and not model.steps and agent is next(iter(model.agents)):
        nobody_has_it = not any(hasattr(other, name) for other in model.agents)
        if nobody_has_it and (near := get_close_matches(name, dir(agent), n=1, cutoff=0.85)):
            raise InputError(
                f"A reporter asks for {name!r}, which no agent has. Did you mean {near[0]!r}? If "
                f"not, report lambda agent: getattr(agent, {name!r}, None)."
            )
    return value


def _call(function: Callable[..., Any], arguments: Iterable[Any], agent: Any) -> Any:
    return function(agent, *arguments)


def _by_name(keyword: str, reporters: Reporters) -> dict[str, Any]:
    if reporters is None or isinstance(reporters, Mapping):
        named = dict(reporters or {})
        if all(isinstance(each, str | list) or callable(each) for each in named.values()):
            return named
    elif isinstance(reporters, Iterable) and not isinstance(reporters, str):
        names = list(reporters)
        if all(isinstance(name, str) for name in names):
            return {name: name for name in names}
    raise InputError(f"{keyword} must be a dict of Mesa reporters, or a list of attribute names.")
