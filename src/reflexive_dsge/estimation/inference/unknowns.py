"""What a fit estimates, in units that mean something, and which of it is free."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reflexive_dsge.estimation.inference.priors import Prior, parse_prior
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.validation import listed, real_number

Values = dict[str, Floats]
"""Each unknown's value, in each of several economies."""


def of_one(values: Mapping[str, float]) -> Values:
    return {name: np.array([value]) for name, value in values.items()}


class Unknown(NamedTuple):
    meaning: str
    prior: str
    held_at: float
    """Its value where it is neither free nor given."""
    least: float
    most: float


UNKNOWNS = {
    "drop": Unknown(
        "How far consumption falls if all lose confidence", "uniform(0, 0.4)", 0.1, 0, 0.99
    ),
    "onset": Unknown(
        "How far below trend confidence begins to go", "uniform(-0.1, 0.2)", 0.02, -1, 0.95
    ),
    "width": Unknown(
        "The further fall over which it goes", "loguniform(0.02, 0.5)", 0.1, 1e-4, 0.99
    ),
    "beta1": Unknown("How fast the threshold rises with skill", "uniform(0, 1.2)", 1, -5, 5),
    "beta2": Unknown("How fast sensitivity falls with skill", "uniform(0, 1.2)", 1, -5, 5),
    "alpha": Unknown("Profit's share of output", "beta(0.33, 0.05)", 1 / 3, 0, 0.9),
    "level": Unknown("The shock that holds consumption on trend", "normal(0, 0.1)", 0, -10, 10),
    "eta": Unknown("Persistence of shocks", "uniform(0, 0.999)", 0.9, -0.9999, 0.9999),
    "volatility": Unknown(
        "Size of one period's new shock", "loguniform(0.001, 0.2)", 0.01, 1e-9, 5
    ),
    "error": Unknown(
        "Size of one period's new error in a group", "loguniform(0.001, 0.1)", 0.01, 1e-9, 5
    ),
    "error_persistence": Unknown(
        "Persistence of the groups' errors", "uniform(0, 0.999)", 0.5, -0.9999, 0.9999
    ),
}
FEEDBACK = ("drop", "onset", "width", "beta1", "beta2", "alpha")
SHOCKS = ("level", "eta", "volatility")
ERRORS = ("error", "error_persistence")

_STANDS_FOR = {"nu_min": "drop", "c0": "onset", "theta": "width", "sigma": "volatility"}


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A prior for each free unknown, and a value for each of the others."""

    priors: dict[str, Prior]
    fixed: dict[str, float]

    def values(self, shares: Floats) -> Values:
        """At these quantiles of the priors: a row for each economy, a column for each prior."""
        held = {name: np.full(len(shares), value) for name, value in self.fixed.items()}
        priors = zip(self.priors.items(), shares.T, strict=True)
        return held | {name: prior.quantile(column) for (name, prior), column in priors}

    def ends(self, name: str) -> tuple[float, float]:
        if name in self.fixed:
            return self.fixed[name], self.fixed[name]
        return float(self.priors[name].table[0]), float(self.priors[name].table[-1])

    def holding(self, **values: float) -> "Unknowns":
        free = {name: prior for name, prior in self.priors.items() if name not in values}
        return Unknowns(free, self.fixed | values)


def choose_unknowns(
    free: Iterable[str] | str | None = None,
    fixed: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    *,
    groups: bool = False,
) -> Unknowns:
    """By default all are free but `alpha`. One that is given a prior is free too."""
    for name, given in ("fixed", fixed), ("priors", priors):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{name} = {given!r} is not a dict. Give one, by parameter.")
    fixed, priors = dict(fixed or {}), dict(priors or {})
    known = [name for name in UNKNOWNS if groups or name not in ERRORS]
    asked = [*([] if free is None else listed(free)), *priors]
    for name in (*asked, *fixed):
        _check_name(name, known)
    if both := [name for name in asked if name in fixed]:
        raise InputError(f"{both[0]} is both free and fixed. Drop one of the two.")
    if free is None:
        asked += [name for name in known if name not in ("alpha", *fixed)]
    if not asked:
        raise InputError("No parameter is free. Leave at least one to estimate.")
    chosen, held = {}, {}
    for name in known:
        _, prior, value, least, most = UNKNOWNS[name]
        if name in asked:
            chosen[name] = parse_prior(name, priors.get(name, prior), least, most)
        else:
            held[name] = real_number(name, fixed.get(name, value), least=least, most=most)
    return Unknowns(chosen, held)


def _check_name(name: str, known: list[str]) -> None:
    if name in known:
        return
    if name in _STANDS_FOR:
        other = _STANDS_FOR[name]
        raise InputError(f"A fit sets {name} through {other}. Name {other} in its place.")
    if name in ERRORS:
        raise InputError(f"{name} describes series by income group, and the data have none.")
    if name in ("mixing", "gini", "households", "degree"):
        raise InputError(
            f"{name} shapes the society, which a fit takes as given. Set it with --{name} (in "
            "params in Python), and compare the evidence of several fits."
        )
    raise InputError(f"Unknown parameter {name!r}. {suggest(name, known)}")
