"""What may come, from the step at which a visitor has paused."""

import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.forecasting.forecast import HORIZON, forecast
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.forecasting.schedule import follows_a_schedule
from reflexive_dsge.forecasting.starts import FitAt
from reflexive_dsge.server.visitor.kept import KeptResult
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.visitor.typed import read_value
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.kinds import Change, ForcedShock
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

FUTURES, FUTURES_ONE_BY_ONE = 2000, 400
"""By default. With mobility or class shocks, each takes several times as long."""
MOST = {"horizon": 100, "futures": 20_000}
_ONLY_COUNTED = (
    "With a trigger, a later change, mobility or class shocks, crises are only counted: the search "
    "for a route is too slow for this page. Give the settings to rdsge run, and its folder to "
    "rdsge forecast."
)
_IN_PYTHON = (
    "Your model's own step, events or households run in Python, and a forecast would leave them "
    "out. To look ahead with them, step model.branch(seed) for many seeds."
)


class Prospects(NamedTuple):
    ahead: Forecast
    without: Forecast | None = None
    """With the same luck, had the visitor started no policy or left the fit alone."""
    searched: Forecast | None = None
    """`without` again, with its route and rare crises, if both sides could only be counted."""


class Outlook(KeptResult[Prospects]):
    control = "outlook"
    too_slow = (
        "These futures were still running after {:g} seconds. Ask for fewer or shorter ones, or "
        "use rdsge forecast."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.chosen: dict[str, int] = {}
        """The sizes that the visitor has given."""

    @property
    def sizes(self) -> dict[str, int]:
        """A policy has no say in them, or one that does nothing would alter the numbers."""
        futures = FUTURES if self._starts()[-1][1] else FUTURES_ONE_BY_ONE
        return {"horizon": HORIZON, "futures": futures} | self.chosen

    def resize(self, typed: Mapping[str, Any]) -> None:
        """It raises `InputError`, and then changes nothing."""
        self.chosen = self.chosen | {
            name: whole_number(name, read_value(name, typed[name]), least=2, most=most)
            for name, most in MOST.items()
            if name in typed
        }
        self.forget()

    def update(self) -> None:
        _compile()
        super().update()

    def _work_out(self) -> Prospects:
        if not self._session.run.model.is_compiled:
            raise InputError(_IN_PYTHON)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "A few futures carry")  # it is among the notes too
            starts, are_quick = zip(*self._starts(), strict=True)
            # Both sides have one method, or a crisis that one cannot see would pass for an effect.
            sides = [self._forecast(start, all(are_quick)) for start in starts]
            if are_quick[-1] and not all(are_quick) and self._session.shows_classes:
                sides.append(self._forecast(starts[-1], True))
            return Prospects(*sides)

    def _forecast(self, start: FitAt | Economy, searches: bool) -> Forecast:
        session, sizes = self._session, self.sizes
        method = "auto" if searches and session.shows_classes else "counting"
        ahead = forecast(
            start, sizes["horizon"], session.seed, futures=sizes["futures"], method=method
        )
        ahead.summary["notes"] += [] if searches else [_ONLY_COUNTED]
        return ahead

    def _starts(self) -> list[tuple[FitAt | Economy, bool]]:
        """The run as it is, and then without its policy; each with whether its futures are quick.

        A fit is always forecast over its posterior, and is compared with its history as it was.
        """
        session, plan = self._session, self._session.plan
        own = session.recordings[0].economy
        if plan.fit is not None:
            done, as_it_was = plan.settings.interventions(), FitAt(plan.fit, session.time)
            changed = FitAt(plan.fit, session.time, done), follows_a_schedule(own)
            return [changed, (as_it_was, True)] if done else [(as_it_was, True)]
        economies = [each.economy.copy() for each in session.run.with_and_without]
        for economy in economies:
            _make_due_changes(economy)
        # `Lockstep` hands these over only when they are due, but they are part of the policy.
        economies[0].interventions += [
            each
            for each in plan.settings.policy
            if isinstance(each, Change | ForcedShock) and each.start > session.time + 1
        ]
        return [(each, follows_a_schedule(each)) for each in economies]

    def _question(self) -> tuple[Any, ...]:
        session = self._session
        return session.plan, session.time, session.shows_classes, self.chosen


def _make_due_changes(economy: Economy) -> None:
    """They take effect at once, since futures with a change to come are slow."""
    changes = (each for each in economy.interventions if isinstance(each, Change))
    for change in [each for each in changes if each.start == economy.time + 1]:
        economy.set_parameters(economy.params.replace(**change.parameters))
        economy.interventions.remove(change)


@cache
def _compile() -> None:
    """Apart from the first forecast, whose time it would otherwise use up."""
    forecast(Parameters(households=20, mixing=100), 2, 1, futures=16, method="counting")
