"""A heterogeneous self-reflexive DSGE model, in which confidence crises cascade through classes.

>>> import reflexive_dsge as rd
>>> run = rd.simulate(rd.Parameters(gini=0.41), steps=500, seed=1)
>>> len(run.series)
501
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reflexive_dsge.core.version import VERSION as __version__

if TYPE_CHECKING:
    pass

# Loaded on first use, so that the command line starts at once and workers never load Mesa.
_NAMES_BY_MODULE = {
    "agents.household": ["Household"],
    "agents.market": ["Market"],
    "analysis.equilibrium": ["society_phases"],
    "analysis.phases": ["fixed_points", "phase", "phase_boundaries"],
    "batch.results": ["load_results"],
    "batch.study": ["Study"],
    "batch.sweep": ["sweep"],
    "core.errors": ["InputError"],
    "core.parameters": ["Parameters"],
    "core.presets": ["PRESETS", "preset"],
    "core.run": ["Run"],
    "core.simulation": ["simulate"],
    "core.society": ["Society", "build_society"],
    "empirical.country": ["country_parameters"],
    "empirical.evidence": ["survey_evidence"],
    "empirical.points": ["survey_points"],
    "empirical.regression": ["regress"],
    "empirical.surveys": ["read_surveys"],
    "files.households": ["read_households", "read_shocks", "read_skills"],
    "files.run_store": ["load_run"],
    "model.economy": ["ReflexiveEconomy"],
    "policy.evaluation": ["evaluate_policy"],
    "policy.interventions": ["Campaign", "ForcedShock", "Mixing", "Transfer"],
    "policy.scenario": ["read_scenario"],
    "report.crises": ["plot_run"],
    "report.phases": ["plot_phases"],
    "report.policy": ["plot_effects", "plot_responses"],
    "report.surveys": ["plot_evidence"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = ["__version__", *_MODULE_OF]


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
