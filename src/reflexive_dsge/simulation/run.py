"""What a simulation returns."""

from __future__ import annotations

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from reflexive_dsge.core.columns import CRISIS_FRACTION, GLOBAL_CRISIS_LEVEL
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.simulation.history import History
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.simulation.overview import run_overview
from reflexive_dsge.simulation.start import Recorded
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.arrays import Floats, Integers
from reflexive_dsge.utils.display import Overview, Summarised
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run(Recorded, Summarised):
    """A finished run. Its statistics leave out step 0 and the burn-in."""

    params: Parameters
    seed: int
    summary: dict[str, Any] = field(repr=False)
    """The statistics by name. Each mean has its standard error as `NAME_error`.

    - `global_crisis_probability` is P, the share of steps that are spent in a global crisis. Its
      95% interval has the endings `_lower` and `_upper`.
    - `crisis_count` counts the global crises. `mean_crisis_duration` and `max_crisis_duration` are
      their lengths in steps, or 0 if there were none.
    - `mean_crisis_fraction`, `mean_consumption` and `mean_output` are means over time.
    - `time_in_crisis_d1` to `_d10`, and `mean_consumption_d1` to `_d10`, go by decile of skill,
      poorest first.
    - Each `State` of the household has its mean over time as `mean_NAME`, and by decile too.
    - `realised_gini`, `realised_mean_skill`, `mean_edge_distance` and `network_settled` describe
      the society at step 0.
    - `steps`, `burn_in` and `seed` describe the run. If it went on from another, `changes` lists
      what was changed.
    """
    crisis_histogram: Integers = field(repr=False)
    """How many steps fell in each of 50 equal bins of the share of households in crisis."""
    society: Society = field(repr=False)
    history: History | None = field(repr=False)
    """Single households' consumption over time, if `simulate` was asked for it."""
    rows: Floats | None = field(repr=False)
    """`series` as a plain array."""
    economy: Economy | None = field(default=None, repr=False)
    """The final state. Read it, and go on from it with `simulate(start=run)`."""
    kind: HouseholdKind = PAPER
    """The household's name, `settings` and `equations()`."""

    @property
    def first_step(self) -> int:
        """Where `series` begins: at 0, unless the run went on from something that had none."""
        return int(self.summary["steps"]) + 1 - len(self._kept_rows())

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each step. `COLUMNS` describes the columns.

        Each `State` of the household adds its mean as `NAME`, and by decile as `NAME_d1` to `_d10`.
        """
        import pandas as pd

        frame = pd.DataFrame(self._kept_rows(), columns=list(self.kind.columns), copy=False)
        frame.index = pd.RangeIndex(self.first_step, self.first_step + len(frame), name="step")
        return frame

    @property
    def crisis_durations(self) -> Integers:
        """The length of each global crisis, in order."""
        first = max(self.summary["burn_in"] + 1 - self.first_step, 0)
        starts, stops = global_crises(self._kept_rows()[first:, CRISIS_FRACTION])
        return stops - starts

    def final_economy(self, own_parts: Sequence[object] = (), /) -> Economy:
        """A copy of the final state, which can take further steps."""
        if self.economy is None:
            raise InputError(
                "This run has no final state: it was pickled by an earlier release, or with code "
                "of yours that cannot be pickled. Repeat it, and keep it with save_run."
            )
        return self.economy.copy()

    def recorded(self) -> tuple[Floats | None, History | None]:
        return self.rows, self.history

    def __getstate__(self) -> dict[str, Any]:
        """A run can always be pickled: it leaves behind a state that holds a lambda or the like."""
        try:
            if (economy := self.economy) is not None:
                pickle.dumps(
                    (economy.behaviour, economy.shocks.law, economy.interventions, economy.memory)
                )
        except (pickle.PicklingError, AttributeError, TypeError):
            return vars(self) | {"economy": None}
        return vars(self)

    def _overview(self) -> Overview:
        return run_overview("Run", self.params, self.summary, self.kind)

    def _kept_rows(self) -> Floats:
        if self.rows is None:
            raise InputError("This run kept only its summary. Run it with series=True.")
        return self.rows


def global_crises(crisis_fraction: Floats) -> tuple[Integers, Integers]:
    """Where each global crisis starts, and the first place after it."""
    changes = np.flatnonzero(
        np.diff(crisis_fraction > GLOBAL_CRISIS_LEVEL, prepend=False, append=False)
    )
    return changes[::2], changes[1::2]
