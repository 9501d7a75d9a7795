"""All that a visitor can do to their economies. It knows nothing of browsers."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters, check_parameters
from reflexive_dsge.core.presets import PRESETS, preset
from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.server.visitor.lockstep import Lockstep
from reflexive_dsge.server.visitor.opening import plan_from
from reflexive_dsge.server.visitor.plan import CONTRASTS, Contrast, Plan
from reflexive_dsge.server.visitor.recording import Recording
from reflexive_dsge.server.visitor.sources import FIXED_BY, refuse_fixed, without
from reflexive_dsge.server.visitor.typed import read_value, with_value
from reflexive_dsge.server.visitor.uploads import as_named
from reflexive_dsge.simulation.interventions.kinds import ForcedShock
from reflexive_dsge.simulation.interventions.tables import from_table
from reflexive_dsge.store.settings import INPUT_FILES
from reflexive_dsge.utils.deadline import deadline
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number, whole_number

__all__ = ["CONTRASTS", "Contrast", "Session"]

OPENING_STEPS = 1000
_OPENING_IN_PYTHON = 100_000
"""Household-steps, of a model that is not compiled."""
LARGEST_HIT = 20.0
TIME_LIMIT = 20.0
"""Seconds to wait for a new network, or a replay. Size does not tell how long they take."""
_SET_BY_DATA = ("households", "degree", "skill_law")
"""A file or a country may overrule these. The visitor's own values return when that is gone."""
_UNSETTLED = (
    "This network was still settling after {:g} seconds. Raise mixing, lower degree, or use rdsge "
    "run."
)
_CANCELLED = "This was cancelled. The run is as it was."


