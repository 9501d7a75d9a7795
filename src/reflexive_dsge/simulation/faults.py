"""Telling from a run's record that a user's household has computed something senseless."""

import numpy as np

from reflexive_dsge.core.columns import (
    COLUMNS,
    DECILE_CONSUMPTION,
    DECILES,
    EFFECTIVE_LABOUR,
    GLOBAL_CRISIS,
)
from reflexive_dsge.simulation.household_kind import HouseholdKind
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

_CAUSES = (
    "Look for a division by zero, the logarithm or root of a negative number, a state that grows "
    "without bound, or an assertion that fails."
)


def check_rows(kind: HouseholdKind, rows: Floats, first_step: int) -> None:
    """Refuse rows, by step or by future and step, in which a fault has left NaN or infinity."""
    if kind.is_paper:
        return
    rows = rows.reshape(-1, *rows.shape[-2:])
    senseless = ~np.isfinite(rows)
    senseless[..., GLOBAL_CRISIS] = False  # which is not filled in yet
    if not senseless.any():
        return
    step, future = np.argwhere(senseless.any(axis=2).T)[0]
    what = _what_went_wrong(kind, rows[future, step], senseless[future, step])
    raise InputError(f"In step {first_step + step:,}, {kind.title} {what}")


def _what_went_wrong(kind: HouseholdKind, row: Floats, senseless: Floats) -> str:
    if row[EFFECTIVE_LABOUR] == 0:
        return (
            "chose a propensity of 0 in every household, and with no labour there is no wage. Let "
            "them work a little, as market.nu_min does."
        )
    if senseless[EFFECTIVE_LABOUR]:
        return (
            "chose a propensity that is negative or not a number. respond must return 0 or more. "
            + _CAUSES
        )
    if senseless[DECILE_CONSUMPTION : DECILE_CONSUMPTION + DECILES].any():
        return (
            "planned to spend less than nothing, or not a number, or nobody wanted anything. "
            f"plan_spending must return 0 or more. {_CAUSES}"
        )
    if senseless[len(COLUMNS) :].any():
        state = kind.columns[len(COLUMNS) + senseless[len(COLUMNS) :].argmax()]
        return f"set its state {state} to what is not a finite number. {_CAUSES}"
    return f"met with an error in after_spending or in_crisis. {_CAUSES}"
