"""All that relies on Mesa's private names or reads its stack frames.

Where Mesa is not as this file expects, it warns of what is at stake and carries on.
"""

import sys
import warnings
from types import FrameType
from typing import Any

import mesa

_SEEDS = (
    "Seeds in batch_run's parameters may be overwritten or repeated. Give batch_run(rng=[...])."
)
_CLOCK = "After a step that raises, the model may miscount its steps or take no more."


def _warn(consequence: str) -> None:
    cause = f"Mesa {mesa.__version__} does not work inside as reflexive-dsge expects."
    warnings.warn(f"{cause} {consequence}", RuntimeWarning, stacklevel=3)


def calling_study() -> list[Any] | None:
    """The model class, `parameters` and `rng` of the `batch_run` that is planning its runs."""
    return _batch_variables("batch_run", "model_cls parameters rng", unless="_model_run_func")


def calling_run() -> list[Any] | None:
    """The class, iteration, keywords, length and period of the run that `batch_run` is building."""
    names = "model_cls iteration kwargs max_steps data_collection_period"
    return _batch_variables("_model_run_func", names)


def is_stepped_by_batch_run(model: object) -> bool:
    frame = _batch_frame()
    return frame is not None and frame.f_locals.get("model") is model


def _batch_frame() -> FrameType | None:
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame


def _batch_variables(function: str, names: str, unless: str = "") -> list[Any] | None:
    """Local variables of the nearest caller in Mesa's batch runner, which should be `function`."""
    frame = _batch_frame()
    if frame is None or "model" in frame.f_locals:  # a model that stands may build others
        return None
    if frame.f_code.co_name == function and set(names.split()) <= set(frame.f_locals):
        return [frame.f_locals[name] for name in names.split()]
    if frame.f_code.co_name not in (unless, "_make_model_kwargs", "<listcomp>"):
        _warn(_SEEDS)
    return None


def collection_times(collector: Any) -> list[float]:
    """When the collector took each row. Mesa keeps this list, for `batch_run`, from 3.4.1 on."""
    return getattr(collector, "_collection_steps", [])


def report_by_step(collector: Any) -> None:
    """Have Mesa 3.5's `batch_run` report every k-th step and the last, not every k-th row."""
    if collection_times(collector):
        collector._collection_steps = _ByStep(collector._collection_steps)
    else:
        _warn("The rows of batch_run may not include a run's last step.")


class _ByStep(list[float]):
    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice) and place.step:
            return [time for time in self if time % place.step == 0 or time == self[-1]]
        return super().__getitem__(place)


class SteadyModel(mesa.Model):  # type: ignore[misc]
    """A model that can step again after a refused step, and that numbers its own agents.

    A subclass has an `economy`, `_record` and `_after_step`.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        # Mesa 4 schedules the model's own `step`, and never looks at `_user_step` again.
        bypasses_it = hasattr(self, "_default_schedule") and not hasattr(self, "_do_step")
        if bypasses_it or not hasattr(self, "_user_step"):
            _warn(_CLOCK)
        self._user_step = self._step_or_stand_still
        self._ids_given, self._mesa_keeps_time = 0, hasattr(self, "time")

    def register_agent(self, agent: Any) -> None:
        super().register_agent(agent)
        # Mesa 3.3 counts in a global table, which keeps every model alive and misses copies.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._ids_given += 1
        agent.unique_id = self._ids_given

    @property
    def _has_events(self) -> bool:
        """Between steps, whether Mesa's schedule holds more than the next step."""
        return hasattr(self, "schedule_event") and len(self._event_list) > 1

    def _has_only_steps_ahead(self) -> bool:
        """Whether Mesa would do nothing in the coming steps but call `step`."""
        if not hasattr(self, "schedule_event"):
            return True
        event = getattr(getattr(self, "_default_schedule", None), "_current_event", None)
        is_next = event is not None and event.time == self.time + 1
        return is_next and not self._has_events

    def _count_steps(self, count: int) -> None:
        """Move Mesa's clock on by steps that were taken without it."""
        self.steps += count
        if self._mesa_keeps_time:
            self.time += count
        if hasattr(self, "schedule_event"):
            # It holds only the old step. Mesa would keep that, cancelled, until its next own step.
            self._event_list.clear()
            self._default_schedule._schedule_next(self.time + 1)

    def _step_or_stand_still(self, *args: Any, **kwargs: Any) -> None:
        before = self.economy.time
        try:
            type(self).step(self, *args, **kwargs)
        except BaseException:
            # Mesa counts a step before it runs, and 3.5 schedules no other after one that raised.
            undone = self.economy.time == before
            self.steps -= undone
            if self._mesa_keeps_time:
                self.time -= undone
            if hasattr(getattr(self, "_default_schedule", None), "_schedule_next"):
                self._default_schedule._schedule_next(self.time + 1)
            elif hasattr(self, "schedule_event"):
                _warn(_CLOCK)
            if not undone:
                self._record()
            raise
        self._after_step()
