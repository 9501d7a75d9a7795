"""Named sets of parameters."""

from typing import Any, NamedTuple

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.utils.errors import InputError, suggest


class Preset(NamedTuple):
    description: str
    values: dict[str, Any]


PRESETS = {
    "baseline": Preset("The paper's best fit to the surveys, in a segregated society.", {}),
    "mixed": Preset("The baseline, with neighbours from all classes.", {"mixing": 100.0}),
    "poor-hit": Preset("Crises strike the poor.", {"beta1": 0.1, "beta2": 0.9, "sigma": 0.6}),
    "both-ends-hit": Preset(
        "Crises strike the poor and the rich more than the middle.",
        {"beta1": 0.96, "beta2": 0.9, "sigma": 0.6},
    ),
    "rich-hit": Preset("Crises strike the rich.", {"beta1": 0.9, "beta2": 0.1, "sigma": 0.6}),
    "us-2016": Preset(
        "The United States in 2016, as the paper sets it.", {"gini": 0.411, "mean_skill": 10.0}
    ),
    "us-measured": Preset(
        "The United States in 2016, with the mixing that its friendships show.",
        {"gini": 0.411, "mean_skill": 10.0, "mixing": 0.41},
    ),
    "us-fitted": Preset(
        "The same as us-measured, but fitted to US consumption, 1959–2009. A step is a quarter.",
        {"gini": 0.411, "mean_skill": 10.0, "mixing": 0.41}
        | {"c0": 1.303, "theta": 4.276, "beta1": 0.606, "beta2": 0.608}
        | {"nu_min": 0.494, "sigma": 0.0253, "eta": 0.9664},
    ),
}
"""The names that `preset` takes, each with its `description` and the `values` that it sets."""
FITTED_SOCIETY = PRESETS["us-measured"].values | {"households": 400}
"""What a fit takes as given unless it is told otherwise. So few households keep it quick."""


def preset_values(name: str) -> dict[str, Any]:
    """The values in which a preset differs from the defaults."""
    if not isinstance(name, str) or name.lower() not in PRESETS:
        raise InputError(f"Unknown preset {name!r}. {suggest(name, PRESETS)}")
    return dict(PRESETS[name.lower()].values)


def preset(name: str, **changes: Any) -> Parameters:
    """The parameters of one of the `PRESETS`, with any changes.

    >>> preset("mixed", sigma=0.5).mixing
    100.0
    """
    return Parameters(**preset_values(name)).replace(**changes)
