"""Where a run sets out from: the boom, a crisis, given consumption, or the end of another run."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias, TypeGuard, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from reflexive_dsge.core.columns import CONSUMPTION
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.history import History
from reflexive_dsge.utils.arrays import Floats, float_vector
from reflexive_dsge.utils.errors import InputError

_FAR_ABOVE_THE_BOOM = 100


@runtime_checkable
class Resumable(Protocol):
    """Something to go on from: a run, a stored run, a Mesa model."""

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Economy:
        """A copy of its economy as it stands. `own_parts` are the user's code, if it was stored."""


def is_resumable(start: object) -> TypeGuard[Resumable]:
    """Asked several times a run, for which `isinstance` with a protocol is too slow."""
    return hasattr(start, "final_economy")


class Recorded(ABC):
    """A past that has a series and a history too, which a continued run takes over."""

    summary: dict[str, Any]

    @property
    def steps_left(self) -> int | None:
        """Of those that were planned, if it was stopped."""
        planned = self.summary.get("planned_steps")
        return None if planned is None else int(planned - self.summary["steps"])

    @abstractmethod
    def recorded(self) -> tuple[Floats | None, History | None]:
        """The rows up to its last step, and its history, as far as it kept them."""


Start: TypeAlias = Resumable | Literal["boom", "crisis"] | ArrayLike | None


def apply_start(economy: Economy, start: Start) -> None:
    """Put an economy that is at step 0 into a crisis, or give its households this consumption."""
    if start is None or isinstance(start, str | PathLike):
        if start == "crisis":
            economy.start_with(np.full(economy.population.size, economy.params.nu_min))
        elif start not in (None, "boom"):
            raise InputError(
                f"start = {start!r} is unknown. Give 'boom', 'crisis', households' consumption, a "
                "run, or load_run(folder)."
            )
        return
    people, alpha = economy.population, economy.params.alpha
    given: Any = np.full(people.size, start) if np.ndim(start) == 0 else start  # type: ignore[arg-type]
    consumption = float_vector("start", given, least=0, most=1e60, size=people.size)
    mean, boom = consumption.mean(), economy.last_row[CONSUMPTION]
    if mean < 1e-60:
        raise InputError("start gives nobody anything to consume. For a slump, give 'crisis'.")
    if mean > _FAR_ABOVE_THE_BOOM * boom:
        warnings.warn(
            f"start has a mean consumption of {mean:.4g}, but the boom's is {boom:.4g}. It must "
            "be in the model's unit, not in money.",
            stacklevel=2,
        )
    # With no shock C = Z^(1−α)/(1−α), and c = z·F·C/Z: these are the propensities behind it.
    labour = ((1 - alpha) * mean) ** (1 / (1 - alpha))
    consumption = consumption[people.household_at]
    economy.start_with(consumption / people.households.skill * labour / mean)
    economy.restart_from(consumption)
