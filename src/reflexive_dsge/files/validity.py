"""Which of a survey's values can be skills, and the households that weighted rows stand for."""

import numpy as np

from reflexive_dsge.utils.arrays import Flags, Floats
from reflexive_dsge.utils.errors import InputError

_NINES = [10.0**digits - less for digits in range(2, 13) for less in range(1, 5 + (digits > 5))]
_REPEATED = [float(digit * count) for digit in "678" for count in range(4, 13)]
_WITH_CENTS = [float("9" * count + end) for count in range(3, 11) for end in (".9", ".99", ".98")]
_ROUNDED = [10.0**digits for digits in range(8, 13)]  # what single precision makes of nines
_USUAL_CODES = np.array([*_NINES, *_REPEATED, *_WITH_CENTS, *_ROUNDED])


def coded(values: Floats, codes: str | None) -> Flags:
    """Which values stand for "no answer": the user's `codes`, or else the usual ones."""
    if codes is not None:
        return np.isin(values, _listed(codes))
    suspect = np.isin(values, _USUAL_CODES)
    ordinary = values[~suspect & (values > 0)]
    if ordinary.size < 2:
        return suspect & (values > 900_000)
    seen = zip(*np.unique(values[suspect], return_counts=True), strict=True)
    found = [code for code, count in seen if _is_code(code, count, ordinary)]
    # Codes come in families: a heap at 99999 gives away a lone 99998.
    family = [code for code in _NINES if any(code > 1000 and abs(code - k) < 5 for k in found)]
    return np.isin(values, found + family)


def _is_code(value: float, count: int, ordinary: Floats) -> bool:
    """Whether a value such as 9999 is a code and not an income, judged by the other values."""
    if value < 1000 or value in _ROUNDED:
        return bool(value > 5 * ordinary.max())
    just_below = np.sum((ordinary > 0.99 * value) & (ordinary < value))
    if value > 900_000:
        # The 1% below it holds some 10,000 whole numbers, so true incomes rarely hit this one.
        return bool(just_below < 100 * count)
    return bool(count > 2 + just_below or value > (1 if value in _NINES else 2) * ordinary.max())


def _listed(codes: str) -> list[float]:
    try:
        return [] if codes.strip().lower() == "none" else [float(k) for k in codes.split(",")]
    except ValueError:
        raise InputError(
            f"missing_codes = {codes!r} is refused. Give numbers, like 9998,9999, or none."
        ) from None


def equal_slices(values: Floats, weights: Floats, count: int) -> Floats:
    """The mean of each of `count` equally heavy slices of the distribution, in rising order.

    A row that straddles two slices is shared between them, so the weighted mean is kept.
    """
    order = np.argsort(values, kind="stable")
    values, shares = values[order], weights[order] / weights.max()
    people = np.append(0, np.cumsum(shares))
    income = np.append(0, np.cumsum(shares * values))
    lorenz = np.interp(np.linspace(0, people[-1], count + 1), people, income)
    means = np.diff(lorenz) * (count / people[-1])
    return np.maximum.accumulate(
        np.clip(means, values[0], values[-1])
    )  # rounding may break the order
