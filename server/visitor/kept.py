"""Results that take too long to work out for every frame."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from reflexive_dsge.server.visitor.session import Session

if TYPE_CHECKING:
    from reflexive_dsge.estimation.findings.what_if import WhatIf

Result = TypeVar("Result")


class KeptResult(ABC, Generic[Result]):
    """It is worked out when its view is shown, and kept for as long as its question stands."""

    control: str
    """Where a failure is reported."""
    too_slow: str

    def __init__(self, session: Session) -> None:
        self._session = session
        self._asked: Any = None
        self._result: Result | None = None

    @property
    def result(self) -> Result | None:
        return self._result if self._asked == self._question() else None

    def forget(self) -> None:
        self._asked = None

    def update(self) -> None:
        """Work that was given up is not tried again until `forget`, or until the run changes."""
        session = self._session
        if self._asked == self._question():
            return
        self._asked, self._result, errors = self._question(), None, session.errors
        with session.attempt(self.control, self.too_slow):
            self._result = self._work_out()
        session.errors = {k: v for k, v in errors.items() if k != self.control} | session.errors

    @abstractmethod
    def _question(self) -> tuple[Any, ...]: ...

    @abstractmethod
    def _work_out(self) -> Result | None: ...


class Counterfactual(KeptResult["WhatIf"]):
    """A fit's history with all that the visitor has done to it, over the fit's posterior."""

    control = "what_if"
    too_slow = (
        "The posterior's draws were still being replayed after {:g} seconds. Give the scenario to "
        "rdsge estimate --what-if."
    )

    def _question(self) -> tuple[Any, ...]:
        plan = self._session.plan
        return plan.fit, plan.settings.interventions()

    def _work_out(self) -> "WhatIf | None":
        fit, done = self._question()
        return None if fit is None or not done else fit.what_if(done)
