"""Making `mesa.batch_run` keep the seeds and the last step that, left alone, it would lose.

From 3.4 on Mesa overwrites `seed` if the model's signature has one, and otherwise `rng`, even
where the user's `parameters` hold it. In every version its `iterations` repeat one seeded run.
It tells a model nothing of either, so `internals` reads both from its frames.
"""

from dataclasses import dataclass, field
from inspect import Parameter, Signature, signature
from numbers import Number
from typing import Any

import mesa

from reflexive_dsge.model.internals import (
    calling_run,
    calling_study,
    collection_times,
    report_by_step,
)
from reflexive_dsge.utils.errors import InputError

_PASSES_SEEDS = "rng" in signature(mesa.batch_run).parameters
# Before 3.5, it takes a step too many, leaves that out, and finds a step's row by its place.
_OVERRUNS = tuple(map(int, mesa.__version__.split(".")[:2])) < (3, 5)
_COLLECTIONS = (
    *("params", "skills", "network", "shocks", "interventions", "decile_shares"),
    *("model_reporters", "agent_reporters", "agenttype_reporters", "tables"),
)


class SeedSavingSignature:
    """As a model's `__signature__`, steers `batch_run` to the keyword that the user left free."""

    def __get__(self, model: object, cls: Any) -> Signature | None:
        if model is not None or (study := calling_study()) is None:
            return None
        maker, parameters, seeds = study
        keywords = list(signature(cls.__init__).parameters.values())[1:]
        stated = {*parameters, *getattr(maker, "keywords", ())}
        used = [name for name in ("seed", "rng") if name in stated]
        if not used:
            return Signature(keywords)
        free = "rng" if used == ["seed"] else "seed"
        accepted = any(each.name == free or each.kind is each.VAR_KEYWORD for each in keywords)
        unseeded = isinstance(seeds, list | tuple) and all(seed is None for seed in seeds)
        if len(used) > 1 or not accepted or not unseeded:
            raise InputError(
                f"batch_run would overwrite {used[0]!r} in parameters. Give the seeds in one "
                "place only: batch_run(..., rng=[1, 2, 3])."
            )
        only = Parameter(free, Parameter.KEYWORD_ONLY, default=None)
        return Signature([only, Parameter("others", Parameter.VAR_KEYWORD)])


@dataclass
class BatchRun:
    """One run of a `batch_run` study."""

    replicate: int
    """Seeds from `batch_run(rng=...)` differ already; those from `parameters` are made to."""
    max_steps: int
    collected: list[int] = field(default_factory=list)

    @classmethod
    def building(cls, model: object, collect: bool | int) -> "BatchRun | None":
        """The run, checked, that this model is built for, unless it is part of another model."""
        if (found := calling_run()) is None:
            return None
        maker, iteration, keywords, max_steps, period = found
        maker = getattr(maker, "func", maker)
        if isinstance(maker, type) and not isinstance(model, maker):
            return None
        if not collect:
            raise InputError("collect=False leaves batch_run nothing to report. Leave it out.")
        if period > 0 and period % collect:
            raise InputError(
                f"batch_run asks for steps that collect={collect} leaves out. Give it "
                f"data_collection_period={collect}, or a multiple of that."
            )
        for name in _COLLECTIONS:
            if _is_a_piece(name, keywords.get(name)):
                raise InputError(
                    f"batch_run took {name} apart, as it does all that it can iterate over. "
                    f'Put it in a list: "{name}": [{name}].'
                )
        from_mesa = _PASSES_SEEDS and next(reversed(keywords.values()), None) is not None
        return cls(0 if from_mesa else iteration, max_steps)

    def hand_over(self, model: Any, steps: list[int] | None) -> None:
        """Leave a finished model so that its rows, of these `steps` if known, are read right."""
        collector = model.datacollector
        if not _OVERRUNS:
            if steps is not None:
                report_by_step(collector)
            return
        model.running, model.steps = False, model.steps + 1
        for values in collector.model_vars.values():
            if len(values) <= len(steps or self.collected):  # or else the user has been warned
                at = dict(zip(reversed(steps or self.collected), reversed(values), strict=False))
                values[:] = map(at.get, range(model.steps))
                collection_times(collector)[:] = range(model.steps)
        if steps is not None:
            steps[:] = range(model.steps)


def _is_a_piece(name: str, value: Any) -> bool:
    if name == "params":
        return isinstance(value, tuple)
    if isinstance(value, str):
        return name != "decile_shares"
    return isinstance(value, Number | type) or hasattr(value, "before_step")
