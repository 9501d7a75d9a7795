"""What a fit estimates, in units that mean something, and which of it is free."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from reflexive_dsge.estimation.data.observations import Observations
from reflexive_dsge.estimation.inference.priors import Prior, parse_prior
from reflexive_dsge.simulation.household_kind import HouseholdKind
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
    free: bool = True
    """Whether it is estimated unless the user says otherwise."""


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
    "alpha": Unknown("Profit's share of output", "beta(0.33, 0.05)", 1 / 3, 0, 0.9, free=False),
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
"""Those of the paper's household about a line, with consumption by income group."""

OF_INDICATORS = {
    "labour_scale": Unknown(
        "How far measured labour moves with the model's", "uniform(0.2, 1.2)", 1, 0, 100
    ),
    "labour_persistence": Unknown("Persistence of labour's error", "uniform(0, 1)", 1, -1, 1),
    "survey_scale": Unknown(
        "The survey's fall if all lose confidence, in its standard deviations",
        "loguniform(0.5, 30)",
        5,
        0,
        1e4,
    ),
    "survey_persistence": Unknown("Persistence of the survey's error", "uniform(0, 1)", 0.8, -1, 1),
    "gap_persistence": Unknown(
        "Persistence of the errors between the survey's groups", "uniform(0, 1)", 0.5, -1, 1
    ),
}
FEEDBACK = ("drop", "onset", "width", "beta1", "beta2", "alpha")
SHOCKS = ("level", "eta", "volatility")
ERRORS = ("error", "error_persistence")

_STANDS_FOR = {"nu_min": "drop", "c0": "onset", "theta": "width", "sigma": "volatility"}
_NEEDS = {
    **dict.fromkeys(ERRORS, "series by income group, and the data have none"),
    **dict.fromkeys(OF_INDICATORS, "a series of labour or a survey that the data do not have"),
    "growth": "a wandering trend, and this fit has a line",
}


def unknown_for(setting: str) -> str:
    """A household's setting goes by its own name, unless a fit has another use for that."""
    taken = setting in UNKNOWNS or setting in _NEEDS or setting == "log_likelihood"
    return f"household.{setting}" if taken else setting


def unknowns_of(
    data: Observations, kind: HouseholdKind, *, wanders: bool, by_habit: bool
) -> dict[str, Unknown]:
    """All that such a fit can estimate. `by_habit` is true of a class that ignores levels."""
    known = {name: each for name, each in UNKNOWNS.items() if data.groups or name not in ERRORS}
    known |= _settings(kind, data.per_year or 1)
    if by_habit:
        # Real shocks are a few percent. With β1 far from 1, most classes would lie so far from
        # their thresholds that they were in crisis always or never.
        for name, prior in ("beta1", "normal(1, 0.02)"), ("beta2", "normal(1, 0.3)"):
            known[name] = known[name]._replace(prior=prior, free=has_classes(data))
        known["onset"] = known["onset"]._replace(
            meaning="How far below habit confidence begins to go"
        )
    if wanders:
        known |= of_growth(data.per_year or 1)
    wanted = {
        "labour_scale": data.labour is not None,
        "labour_persistence": data.labour is not None,
        "survey_scale": len(data.confidence) > 0,
        "survey_persistence": len(data.confidence) > 0,
        "gap_persistence": len(data.confidence) > 1,
    }
    known |= {name: each for name, each in OF_INDICATORS.items() if wanted[name]}
    if data.labour is not None and data.labour.kind == "hours":  # the model's labour is hours
        known["labour_scale"] = known["labour_scale"]._replace(free=False)
    return known


def idle_without_drop(known: Mapping[str, Unknown]) -> list[str]:
    """With no drop, the other parameters of behaviour have no effect.

    A survey is the exception. It may measure a confidence that changes nobody's spending.
    """
    settings = [name for name in known if name not in UNKNOWNS and name not in _NEEDS]
    behaviour = [] if "survey_scale" in known else [*FEEDBACK, *settings]
    return [name for name in known if name in ("alpha", "labour_scale", *behaviour)]


def has_classes(data: Observations) -> bool:
    return bool(data.groups) or len(data.confidence) > 1


def of_growth(per_year: float) -> dict[str, Unknown]:
    """Where productivity has a unit root, its growth is the AR(1), and its level means nothing."""
    usual = 0.02 / per_year
    return {
        "level": UNKNOWNS["level"]._replace(least=0, most=0, free=False),
        "growth": Unknown(
            "Trend growth in one period",
            f"normal({usual:.3g}, {0.025 / per_year:.3g})",
            usual,
            -0.5,
            0.5,
        ),
        "eta": UNKNOWNS["eta"]._replace(
            meaning="Persistence of productivity's growth", prior="uniform(-0.6, 0.95)", held_at=0.3
        ),
    }


