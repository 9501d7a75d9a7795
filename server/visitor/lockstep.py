"""A plan being played: a visitor's Mesa model beside those that it is compared with."""

import math
from collections.abc import Callable
from contextlib import nullcontext

from reflexive_dsge.core.parameters import symbol
from reflexive_dsge.server.visitor.own_code import blaming_own_code, compiled_kind
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.visitor.recording import Event, Recording
from reflexive_dsge.server.visitor.typed import show_value
from reflexive_dsge.simulation.interventions.kinds import Change, ForcedShock, TimedIntervention
from reflexive_dsge.simulation.interventions.ledger import Ledger
from reflexive_dsge.simulation.interventions.tables import kind_of
from reflexive_dsge.utils.errors import InputError

_STEPS_AT_ONCE, _MOST_NAMED = 100, 3


class Lockstep:
    """All that is done to the economies is an intervention, so `simulate` can do the very same."""

    def __init__(self, plan: Plan) -> None:
        plan, self.inputs, self.model, second = plan.begin()
        dates = () if plan.fit is None else plan.fit.data.dates
        self.recordings = [Recording(each, dates) for each in (self.model, second)]
        """The visitor's own society, and the second one of Compare."""
        self.baseline: Recording | None = None
        """The visitor's own without the policy, if there is one."""
        self.first_step, self.trouble = self.time, ""
        kind = None if self.model.is_compiled else compiled_kind(plan.settings.household)
        self.why_not_compiled = kind if isinstance(kind, str) else ""
        self._armed: list[TimedIntervention] = []
        self.follow(plan)

    @property
    def time(self) -> int:
        return self.recordings[0].time

    @property
    def last_step(self) -> float:
        """Where a given series of shocks ends, or where the model has stopped itself."""
        if self.recordings[0].has_stopped:
            return self.time
        series = self.model.economy.shocks.series
        return math.inf if series is None else series.size

    @property
    def with_and_without(self) -> list[Recording]:
        return [self.recordings[0], *filter(None, [self.baseline])]

    def follow(self, plan: Plan) -> None:
        """Go on under a plan that differs from the present one only in the future."""
        own, second = self.recordings
        other = plan.second(own.economy)
        self.plan, self.trouble = plan, ""
        self._sides = [(own, plan), (second, other)]
        self.baseline = (self.baseline or own.copy()) if plan.settings.policy else None
        if self.baseline is not None:
            self._sides.append((self.baseline, plan.with_settings(policy=())))
        for recording, its_plan in self._sides:
            recording.events = _events(its_plan.settings.interventions())
            recording.count_from(
                self._fresh_counts(), {each.start for each in plan.settings.policy}
            )
        self._arm()

    def swap(self, old: TimedIntervention, new: TimedIntervention) -> None:
        """Let `new` take over the memory of what `old` has done."""
        for recording in self.recordings:
            for clock in Ledger.of(recording.economy).clocks:
                if clock.timing is old:
                    clock.timing = new

    def advance(self, steps: float, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Take so many steps, or as many as are left. Returns False if it gave up before."""
        starts = {each.start for each in self.plan.settings.interventions()}
        while (steps := min(steps, self.last_step - self.time)) > 0 and not self.trouble:
            now, quick = self.time, all(each.is_compiled for each, _ in self._sides)
            stops = [step - now for start in starts for step in (start - 1, start) if step > now]
            count = int(min(steps, _STEPS_AT_ONCE if quick else 1, *stops))
            try:
                with blaming_own_code("The step failed.") if not quick else nullcontext():
                    for recording, _ in self._sides:
                        recording.advance(count)
            except InputError as error:
                self.trouble = f"The run cannot go on. {error} Then press Reset."
            self._arm()
            if (steps := steps - count) and give_up():
                return False
        return True

    def _fresh_counts(self) -> set[int]:
        """The steps in which the averages of all start again, so that they cover the same steps."""
        afresh = {each.start for each in self.plan.settings.background if isinstance(each, Change)}
        if self.first_step:  # the second society may not have had the same past
            afresh.add(self.first_step + 1)
        return afresh

    def _arm(self) -> None:
        """Hand each economy the plan's interventions that are due. Its own ones stay."""
        armed, self._armed = self._armed, []
        ours = set(map(id, armed))
        for recording, plan in self._sides:
            due = [each for each in plan.settings.interventions() if _matters(each, self.time + 1)]
            own = [each for each in recording.economy.interventions if id(each) not in ours]
            recording.economy.interventions = own + due
            self._armed += due


def _matters(measure: TimedIntervention, step: int) -> bool:
    """Whether it must be asked about this step. With nothing to ask, steps are far quicker."""
    last = measure.end or math.inf
    if measure.duration and not measure.every and measure.trigger is None:
        last = min(last, measure.start + measure.duration - 1)
    if isinstance(measure, Change):
        return measure.start == step
    if isinstance(measure, ForcedShock):
        return measure.start <= step <= last
    return step <= last + 1  # one more, in which it is undone


def _events(measures: list[TimedIntervention]) -> list[Event]:
    """One for each step in which anything begins."""
    words: dict[int, list[str]] = {}
    for each in measures:
        if isinstance(each, Change):
            said = [f"{symbol(k) or k} = {show_value(v)}" for k, v in each.parameters.items()]
        elif isinstance(each, ForcedShock):
            said = [f"shock {each.size or each.level or 0:+g}".replace("-", "−")]
        else:
            said = [kind_of(each)]
        words.setdefault(each.start, []).extend(said)
    return [Event(step, _briefly(said)) for step, said in sorted(words.items())]


def _briefly(said: list[str]) -> str:
    if len(said) <= _MOST_NAMED:
        return ", ".join(said)
    return f"{said[-1]} and {len(said) - 1} more"
