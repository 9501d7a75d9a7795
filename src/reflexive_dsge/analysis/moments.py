"""The moments that macroeconomists report: of consumption growth, and the Gini of consumption."""

import math
from typing import Any

import numpy as np

from reflexive_dsge.core.columns import COLUMNS, by_decile
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.society.skills import gini
from reflexive_dsge.utils.errors import InputError

_PLACES = [COLUMNS.index(name) for name in ("consumption", *by_decile("consumption"))]
_MOST_SECTIONS, _MOST_VALUES = 500, 2_000_000
_ROUNDING = 1e-12


def recording(params: Parameters, measured: range) -> dict[str, Any]:
    """The series, and all households' consumption at evenly spaced steps."""
    sections = min(max(_MOST_VALUES // params.households, 1), _MOST_SECTIONS)
    apart = math.ceil(len(measured) / sections)
    while math.gcd(apart, 60) > 1:  # out of step with a policy that repeats at a round interval
        apart += 1
    return {"series": True, "history": measured[(len(measured) - 1) % apart :: apart]}


def statistics(run: Run) -> dict[str, float | None]:
    """Over the steps after the burn-in. Growth is the change in the log of mean consumption.

    Volatility is its standard deviation, and the autocorrelation is at one step. The Gini is the
    mean over the steps that the history kept.
    """
    if run.rows is None or run.history is None:
        raise InputError("The moments need a run with series=True and a history.")
    burn_in = run.summary["burn_in"]
    with np.errstate(all="ignore"):
        growth = np.diff(np.log(run.rows[max(burn_in - run.first_step, 0) :, _PLACES]), axis=0)
        gaps = growth - growth.mean(axis=0)
        squares = (gaps**2).sum(axis=0)
        volatility = np.sqrt(squares / (len(gaps) - 1))
        squares[~(volatility > _ROUNDING)] = np.nan
        moments = {
            "growth_volatility": volatility,
            "growth_autocorrelation": (gaps[1:] * gaps[:-1]).sum(axis=0) / squares,
            "growth_skewness": (gaps**3).mean(axis=0) / (squares / len(gaps)) ** 1.5,
        }
    found = {
        name: float(value)
        for moment, values in moments.items()
        for name, value in zip([moment, *by_decile(moment)], values, strict=True)
    }
    sections = run.history.consumption[run.history.steps > burn_in]
    found["consumption_gini"] = float(np.mean([gini(section) for section in sections]))
    return {name: value if math.isfinite(value) else None for name, value in found.items()}
