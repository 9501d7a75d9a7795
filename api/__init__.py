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
    "analysis.critical": ["critical_sigma"],
    "analysis.equilibrium": ["society_phases"],
    "analysis.phases": ["fixed_points", "phase", "phase_boundaries"],
    "analysis.replicates": ["crisis_distribution", "replicate_means"],
    "batch.results": ["load_results"],
    "batch.rows": ["row_parameters"],
    "batch.sensitivity": ["sobol_indices"],
    "batch.study": ["Study"],
    "batch.sweep": ["SweepError", "run_study", "sweep"],
    "core.errors": ["InputError"],
    "core.parameters": ["Parameters"],
    "core.presets": ["PRESETS", "preset"],
    "core.run": ["Run"],
    "core.simulation": ["simulate"],
    "core.society": ["Society", "build_society"],
    "empirical.calibration": ["Calibration", "calibrate"],
    "empirical.country": ["country_parameters"],
    "empirical.evidence": ["survey_evidence"],
    "empirical.points": ["survey_points"],
    "empirical.published": ["compare_with_paper", "paper_table"],
    "empirical.regression": ["regress"],
    "empirical.surveys": ["read_surveys"],
    "empirical.synthetic": ["simulate_surveys"],
    "files.households": ["read_households", "read_shocks", "read_skills"],
    "files.run_store": ["load_run"],
    "model.economy": ["ReflexiveEconomy"],
    "policy.evaluation": ["evaluate_policy"],
    "policy.interventions": ["Campaign", "ForcedShock", "Mixing", "Transfer"],
    "policy.scenario": ["read_scenario"],
    "report.calibration": ["plot_calibration"],
    "report.crises": ["plot_run"],
    "report.paper.reproduce": ["reproduce"],
    "report.phases": ["plot_phases"],
    "report.policy": ["plot_effects", "plot_responses"],
    "report.studies": ["plot_distribution", "plot_study"],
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
