"""What may come, from the step at which a visitor has paused."""

import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.forecasting.forecast import HORIZON, forecast
from reflexive_dsge.forecasting.result import Forecast
from reflexive_dsge.forecasting.schedule import follows_a_schedule
from reflexive_dsge.server.visitor.kept import KeptResult
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.visitor.typed import read_value
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.interventions.kinds import Change
from reflexive_dsge.utils.validation import whole_number

FUTURES, FUTURES_ONE_BY_ONE = 2000, 400
"""By default. With a trigger, mobility or class shocks, each takes several times as long."""
MOST = {"horizon": 100, "futures": 20_000}
_ONLY_COUNTED = (
    "With a trigger, mobility or class shocks, the search for a route is too slow for this page. "
    "Give the settings to rdsge run, and its folder to rdsge forecast."
)


class Outlook(KeptResult[Forecast]):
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
        futures = FUTURES if _is_quick(self._start()) else FUTURES_ONE_BY_ONE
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

    def _work_out(self) -> Forecast:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "A few futures carry")  # it is among the notes too
            return self._forecast(self._start(), **self.sizes)

    def _forecast(self, start: Any, horizon: int, futures: int) -> Forecast:
        quick = _is_quick(start)
        method = "auto" if quick else "counting"
        ahead = forecast(start, horizon, self._session.seed, futures=futures, method=method)
        ahead.summary["notes"] += [] if quick else [_ONLY_COUNTED]
        return ahead

    def _start(self) -> Any:
        """A history to which nothing was done is forecast across its posterior."""
        session, plan = self._session, self._session.plan
        if plan.fit is not None and session.at_end and not plan.settings.interventions():
            return plan.fit
        economy = session.recordings[0].economy.copy()
        economy.set_parameters(session.params)
        economy.interventions = [m for m in economy.interventions if not isinstance(m, Change)]
        return economy

    def _question(self) -> tuple[Any, ...]:
        return self._session.plan, self._session.time, self.chosen


def _is_quick(start: Any) -> bool:
    return not isinstance(start, Economy) or follows_a_schedule(start)


@cache
def _compile() -> None:
    """Apart from the first forecast, whose time it would otherwise use up."""
    forecast(Parameters(households=20, mixing=100), 2, 1, futures=16, method="counting")
