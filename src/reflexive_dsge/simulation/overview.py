"""A run's statistics in a few lines, for runs and for models that are still running."""

from collections.abc import Mapping
from typing import Any

from reflexive_dsge.core.columns import DECILES, by_decile
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.utils.display import Overview

_NOT_LISTED = {"households", "decile_shares"}


def run_overview(
    name: str, params: Parameters, summary: Mapping[str, Any], kind: HouseholdKind = PAPER
) -> Overview:
    steps, seed = summary["steps"], summary["seed"]
    title = f"{name}: {params.households:,} households, {steps:,} steps, seed {seed}"
    changed = params.model_dump(exclude_defaults=True, exclude=_NOT_LISTED)
    listed = (
        f"{k} = {v:.4g}" if isinstance(v, float) else f"{k} = {v}" for k, v in changed.items()
    )
    facts = {"Parameters": ", ".join(listed) or "the defaults"}
    if not kind.is_paper:
        facts["Household"] = repr(kind)
    if steps <= summary["burn_in"]:
        return Overview(title, facts | {"Statistics": "none until the burn-in is over"})
    if summary.get("partial"):
        facts["Partial"] = f"{summary['planned_steps']:,} steps were planned"
    mean, error = (summary[f"mean_crisis_fraction{end}"] for end in ("", "_error"))
    p, low, high = (summary[f"global_crisis_probability{end}"] for end in ("", "_lower", "_upper"))
    count, length = summary["crisis_count"], summary["mean_crisis_duration"]
    facts |= {
        "Burn-in": f"{summary['burn_in']:,} steps",
        "Gini of skill": f"{summary['realised_gini']:.3f}",
        "Households in crisis": f"{mean:.1%} ± {error:.1%} (s.e.)",
        "Global crises": f"{count:,}, of {length:.1f} steps on average" if count else "none",
        "Their probability P": f"{p:.3g} (95% interval {low:.3g} to {high:.3g})",
    }
    table = [
        ["Skill decile", *map(str, range(1, DECILES + 1))],
        ["Time in crisis", *(f"{summary[each]:.0%}" for each in by_decile("time_in_crisis"))],
    ]
    return Overview(title, facts, table)