class Session:
    """An action that is refused leaves the run as it was, and its reason in `errors`."""

    def __init__(
        self, params: Parameters | None = None, seed: int | None = 1, plan: Plan | None = None
    ) -> None:
        self.errors: dict[str, str] = {}
        """By the name of the control at fault."""
        self.opening = plan or plan_from(check_parameters(params), {"seed": resolve_seed(seed)})
        self.is_cancelled: Callable[[], bool] = lambda: False
        """Whether the visitor has given up waiting for the present action."""
        self.runs = 0
        """How many times the visitor has replaced the run by a new one."""
        self.asks_for_assumed = False
        """Whether to show classes and crises of a fit whose data say nothing of them."""
        self._last_past = self.opening if self.opening.past is not None else None
        self._own_values = {name: getattr(Parameters(), name) for name in _SET_BY_DATA}
        self.load(self.opening)

    @property
    def plan(self) -> Plan:
        return self.run.plan

    @property
    def recordings(self) -> list[Recording]:
        return self.run.recordings

    models = recordings  # their name in the first release

    @property
    def params(self) -> Parameters:
        """Those of the coming step."""
        return self.plan.params_at(self.time + 1)

    @property
    def seed(self) -> int:
        return self.plan.seed

    @property
    def time(self) -> int:
        return self.run.time

    @property
    def contrast(self) -> Contrast:
        return self.plan.contrast

    @property
    def preset(self) -> str | None:
        """The preset that the parameters equal, if any."""
        params, settings = self.params, self.plan.settings
        if any(getattr(settings, name) for name in INPUT_FILES):
            return None
        return next((name for name in PRESETS if preset(name) == params), None)

    @property
    def repeatable(self) -> bool:
        """Whether a file of settings can give this run."""
        return (
            self.plan.past is None and self.run.model.is_compiled and not self.plan.own.model_class
        )

    @property
    def at_end(self) -> bool:
        """Whether a history, or a given series of shocks, has been played to its end."""
        return self.time >= self.run.last_step

    @property
    def usual_hit(self) -> float:
        """A slump of three standard deviations: a fit's own, and otherwise the paper's."""
        return -3.0 if self.plan.fit is None else -3 * self.plan.settings.params.sigma

    @property
    def shows_classes(self) -> bool:
        fit = self.plan.fit
        return fit is None or fit.informs_classes or self.asks_for_assumed

    @property
    def left_behind(self) -> Plan | None:
        """The fit or run that was being shown, if a new economy has taken its place."""
        return self._last_past if self.plan.past is None else None

    def own_value(self, name: str) -> Any:
        """What the visitor chose, before any file or country overruled it."""
        return self._own_values[name]

    def advance(self, steps: int, seconds: float = math.inf) -> None:
        """Take so many steps, or fewer if the time runs out."""
        self.run.advance(steps, self._after(seconds))

    def open(self, plan: Plan, step: int | None = None) -> None:
        """Play a plan from its start to `step`: by default its own, or the end of its shocks."""
        run = Lockstep(plan)
        steps, households = OPENING_STEPS, run.plan.settings.params.households
        if not run.model.is_compiled:
            steps = min(steps, _OPENING_IN_PYTHON // households)
        usual = run.first_step + steps if run.last_step == math.inf else run.last_step
        goal = max(min(step or plan.settings.steps or usual, run.last_step), run.first_step + 1)
        run.advance(1)  # off the clock, since a first step may have to be compiled
        finished = run.advance(goal - run.time, self._after(TIME_LIMIT))
        if self.is_cancelled():
            raise TimeoutError
        if run.trouble:
            raise InputError(run.trouble)
        self.run, self.household = run, households // 2
        if not finished:
            self.errors["page"] = (
                f"Replaying was given up after {TIME_LIMIT:g} seconds, at step {run.time:,} of "
                f"{goal:,}. Press Play to go on: the later hits and changes are still to come."
            )

    def load(self, plan: Plan, as_new_run: bool = False) -> None:
        """Open a plan that comes whole: from the command line, a link or a file of settings."""
        if as_new_run:
            self._replace_run(plan)
        else:
            self.open(plan)
        settings = plan.settings
        if not (settings.skills or settings.network):
            self._note_own("households", "degree")
        if not plan.country or settings.params.skill_law != "lognormal":
            self._note_own("skill_law")

    def start_again(self, plan: Plan | None = None, **settings: Any) -> None:
        """A new run, with the present parameters and with nothing done to it yet."""
        plan = replace(plan or self.plan, past=None).with_settings(background=(), policy=())
        if self.plan.past is not None:
            settings = {"title": None, "burn_in": None} | settings
        self._replace_run(plan.with_settings(**{"params": self.params, "steps": None} | settings))

    def go_back(self) -> None:
        """Return to what was left behind, with all that had been done to it."""
        with self.attempt("page"):
            if self.left_behind is not None:
                self._replace_run(self.left_behind)

    def set_parameter(self, name: str, typed: Any) -> None:
        """Change the running economy, or start a new one if the society depends on `name`."""
        with self.attempt(name):
            society = self.recordings[0].economy.population.society
            params = with_value(self.params, name, read_value(name, typed), society)
            if params == self.params:
                return
            refuse_fixed(self.plan.settings, name)
            if name in SOCIETY_PARAMETERS:
                untitled = {"title": None} if name in ("gini", "mean_skill") else {}
                self.start_again(params=params, **untitled)
                self._note_own(name)
            elif self.plan.fit is not None and name in FIXED_BY["shocks"]:
                raise InputError(f"A history has its own shocks, so {name} would have no effect.")
            else:
                step = self._next_step()
                self._follow(self.plan.with_change(step, name, getattr(params, name)), step)

    def set_household(self, name: str, typed: Any) -> None:
        """Replay the run with another class of household, or another value of a setting."""
        with self.attempt(name):
            plan = self.plan.with_household(name, read_value(name, typed))
            if plan.household_values == self.plan.household_values:
                return
            if plan.contrast[0] not in plan.contrasts:
                plan = replace(plan, chosen_contrast=None)
            if plan.past is None:
                self.open(plan, self.time)
            else:
                self.start_again(plan)

    def set_contrast(self, name: str, typed: Any = None) -> None:
        """Replay with a second society that differs in `name`; by default, not yet at all."""
        with self.attempt("contrast"):
            present = dict(self.params) | self.plan.household_values
            value = present.get(name) if typed is None else read_value(name, typed)
            chosen: Contrast | None = name, value
            if typed is None and name == replace(self.plan, chosen_contrast=None).contrast[0]:
                chosen = None
            self.open(replace(self.plan, chosen_contrast=chosen), self.time)

    def set_preset(self, name: str) -> None:
        with self.attempt("preset"):
            drawn = without(self.plan.settings, *INPUT_FILES)
            plan = replace(self.plan, settings=drawn, chosen_contrast=None)
            if self.contrast[0] in plan.household_values:
                plan = replace(plan, chosen_contrast=self.contrast)
            self.start_again(plan, params=preset(name), title=None)
            self._note_own(*_SET_BY_DATA)

    def set_seed(self, typed: Any = None) -> None:
        """Start again with this seed, or with a fresh one."""
        with self.attempt("seed"):
            self.start_again(seed=resolve_seed(read_value("seed", typed)))

    def reset(self) -> None:
        """Start again under the present parameters and seed. A history goes back to what it was."""
        with self.attempt("page"):
            if self.plan.past is None:
                self.start_again()
            else:
                self._replace_run(self.plan.with_settings(background=(), policy=(), steps=None))

    def rewind(self) -> None:
        """Go back to the first step. All that was done will happen again."""
        with self.attempt("page"):
            self.open(self.plan, self.run.first_step + 1)

    def hit(self, typed: Any) -> None:
        """Add to the next shock of all the economies, and take that step."""
        with self.attempt("shock"):
            size = real_number(
                "shock", read_value("shock", typed), least=-LARGEST_HIT, most=LARGEST_HIT
            )
            if self.at_end:
                raise InputError("The history is at its end. Press Play, and hit it on the way.")
            hit = ForcedShock(size=size, start=self.time + 1)
            self.run.follow(
                self.plan.with_settings(background=(*self.plan.settings.background, hit))
            )
            self.advance(1)

    def start_policy(self, typed: Mapping[str, str]) -> None:
        """`typed` is a scenario's table as text. A `start` in the past replays the run."""
        with self.attempt("policy"):
            table = {key: read_value(key, text) for key, text in typed.items() if text.strip()}
            start = typed.get("start", "").strip()
            if start.lower() in ("", "now"):
                table["start"] = self._next_step()
            elif self.plan.fit is not None:
                table["start"] = self.plan.fit.data.step(start)
            measure = from_table(table)
            if not self.run.first_step < measure.start <= self.run.last_step:
                raise InputError(
                    f"start = {measure.start:,} lies outside this run. Leave it empty."
                )
            if measure in self.plan.settings.policy:
                raise InputError("This very policy is in the run already.")
            self._follow(
                self.plan.with_settings(policy=(*self.plan.settings.policy, measure)), measure.start
            )

    def stop_policy(self, number: int) -> None:
        """End a policy that has begun. One that has not, or has ended, is taken out of the run."""
        with self.attempt("policy"):
            policy = list(self.plan.settings.policy)
            old = policy.pop(whole_number("policy", number, most=len(policy) - 1))
            if self.can_stop(number):
                policy.insert(number, new := replace(old, end=self.time))
                self.run.swap(old, new)
                self.run.follow(self.plan.with_settings(policy=tuple(policy)))
            else:
                self._follow(self.plan.with_settings(policy=tuple(policy)), old.start)

    def can_stop(self, number: int) -> bool:
        measure = self.plan.settings.policy[number]
        return measure.start <= self.time < min(measure.end or self.time + 1, self.run.last_step)

    def select(self, typed: Any) -> None:
        """Choose the household whose details are shown."""
        with self.attempt("household"):
            number = read_value("household", typed)
            self.household = whole_number(
                "household", number, most=self.run.model.economy.population.size - 1
            )

    @contextmanager
    def attempt(self, control: str, too_slow: str = _UNSETTLED) -> Iterator[None]:
        self.errors = {}
        try:
            with deadline(TIME_LIMIT, self.is_cancelled):
                yield
        except TimeoutError:
            self.errors = {
                control: _CANCELLED if self.is_cancelled() else too_slow.format(TIME_LIMIT)
            }
        except InputError as error:
            self.errors = {control: as_named(str(error), self.opening.settings)}

    def _after(self, seconds: float) -> Callable[[], bool]:
        """A test of whether so long has passed from now, or the visitor has cancelled."""
        end = time.perf_counter() + seconds
        return lambda: time.perf_counter() > end or self.is_cancelled()

    def _replace_run(self, plan: Plan) -> None:
        old, step = self.plan, self.time
        self.open(plan)
        self.runs += 1
        if old.past is not None:
            self._last_past = old.with_settings(steps=step)

    def _note_own(self, *names: str) -> None:
        params = self.plan.settings.params
        self._own_values |= {name: getattr(params, name) for name in names if name in _SET_BY_DATA}

    def _next_step(self) -> int:
        """A history that is over has no next step, so what is done to it acts from its first."""
        return (self.run.first_step if self.at_end else self.time) + 1

    def _follow(self, plan: Plan, differs_from: int) -> None:
        if differs_from > self.time:
            self.run.follow(plan)
        else:
            self.open(plan, self.time)
