"""The model's parameters: one name, meaning and legal range each."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import explain, real_number

MAX_HOUSEHOLDS = 100_000_000
MAX_LINKS = 2**31 - 1

SOCIETY_PARAMETERS = frozenset(
    {"households", "degree", "mixing", "mean_skill", "gini"}
    | {"skill_law", "tail_index", "minimum_share", "decile_shares"}
    | {"network_law", "aspiration", "status_weight"}
)
"""These and the seed fix skills and network. All others can change in a running economy."""


def _parameter(default: Any, symbol: str, meaning: str, *, paper: bool = True, **legal: Any) -> Any:
    extra: dict[str, Any] = {"symbol": symbol, "extension": not paper}
    return Field(default, description=meaning, json_schema_extra=extra, **legal)


def _extension(default: Any, symbol: str, meaning: str, **legal: Any) -> Any:
    return _parameter(default, symbol, meaning, paper=False, **legal)


class Parameters(BaseModel):
    """A frozen, validated set of parameters. Those that you leave out keep their defaults.

    The manual's page "Parameters" lists the keywords. `mu` may be given in place of `gini`.

    >>> Parameters(mu=1.0).gini
    0.25
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    households: int = _parameter(1000, "N", "Number of households.", ge=2, le=MAX_HOUSEHOLDS)
    degree: int = _parameter(4, "C", "Neighbours that each household watches.", ge=1, le=10_000)
    mixing: float = _parameter(
        0.01, "λ", "Mixing between classes: 0.01 is segregated, 100 is mixed.", ge=1e-6, le=1e12
    )
    mean_skill: float = _parameter(2.0, "E[z]", "Mean skill.", ge=1e-6, le=1e9)
    gini: float = _parameter(0.375, "G", "Gini index of skill, as a fraction.", ge=0)
    c0: float = _parameter(
        0.5, "c̄0", "Confidence threshold of a household of skill 1.", ge=0, le=1e12
    )
    theta: float = _parameter(
        4.0, "θ̄", "How sharply a household of skill 1 reacts to its neighbours.", ge=0, le=1e12
    )
    beta1: float = _parameter(0.5, "β1", "How fast the threshold rises with skill.", ge=-5, le=5)
    beta2: float = _parameter(0.3, "β2", "How fast sensitivity falls with skill.", ge=-5, le=5)
    sigma: float = _parameter(1.0, "σ", "Size of shocks to log productivity.", ge=0, le=25)
    eta: float = _parameter(0.2, "η", "Persistence of shocks from step to step.", gt=-1, lt=1)
    alpha: float = _parameter(1 / 3, "α", "Profit's share of output.", ge=0, le=0.99)
    nu_min: float = _parameter(
        0.001, "ν_min", "Propensity to work and consume with no confidence.", gt=0, le=1e6
    )
    nu_max: float = _parameter(
        1.0, "ν_max", "Propensity to work and consume with full confidence.", gt=0, le=1e6
    )

    skill_law: Literal["exponential", "pareto", "lognormal", "minimum_mass", "deciles"] = (
        _extension("exponential", "", "Distribution of skill.")
    )
    tail_index: float | None = _extension(
        None, "a", "Tail index of the pareto law; by default set from the Gini.", gt=1, le=20
    )
    minimum_share: float | None = _extension(
        None,
        "p",
        "Share at the lowest skill in the minimum_mass law; by default set from the Gini.",
        ge=0,
        lt=1,
    )
    decile_shares: tuple[float, ...] | None = _extension(
        None, "", "The ten shares of the deciles law, poorest first."
    )
    beta3: float = _extension(0.0, "β3", "How fast c̄0 rises with mean skill.", ge=-5, le=5)
    gini_link: float = _extension(
        0.0, "κ", "How fast c̄0 rises with the Gini, as an elasticity.", ge=0, le=10
    )
    gini_reference: float = _extension(
        0.375, "G_ref", "The Gini at which gini_link leaves c̄0 as it is.", ge=0.01, le=1
    )
    shock_process: Literal["level", "growth"] = _extension(
        "level", "", "What σ and η describe: with growth, productivity has a unit root."
    )
    shock_law: Literal["normal", "student"] = _extension(
        "normal", "", "Distribution of shocks: student has fat tails and the same variance."
    )
    shock_tail: float = _extension(4.0, "df", "Degrees of freedom of student shocks.", gt=2, le=1e6)
    class_sigma: float = _extension(
        0.0, "σ_k", "Size of each decile's own shocks, at mean skill.", ge=0, le=10
    )
    class_exponent: float = _extension(
        0.0, "β_k", "How fast the size of class shocks rises with skill.", ge=-5, le=5
    )
    network_law: Literal["segregated", "upward"] = _extension(
        "segregated", "", "Who watches whom: upward is directed, up the income ladder."
    )
    aspiration: float = _extension(
        1.25, "r", "Upward network: people watch those of r times their skill.", ge=0.01, le=100
    )
    status_weight: float = _extension(
        0.0, "w", "Upward network: a neighbour's weight is its skill to this power.", ge=-5, le=5
    )
    mobility: float = _extension(
        0.0, "m", "Chance in a step that a household trades skills with another.", ge=0, le=1
    )
    mobility_reach: float = _extension(
        0.05, "", "Furthest trade of skills, as a share of the ranking.", gt=0, le=1
    )

    if TYPE_CHECKING:  # Checkers take the fields for the keywords, if they see no `__init__`.
        mu: float = 1.5
    else:

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise explain(error, [*type(self).model_fields, "mu"]) from None

        @property
        def mu(self) -> float:
            """Mean of the exponential part of skill: μ = 2·G·E[z]."""
            return 2 * self.gini * self.mean_skill

    def __setattr__(self, name: str, value: object) -> None:
        raise InputError(f"Parameters are frozen. Use params.replace({name}=...) for a copy.")

    def __setstate__(self, state: dict[Any, Any]) -> None:
        # A pickle from an earlier release lacks the parameters that have been added since.
        defaults = {name: field.default for name, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})

    def __eq__(self, other: object) -> bool:
        # Pydantic would also compare which values were spelled out.
        return isinstance(other, Parameters) and self.__dict__ == other.__dict__

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        given = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**overlay(given, changes))

    @model_validator(mode="before")
    @classmethod
    def _translate(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        values = {name: _plain(name, value) for name, value in given.items()}
        if "mu" in values:
            if "gini" in values:
                raise InputError("Both mu and gini are given, and each fixes the other. Drop one.")
            mean = values.get("mean_skill", cls.model_fields["mean_skill"].default)
            mean = real_number("mean_skill", mean, least=1e-6)
            values["gini"] = real_number("mu", values.pop("mu"), least=0) / (2 * mean)
        if values.get("decile_shares") is not None and "gini" not in values:
            from reflexive_dsge.core.lorenz import gini_of_shares  # loads NumPy

            try:
                shares = tuple(float(share) for share in values["decile_shares"])
            except (TypeError, ValueError):
                raise InputError("decile_shares must be ten numbers, poorest first.") from None
            values["gini"] = gini_of_shares(tuple(real_number("a share", s) for s in shares))
        return values

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self._check_network()
        self._check_skills()
        if not 1e-12 <= self.nu_min <= self.nu_max:
            raise InputError(
                f"nu_min = {self.nu_min:g} must lie between 1e-12 and nu_max = {self.nu_max:g}. "
                "Make the two equal to switch the feedback off."
            )
        return self

    def _check_network(self) -> None:
        households, degree = self.households, self.degree
        if degree >= households:
            raise InputError(
                f"degree = {degree} is impossible with households = {households}: each has only "
                f"{households - 1} others to watch. Lower degree or add households."
            )
        if households * degree > MAX_LINKS:
            raise InputError(
                f"households = {households:,} times degree = {degree} is beyond the limit of "
                f"{MAX_LINKS:,} links in memory. Lower one of them."
            )

    def _check_skills(self) -> None:
        if self.gini > 0.95:
            raise InputError(
                f"gini = {self.gini:g} is above the limit of 0.95. Give a fraction: 0.41, not 41."
            )
        owners = {
            "tail_index": "pareto",
            "minimum_share": "minimum_mass",
            "decile_shares": "deciles",
        }
        for name, law in owners.items():
            if getattr(self, name) is not None and self.skill_law != law:
                raise InputError(f"{name} would have no effect. Set skill_law = {law!r} with it.")
        if self.skill_law != "exponential":
            from reflexive_dsge.core.lorenz import lorenz_curve  # loads NumPy

            lorenz_curve(self)
        elif self.gini >= 0.5:
            raise InputError(
                f"gini = {self.gini:g} (mu = {self.mu:g}) is out of reach of the exponential "
                "skill law. Stay below 0.5, or set skill_law to 'pareto' or 'lognormal'."
            )


def _plain(name: str, value: Any) -> Any:
    """NumPy scalars and arrays as Python values, and no truth value posing as a number."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        raise InputError(f"{name} = {value} is a truth value. Give a number or a name.")
    if name == "decile_shares" and isinstance(value, str):
        return value.split(",")
    return value


def check_parameters(params: object) -> Parameters:
    """`params` itself, or the defaults for None."""
    if params is None:
        return Parameters()
    if not isinstance(params, Parameters):
        raise InputError(f"params is a {type(params).__name__}. Give Parameters(...).")
    return params


def check_network_law(params: Parameters) -> Parameters:
    """Refuse what `network_law` cannot draw. A user's own network is not bound by this."""
    if params.network_law == "segregated" and params.households * params.degree % 2:
        raise InputError(
            f"households = {params.households} times degree = {params.degree} is odd, but every "
            "edge has two ends. Make one of them even."
        )
    return params


def overlay(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Merge parameter values, later layers winning; a later `mu` or `gini` replaces the other."""
    merged: dict[str, Any] = {}
    for layer in layers:
        if "mu" in layer or "gini" in layer:
            merged.pop("mu", None)
            merged.pop("gini", None)
        merged.update(layer)
    return merged


def symbol(name: str) -> str:
    """A parameter's mathematical symbol, or "" if it has none."""
    return str(_about(name)["symbol"])


def is_extension(name: str) -> bool:
    """Whether a parameter goes beyond the paper's model."""
    return bool(_about(name)["extension"])


def _about(name: str) -> dict[str, Any]:
    extra = Parameters.model_fields[name].json_schema_extra
    assert isinstance(extra, dict)
    return extra
