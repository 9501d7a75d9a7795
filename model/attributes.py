"""The model's many small attributes: its parameters, its latest record, and what is fixed."""

from typing import TYPE_CHECKING, Any

from reflexive_dsge.agents.attributes import expose_parameters
from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.errors import InputError

# Keywords of the model that a user may well try to set later, and what to do instead.
_GIVEN_ONCE = {
    **dict.fromkeys(["burn_in", "society"], "Start a new model."),
    "skills": "Use each household's skill.",
    "network": "Use model.grid.G.",
    "shocks": "Use model.economy.shocks.hit(size), or force(value).",
    "behaviour": "Use each household's c0 and theta.",
    "interventions": "Use the list model.economy.interventions.",
    "household_class": "Use model.convert(households, cls).",
}


class EconomyAttributes:
    """Gives a class with `params` and `economy` the attributes that read from them."""

    if TYPE_CHECKING:  # Only the types of these values count. The properties are made below.
        households = degree = 0
        mixing = mean_skill = gini = mu = c0 = theta = beta1 = beta2 = sigma = eta = alpha = 0.0
        nu_min = nu_max = beta3 = gini_link = gini_reference = shock_tail = class_sigma = 0.0
        class_exponent = aspiration = status_weight = mobility = mobility_reach = 0.0
        skill_law = shock_law = shock_process = network_law = ""
        tail_index = minimum_share = Parameters().tail_index
        decile_shares = Parameters().decile_shares

        consumption = output = effective_labour = productivity = shock = profit = 0.0
        consumption_d1 = consumption_d2 = consumption_d3 = consumption_d4 = consumption_d5 = 0.0
        consumption_d6 = consumption_d7 = consumption_d8 = consumption_d9 = consumption_d10 = 0.0
        global_crisis_probability = crisis_fraction = crisis_fraction_d1 = crisis_fraction_d2 = 0.0
        crisis_fraction_d3 = crisis_fraction_d4 = crisis_fraction_d5 = crisis_fraction_d6 = 0.0
        crisis_fraction_d7 = crisis_fraction_d8 = crisis_fraction_d9 = crisis_fraction_d10 = 0.0
    else:

        def __getattr__(self, name: str) -> Any:
            """The means of the household's states, which are not known to the class."""
            economy = vars(self).get("_economy")
            columns = economy.kind.columns if hasattr(economy, "last_row") else ()
            if name in columns:
                return economy.last_row.item(columns.index(name))
            return object.__getattribute__(self, name)


def _column(place: int) -> property:
    return property(lambda model: model.economy.last_row.item(place), doc="In the latest step.")


def _given_once(name: str, remedy: str) -> property:
    def refuse(model: Any, value: Any) -> None:
        raise InputError(f"{name} cannot be replaced in a running economy. {remedy}")

    def withhold(model: Any) -> None:
        raise AttributeError(f"{name} is a keyword of the model, not an attribute. {remedy}")

    return property(withhold, refuse)


expose_parameters(EconomyAttributes, [*Parameters.model_fields, "mu"])
for _place, _name in enumerate(COLUMNS):
    setattr(EconomyAttributes, _name, _column(_place))
for _name, _remedy in _GIVEN_ONCE.items():
    setattr(EconomyAttributes, _name, _given_once(_name, _remedy))