def _settings(kind: HouseholdKind, per_year: float) -> dict[str, Unknown]:
    """A setting is free if it has two bounds, and the user has not chosen its value."""
    found = {}
    for name, value in kind.settings.items():
        declared = kind.declared[name]
        least = -math.inf if declared.least is None else declared.least
        most = math.inf if declared.most is None else declared.most
        prior = f"uniform({least!r}, {most!r})" if 0 < most - least < math.inf else ""
        meaning = f"The household's setting {name}"
        if name == "adaptation" and least <= 0 and most >= 1:
            # A habit that never adapts would be a fixed line again. From a tenth to nineteen
            # twentieths of a change become usual within a year.
            slowest, fastest = (1 - left ** (1 / per_year) for left in (0.9, 0.05))
            prior = f"loguniform({slowest:.3g}, {fastest:.3g})"
            meaning = "Share of a change that becomes usual in one period"
        free = bool(prior) and name not in kind.chosen
        found[unknown_for(name)] = Unknown(meaning, prior, value, least, most, free)
    return found


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A prior for each free unknown, and a value for each of the others."""

    priors: dict[str, Prior]
    fixed: dict[str, float]
    known: Mapping[str, Unknown] = field(default_factory=lambda: UNKNOWNS, repr=False)
    """The meaning and the range of each."""

    def values(self, shares: Floats) -> Values:
        """At these quantiles of the priors: a row for each economy, a column for each prior."""
        held = np.outer(list(self.fixed.values()), np.ones(len(shares)))
        free = map(Prior.at_score, self.priors.values(), ndtri(shares.T))
        return dict(zip([*self.fixed, *self.priors], [*held, *free], strict=True))

    def shares(self, values: Values) -> Floats:
        """The reverse of `values`."""
        columns = [prior.share_below(values[name]) for name, prior in self.priors.items()]
        return np.column_stack(columns)

    def log_prior(self, values: Values) -> Floats | float:
        """Up to a constant."""
        shaped = {name: prior for name, prior in self.priors.items() if not prior.is_flat}
        return sum((prior.log_density(values[name]) for name, prior in shaped.items()), 0.0)

    def ends(self, name: str) -> tuple[float, float]:
        if name in self.fixed:
            return self.fixed[name], self.fixed[name]
        return float(self.priors[name].table[0]), float(self.priors[name].table[-1])

    def holding(self, **values: float) -> "Unknowns":
        free = {name: prior for name, prior in self.priors.items() if name not in values}
        return Unknowns(free, self.fixed | values, self.known)

    def only(self, names: Iterable[str], further: Mapping[str, Unknown] = {}) -> "Unknowns":
        """These as they are here, and further ones that are free with their usual priors."""
        kept = set(names)
        priors = {name: prior for name, prior in self.priors.items() if name in kept}
        for name, each in further.items():
            priors[name] = parse_prior(name, each.prior, each.least, each.most)
        fixed = {name: value for name, value in self.fixed.items() if name in kept}
        return Unknowns(priors, fixed, {**self.known, **further})


def choose_unknowns(
    free: Iterable[str] | str | None = None,
    fixed: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    *,
    groups: bool = False,
    known: Mapping[str, Unknown] | None = None,
    of_others: Iterable[Mapping[str, Unknown]] = (),
) -> Unknowns:
    """Among `known`, which by default are the paper's. One that is given a prior is free too.

    Where several classes are fitted together, a name that only the others know is passed over.
    """
    for name, given in ("fixed", fixed), ("priors", priors):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{name} = {given!r} is not a dict. Give one, by parameter.")
    if known is None:
        known = {name: each for name, each in UNKNOWNS.items() if groups or name not in ERRORS}
    anyones = {name: each for table in (known, *of_others) for name, each in table.items()}

    def own(given: Mapping[str, Any]) -> dict[str, Any]:
        named = {_checked_name(name, anyones): value for name, value in given.items()}
        return {name: value for name, value in named.items() if name in known}

    fixed, priors = own(fixed or {}), own(priors or {})
    asked = [*own(dict.fromkeys(map(str, listed(() if free is None else free)))), *priors]
    if both := [name for name in asked if name in fixed]:
        raise InputError(f"{both[0]} is both free and fixed. Drop one of the two.")
    if free is None:
        idle = idle_without_drop(known) if fixed.get("drop") == 0 else ()
        asked += [name for name, each in known.items() if each.free and name not in (*fixed, *idle)]
    if not asked:
        raise InputError("No parameter is free. Leave at least one to estimate.")
    if "growth" in known and ("level" in asked or fixed.get("level")):
        raise InputError(
            "level has no meaning where the trend wanders. Leave it out, or give the trend linear."
        )
    chosen, held = {}, {}
    for name, (_, prior, value, least, most, _) in known.items():
        if name not in asked:
            held[name] = real_number(name, fixed.get(name, value), least=least, most=most)
        elif prior or name in priors:
            chosen[name] = parse_prior(name, priors.get(name, prior), least, most)
        else:
            raise InputError(
                f"{name} has no range from which a prior could be made. Give it one, such as "
                f"--prior '{name}=normal({value:g}, 0.1)' (priors in Python)."
            )
    return Unknowns(chosen, held, known)


def _checked_name(name: str, known: Mapping[str, Unknown]) -> str:
    """The name of an unknown. That of a household's setting may begin with `household.`."""
    if name in known:
        return name
    if (short := str(name).removeprefix("household.")) in known and unknown_for(short) == short:
        return short
    if name in _STANDS_FOR:
        other = _STANDS_FOR[name]
        raise InputError(f"A fit sets {name} through {other}. Name {other} in its place.")
    if name in _NEEDS:
        raise InputError(f"{name} describes {_NEEDS[name]}.")
    if name in ("mixing", "gini", "households", "degree"):
        raise InputError(
            f"{name} shapes the society, which a fit takes as given. Set it with --{name} (in "
            "params in Python), and compare the evidence of several fits."
        )
    raise InputError(f"Unknown parameter {name!r}. {suggest(name, known)}")
