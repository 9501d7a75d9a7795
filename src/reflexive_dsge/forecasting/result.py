"""What `forecast` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from reflexive_dsge.core.columns import DECILES
from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.files.understood import counted
from reflexive_dsge.forecasting.chance import EXACT
from reflexive_dsge.forecasting.inflation import rates_in_words
from reflexive_dsge.policy.responses import SERIES
from reflexive_dsge.utils.display import Overview, Summarised

ASSUMED = " (assumed)"
ONLY_ASSUMED = (
    "The fit had no series by income group. What is said of deciles and of households in crisis "
    "is an assumption of the model, and no finding."
)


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
    For a fit, this interval allows for the finite number of draws, and the others do not.

    From a fit there are also the mean yearly `growth` to the horizon, the `recession_probability`
    (that at some date consumption is lower than a year before; with the same three endings), and
    the `worst_twentieth` of the `change` to the horizon and of the deepest `fall`, as fractions.
    `assumes_classes` tells that no data informed the deciles or the share in crisis, and `caveats`
    what else a reader must know."""
    fan: pd.DataFrame
    """The mean and quantiles of each `series`: consumption, the crisis fraction and any states of
    the household, each also by decile. States are in the model's units. The quantiles (5%, 25%,
    50%, 75%, 95%) are counted against 257 marks from the first batch."""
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
    growth: pd.DataFrame | None = None
    """From a fit, laid out as `fan`: `growth` on a year before, the `change` since now, and the
    deepest `fall` so far from a peak. All are fractions of mean consumption."""
    past: pd.DataFrame | None = None
    """From a fit: consumption and its growth in the periods that lead up to now."""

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
        name = summary.get("household", {}).get("name", "paper")
        households = "households" if name == "paper" else f"households ({name})"
        return (
            f"{summary['futures']:,} futures of {counted(summary['horizon'], 'step')} from {start}"
            f"{draws}, {self.params.households:,} {households}, seed {summary['seed']}"
        )

    @property
    def states(self) -> list[str]:
        """The household's own states, whose means are among the fan's series."""
        return list(self.fan["series"].unique()[len(SERIES) :: 1 + DECILES])

    def _consumption(self) -> str:
        fan = self.fan[self.fan["series"] == "consumption"]
        now, then = fan.iloc[0], fan.iloc[-1]
        return "{} now, and {} at the horizon (middle 90%: {} to {})".format(
            *map(amount, [now["median"], *then[["median", "q05", "q95"]]])
        )

    def facts(self, classes: bool = False) -> dict[str, str]:
        """The findings in words, the main ones first.

        A fit without series by income group knows nothing of deciles or of households in crisis.
        What the model says of them is then left out, unless `classes` asks for it.
        """
        summary, assumed = self.summary, self.summary.get("assumes_classes", False)
        facts, notes = self._of_growth(), list(summary.get("caveats", ()))
        facts["Mean consumption"] = self._consumption()
        if shown := classes or not assumed:
            facts |= {label + ASSUMED * assumed: text for label, text in self._of_crises().items()}
            notes += [ONLY_ASSUMED] * assumed + summary["notes"]
        if self.policy is not None:
            under = self.policy.summary
            facts |= {f"Policy {k}": each for k, each in enumerate(under["interventions"], 1)}
            facts |= {f"{label} under it": it for label, it in self.policy._of_growth().items()}
            facts["Consumption under it"] = self.policy._consumption()
            if shown:
                facts["A crisis under it" + ASSUMED * assumed] = self.policy.chance
                facts["Its effect" + ASSUMED * assumed] = (
                    "{effect:+.3g} (95% interval {effect_lower:+.3g} to {effect_upper:+.3g})"
                ).format(**under)
                notes += [f"Under the policy: {it}" for it in under["notes"] if it not in notes]
        if rates := summary.get("inflation"):
            facts["Rates now"] = rates_in_words(rates)
        return facts | {f"Note {k}": note for k, note in enumerate(notes, 1)}

    @property
    def year(self) -> str:
        """What growth is measured over: "a year", or "a period" in a series with no calendar."""
        return "a year" if (self.summary.get("periods_per_year") or 0) >= 1 else "a period"

    def _of_growth(self) -> dict[str, str]:
        if self.growth is None:
            return {}
        summary, end = self.summary, self.growth["date"].iloc[-1]
        growth, worst = summary["growth"], summary["worst_twentieth"]
        return {
            "Growth": (
                f"{growth['median']:+.1%} {'a year' if summary['periods_per_year'] else 'a period'}"
                f" to {end} (middle 90%: {growth['q05']:+.1%} to {growth['q95']:+.1%})"
            ),
            "A recession": (
                "a chance of {recession_probability:.2f} (95% interval "
                "{recession_probability_lower:.2f} to {recession_probability_upper:.2f})"
            ).format(**summary)
            + f" that at some date consumption is lower than {self.year} before",
            "The worst twentieth": (
                f"a change of {worst['change']:+.1%} or worse by {end}; a fall from peak to "
                f"trough of {abs(worst['fall']):.1%} or more"
            ),
        }

    def _of_crises(self) -> dict[str, str]:
        facts = {"A global crisis": self.chance}
        if (route := self.summary["route"]) and self.falls is not None:
            facts["Most likely route"] = (
                f"shocks of {route['length']:.2f} standard deviations in all, by step "
                f"{route['crisis_step']}"
            )
            for later, deciles in self.falls.groupby(self.falls["step"] > 0)["decile"]:
                label = "Deciles fall in the order" if later else "Deciles fallen already"
                facts[label] = ", ".join(map(str, deciles))
        return facts

    def overview(self, classes: bool = False) -> Overview:
        return Overview(f"Forecast: {self.basis}", self.facts(classes))

    def _overview(self) -> Overview:
        return self.overview()
