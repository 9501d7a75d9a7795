"""What `forecast` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.files.understood import counted
from reflexive_dsge.forecasting.chance import EXACT
from reflexive_dsge.forecasting.inflation import rates_in_words
from reflexive_dsge.utils.display import Overview, Summarised


def amount(consumption: float) -> str:
    """Four digits in the model's units, and no exponent in dollars.

    >>> amount(0.035481), amount(30052.3)
    ('0.03548', '30,052')
    """
    return f"{consumption:,.0f}" if 1000 <= consumption < 1e15 else f"{consumption:.4g}"


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Summarised):
    """What may come. In every table `step` counts from now, which is step 0.

    In a folder, `summary` is within forecast.json, each table is a CSV file of its name, and
    those of `policy` begin with policy_.
    """

    params: Parameters
    summary: dict[str, Any]
    """The `crisis_probability` within the horizon, with `_lower`, `_upper` (95%) and `_by_step`;
    its `method`; the `route` in brief; and `notes`. `recovery_probability` is the share of futures
    that leave a present crisis. `policy` has the same again, with the `effect` on the chance.
    For a fit, this interval allows for the finite number of draws, and the others do not."""
    fan: pd.DataFrame
    """The mean and quantiles of each `series`: consumption and crisis fraction, also by decile.
    The quantiles (5%, 25%, 50%, 75%, 95%) are counted against 257 marks from the first batch."""
    route: pd.DataFrame | None = None
    """The mildest run of shocks that ends in a global crisis, and the economy along it. Its
    length is in standard deviations. Of routes that are equally short, this is the earliest."""
    falls: pd.DataFrame | None = None
    """The deciles in the order in which over half of each is in crisis on that route, and the
    share of its shocks that this takes."""
    inflation: pd.DataFrame | None = None
    """The expected natural rate, inflation and policy rate, if they were asked for."""
    effects: pd.DataFrame | None = None
    """Policy less baseline in log consumption and the crisis fraction, with 95% intervals."""
    policy: Forecast | None = None
    """The forecast under the policy, with the same luck."""

    @property
    def chance(self) -> str:
        """The chance of a global crisis in words, with its interval and method."""
        chance, lower, upper = (
            self.summary[f"crisis_probability{end}"] for end in ("", "_lower", "_upper")
        )
        if self.summary["method"] == EXACT:
            return "certain" if chance else "impossible"
        if not chance:
            return f"below {upper:.2g} (95% bound, by counting)"
        return (
            f"{chance:.3g} (95% interval {lower:.3g} to {upper:.3g}, by {self.summary['method']})"
        )

    @property
    def basis(self) -> str:
        """What was run, in words."""
        summary = self.summary
        start = self.fan["date"][0] if "date" in self.fan else f"step {summary['start_step']:,}"
        draws = f" over {summary['draws']:,} posterior draws" if summary["draws"] else ""
        return (
            f"{summary['futures']:,} futures of {counted(summary['horizon'], 'step')} from {start}"
            f"{draws}, {self.params.households:,} households, seed {summary['seed']}"
        )

    def _consumption(self) -> str:
        fan = self.fan[self.fan["series"] == "consumption"]
        now, then = fan.iloc[0], fan.iloc[-1]
        return "{} now, and {} at the horizon (middle 90%: {} to {})".format(
            *map(amount, [now["median"], *then[["median", "q05", "q95"]]])
        )

    def _overview(self) -> Overview:
        facts = {"Mean consumption": self._consumption(), "A global crisis": self.chance}
        notes = list(self.summary["notes"])
        if (route := self.summary["route"]) and self.falls is not None:
            facts["Most likely route"] = (
                f"shocks of {route['length']:.2f} standard deviations in all, by step "
                f"{route['crisis_step']}"
            )
            for later, deciles in self.falls.groupby(self.falls["step"] > 0)["decile"]:
                label = "Deciles fall in the order" if later else "Deciles fallen already"
                facts[label] = ", ".join(map(str, deciles))
        if self.policy is not None:
            under = self.policy.summary
            facts |= {f"Policy {k}": each for k, each in enumerate(under["interventions"], 1)}
            facts["Consumption under it"] = self.policy._consumption()
            facts["A crisis under it"] = self.policy.chance
            facts["Its effect"] = (
                "{effect:+.3g} (95% interval {effect_lower:+.3g} to {effect_upper:+.3g})"
            ).format(**under)
            notes += [f"Under the policy: {note}" for note in under["notes"] if note not in notes]
        if rates := self.summary.get("inflation"):
            facts["Rates now"] = rates_in_words(rates)
        facts |= {f"Note {k}": note for k, note in enumerate(notes, 1)}
        return Overview(f"Forecast: {self.basis}", facts)
