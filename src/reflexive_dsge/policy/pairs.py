"""One pair of runs: the same society and the same shocks, without a policy and with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.simulation.interventions.ledger import Ledger
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.utils.arrays import Floats

_NO_CLOCK = -1


class Pair(NamedTuple):
    """What a study's row keeps of the two series."""

    rows: Floats
    """The baseline's and the policy run's records around the onset."""
    onset: int | None
    """The place in those of the first step in which the policy acted; None if it never did."""
    steps_acted: list[int | None]
    """After the burn-in, for each intervention; None for a user's own, which keeps no clock."""

    @classmethod
    def in_row(cls, row: Mapping[Any, Any], width: int = len(COLUMNS)) -> "Pair":
        rows = np.reshape(row["around_onset"], (2, -1, width))
        acted = [None if count == _NO_CLOCK else int(count) for count in row["steps_acted"]]
        return cls(rows, int(row["steps_before_onset"]) if rows.size else None, acted)


@dataclass(frozen=True)
class Window:
    """Makes the columns of a `Pair`: from `lead` steps before the onset to `horizon` after it."""

    lead: int
    horizon: int

    def __call__(self, baseline: Run, policy: Run) -> dict[str, Any]:
        assert baseline.economy is not None and policy.economy is not None
        assert baseline.rows is not None and policy.rows is not None
        spells = {id(clock.timing): clock.spells for clock in Ledger.of(policy.economy).clocks}
        own = policy.economy.interventions[len(baseline.economy.interventions) :]
        acted = [spells.get(id(each)) for each in own]
        onsets = [each[0].start for each in acted if each]
        if None in acted:
            onsets += np.flatnonzero(np.any(baseline.rows != policy.rows, axis=1))[:1].tolist()
        onset, first = min(onsets, default=0), policy.summary["burn_in"] + 1
        before = min(onset, self.lead)
        around = slice(onset - before, onset + self.horizon + 1 if onsets else 0)
        counts = [
            _NO_CLOCK
            if each is None
            else sum(len(range(max(s.start, first), s.stop)) for s in each)
            for each in acted
        ]
        return {
            "steps_acted": counts,
            "steps_before_onset": before,
            "around_onset": np.ravel([baseline.rows[around], policy.rows[around]]),
        }
