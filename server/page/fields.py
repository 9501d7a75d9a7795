"""The parameters' controls, as controls.vue draws them."""

import math
import re
from typing import Any

from reflexive_dsge.core.declarations import Setting, declared
from reflexive_dsge.core.parameters import SOCIETY_PARAMETERS, Parameters, is_extension, symbol
from reflexive_dsge.server.visitor.own_code import agent_class
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.visitor.typed import choices, show_value

# Least, most and step. They cover what is worth seeing; the box beside takes any legal value.
_SLIDERS = {
    "sigma": (0, 2.5, 0.05),
    "c0": (0, 1.5, 0.01),
    "theta": (0, 15, 0.25),
    "beta1": (0, 1, 0.05),
    "beta2": (0, 1, 0.05),
    "eta": (0, 0.95, 0.05),
    "alpha": (0, 0.9, 0.01),
    "nu_min": (-4, 0, 0.25),
    "nu_max": (0.1, 2, 0.05),
    "mixing": (-2.5, 2, 0.25),
    "gini": (0, 0.495, 0.005),
    "mean_skill": (0.5, 12, 0.25),
    "households": (100, 5000, 100),
    "degree": (1, 12, 1),
}
_LOGARITHMIC = {"nu_min", "mixing"}
_FOREMOST = {"sigma", "c0", "theta", "beta1", "beta2"}

_LIVE, _REBUILD = "These act on the running economy.", "These draw a new society and start again."
_ANEW = "These start a new economy."
_GROUPS = (
    ("Shocks and confidence", _LIVE, True),
    ("Society", _REBUILD, True),
    ("Persistence, profit and propensity", _LIVE, False),
    ("Extensions: behaviour", _LIVE, False),
    ("Extensions: society", _REBUILD, False),
)


def field_groups(params: Parameters) -> list[dict[str, Any]]:
    """Every parameter, grouped by whether it is the paper's, and whether it shapes the society."""
    groups: list[dict[str, Any]] = [
        {"title": title, "remark": remark, "open": unfolded, "fields": []}
        for title, remark, unfolded in _GROUPS
    ]
    for name in dict.fromkeys([*_SLIDERS, *Parameters.model_fields]):
        rebuilds = name in SOCIETY_PARAMETERS
        place = 0 if name in _FOREMOST else 3 + rebuilds if is_extension(name) else 2 - rebuilds
        groups[place]["fields"].append(_field(name, getattr(params, name)))
    return groups


def household_group(plan: Plan) -> dict[str, Any]:
    """The choice of a class, and a control for each of its settings."""
    cls, values = agent_class(plan.settings.household), plan.household_values
    fields: list[dict[str, Any]] = [
        {"name": name, "text": show_value(value)} for name, value in values.items()
    ]
    about = (vars(cls).get("__doc__") or "").strip().partition("\n")[0]
    fields[0] |= {"label": "class", "choices": list(plan.own.households), "meaning": about}
    for field, setting in zip(fields[1:], declared(cls, Setting).values(), strict=True):
        field["label"] = setting.name
        if math.isfinite(span := setting.most - setting.least) and span:
            field["slider"] = {"min": setting.least, "max": setting.most, "step": span / 100}
    remark = "These replay the run, with the same shocks." if plan.past is None else _ANEW
    return {"title": "Household", "remark": remark, "open": True, "fields": fields}


def _field(name: str, value: Any) -> dict[str, Any]:
    about = Parameters.model_fields[name]
    letter, _, index = re.sub(r"(\d)$", r"_\1", symbol(name)).partition("_")
    field: dict[str, Any] = {"name": name, "symbol": letter, "index": index}
    field |= {"meaning": about.description, "text": show_value(value)}
    if choices(name):
        field["choices"] = choices(name)
    elif name in _SLIDERS:
        field["slider"] = dict(zip(("min", "max", "step"), _SLIDERS[name], strict=True))
        field["log"] = name in _LOGARITHMIC
    return field
