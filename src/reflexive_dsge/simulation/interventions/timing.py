"""When an intervention acts: on a schedule, or once enough households are in crisis."""

import math
from dataclasses import dataclass, field

import numpy as np

from reflexive_dsge.core.columns import CRISIS_FRACTION, DECILE_CRISIS_FRACTION, DECILES
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.deciles import (
    Deciles,
    decile_flags,
    in_words,
    parse_deciles,
)
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import real_number, whole_number

_NEVER = 2**62


@dataclass(frozen=True, kw_only=True)
class Timing:
    """The keywords that all interventions share. By default they act from step 1 for ever.

    An intervention holds no state, so one object can serve any number of runs.
    """

    start: int = 1
    """The first step in which it may act. The default burn-in ends with step 200."""
    end: int | None = None
    """The last step in which it may act."""
    duration: int | None = None
    """Steps that it lasts each time: by default until `end`, or one with `every` or `trigger`."""
    every: int | None = None
    """It begins again after so many steps, counted from `start`."""
    trigger: float | None = None
    """It begins after a step whose crisis fraction is above this.

    With no `duration`, it then acts for as long as the fraction stays above it.
    """
    watch: Deciles | None = None
    """The deciles whose crisis fraction the trigger reads; by default everyone's."""
    delay: int = 0
    """Steps lost between the trigger and the action."""
    cooldown: int = 0
    """Steps of rest after a triggered action, before the trigger is read again."""

    def __post_init__(self) -> None:
        self._keep("start", whole_number("start", self.start, least=1))
        for name, least in ("end", self.start), ("duration", 1), ("every", 1):
            if getattr(self, name) is not None:
                self._keep(name, whole_number(name, getattr(self, name), least=least))
        for name in "delay", "cooldown":
            self._keep(name, whole_number(name, getattr(self, name)))
        if self.watch is not None:
            self._keep("watch", parse_deciles("watch", self.watch))
        if self.trigger is None:
            self._check_schedule()
            return
        self._keep("trigger", real_number("trigger", self.trigger, least=0))
        if self.trigger >= 1:
            raise InputError(
                f"trigger = {self.trigger:g} can never be passed. Give a crisis fraction below 1: "
                "0.5, not 50."
            )
        if self.every is not None:
            raise InputError("every and trigger both say when to begin. Drop one.")

    def _check_schedule(self) -> None:
        for name in "watch", "delay", "cooldown":
            if getattr(self, name):
                raise InputError(f"{name} would have no effect. Give a trigger with it.")
        if self.every is not None and (self.duration or 1) > self.every:
            raise InputError(
                f"duration = {self.duration} is longer than every = {self.every}. Shorten it."
            )

    def _keep(self, name: str, checked: object) -> None:
        object.__setattr__(self, name, checked)

    def _when(self) -> str:
        words = f"from step {self.start:,}" + (f" to {self.end:,}" if self.end else "")
        if self.duration:
            words += f", for {_steps(self.duration)}"
        if self.every:
            words += f", every {_steps(self.every)}"
        if self.trigger is not None:
            watched = in_words(self.watch) if self.watch else "households"
            words += f", when over {100 * self.trigger:g}% of {watched} are in crisis"
        if self.delay:
            words += f", {_steps(self.delay)} late"
        if self.cooldown:
            words += f", then resting {_steps(self.cooldown)}"
        return words


def _steps(count: int) -> str:
    return f"{count:,} step{'s' if count > 1 else ''}"


@dataclass
class Clock:
    """One intervention's timing in one run."""

    timing: Timing
    asked: int = 0
    """The latest step that it was asked about."""
    acting: bool = False
    spells: list[range] = field(default_factory=list)
    """The steps in which it has acted."""
    _planned: range = range(0)
    _alert_from: int = 0

    def tick(self, economy: Economy) -> bool:
        """Whether it acts in the coming step."""
        timing, step = self.timing, economy.time + 1
        if not timing.start <= step <= (timing.end or math.inf):
            acting = False
        elif timing.trigger is not None:
            acting = self._triggered(step, timing.trigger, economy)
        elif timing.every:
            acting = (step - timing.start) % timing.every < (timing.duration or 1)
        else:
            acting = step - timing.start < (timing.duration or math.inf)
        if acting:
            first = self.spells.pop().start if self.acting else step
            self.spells.append(range(first, step + 1))
        self.asked, self.acting = step, acting
        return acting

    def next_turn(self) -> int:
        """The first step after `asked` in which `tick` may answer otherwise."""
        timing, now = self.timing, self.asked
        if now < timing.start:
            return timing.start
        if now > (timing.end or _NEVER):
            return _NEVER
        if timing.trigger is not None:
            turns = [self._planned.start, self._planned.stop, max(self._alert_from, now + 1)]
        elif timing.every:
            begun = now - (now - timing.start) % timing.every
            turns = [begun + (timing.duration or 1), begun + timing.every]
        else:
            turns = [timing.start + (timing.duration or _NEVER)]
        return min(turn for turn in (*turns, (timing.end or _NEVER) + 1) if turn > now)

    def pass_on_to(self, step: int) -> None:
        """As if it had been asked about every step up to this one, which is before its turn."""
        if self.acting:
            self.spells[-1] = range(self.spells[-1].start, step + 1)
        self.asked = step

    def _triggered(self, step: int, trigger: float, economy: Economy) -> bool:
        timing = self.timing
        if step >= self._alert_from and _crisis_fraction(economy, timing.watch) > trigger:
            begins = step + timing.delay
            self._planned = range(begins, begins + (timing.duration or 1))
            self._alert_from = self._planned.stop + timing.cooldown
        return step in self._planned


def _crisis_fraction(economy: Economy, deciles: Deciles | None) -> float:
    row = economy.last_row
    if deciles is None:
        return float(row[CRISIS_FRACTION])
    sizes = economy.population.deciles.size * decile_flags(deciles)
    # Whole heads, so that rounding cannot carry a fraction over a trigger that it equals.
    heads = np.rint(row[DECILE_CRISIS_FRACTION : DECILE_CRISIS_FRACTION + DECILES] * sizes)
    return float(heads.sum() / max(sizes.sum(), 1))
