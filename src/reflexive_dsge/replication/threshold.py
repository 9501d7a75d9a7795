"""Is σ_c a threshold? The last row of Figure 4 follows P far below where counting gives out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reflexive_dsge.analysis.replicates import PROBABILITY, PROBABILITY_COLUMNS
from reflexive_dsge.batch.design.study import replicate_seed
from reflexive_dsge.core.seeds import Stream, generator
from reflexive_dsge.forecasting.chance import FEWEST_SAMPLES, Chance, sample_around
from reflexive_dsge.forecasting.paths import PathSimulator
from reflexive_dsge.forecasting.routes import LONGEST, Target, find_routes, lengths
from reflexive_dsge.replication import design
from reflexive_dsge.replication.claims import CRITICAL_LEVEL
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.report import style
from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.society.society import build_society

_CURVE = ["mu", "c0", "feedback"]
_LOWEST = 1e-32
_COLOURS = dict(zip(design.TRANSITION_AXES["c0"], style.PALETTE, strict=False))


def rare_crises(lab: Lab) -> pd.DataFrame:
    """The chance of a global crisis in one step well after the boom, in a segregated society."""
    lab.worker_options.remark("Sampling rare crises")
    seed, rows = replicate_seed(lab.seed, 0, luck=0), []
    rng, segregated = generator(seed, Stream.FUTURES), {"mixing": design.NETWORKS["segregated"]}
    for gini in design.THREE_GINIS:
        base = lab.parameters(design.TRANSITION_BASE, segregated, {"gini": gini})
        if base.class_sigma or base.mobility:
            break  # they would make this the longest part of the paper
        society = build_society(base, seed)
        for c0, feedback in product(design.RARE_C0, (True, False)):
            params = base.replace(c0=c0, **{} if feedback else lab.feedback_off)
            experiment = Experiment(params, society=society, household_class=lab.kind)
            for sigma, chance in _curve(experiment, rng):
                found = chance.estimate, chance.lower, chance.upper, chance.effective_crises
                rows.append((params.mu, c0, feedback, sigma, *found))
    return pd.DataFrame(rows, columns=[*_CURVE, "sigma", *PROBABILITY_COLUMNS, "effective_crises"])


def _curve(experiment: Experiment, rng: np.random.Generator) -> Iterator[tuple[float, Chance]]:
    """From the boom, a route's ξ do not depend on σ. With normal shocks one search thus serves."""
    target, in_shocks = Target(design.RARE_STEP, at_the_end=True), None
    params = experiment.params
    for sigma in sorted(design.RARE_SIGMAS, reverse=True):
        worlds = [PathSimulator(replace(experiment, params=params.replace(sigma=sigma)).begin(0))]
        if in_shocks is None or params.shock_law != "normal":
            in_shocks = sigma * find_routes(worlds, target, every_world=True)[0]
        routes = in_shocks[lengths(in_shocks) < sigma * LONGEST] / sigma
        if chance := sample_around(worlds, [routes], target, rng, FEWEST_SAMPLES):
            yield sigma, chance


def draw_rare_crises(
    panels: Sequence[Axes], letters: str, rare: pd.DataFrame, counted: pd.DataFrame
) -> None:
    """A panel for each μ, with the `counted` points beside ours, and then all against 1/σ²."""
    *by_mu, straight = panels
    for letter, axes, mu in zip(letters, by_mu, sorted(set(counted["mu"])), strict=False):
        for c0, feedback in product(design.RARE_C0, (False, True)):
            curve = rare[(rare[_CURVE] == [mu, c0, feedback]).all(axis=1)]
            look = {"lw": 1} if feedback else {"lw": 4, "alpha": 0.25}
            label = f"$\\bar c_0$ = {c0:g}" if feedback else None
            axes.plot(curve["sigma"], curve[PROBABILITY], color=_COLOURS[c0], label=label, **look)
            if axes is by_mu[1]:
                straight.plot(curve["sigma"] ** -2, curve[PROBABILITY], color=_COLOURS[c0], **look)
                straight.set_title(f"({letters[-1]}) $\\mu$ = {mu:.3g}, against $1/\\sigma^2$")
        seen = counted[(counted["mu"] == mu) & (counted[PROBABILITY] > 0)]
        for c0 in design.RARE_C0:
            points = seen[seen["c0"] == c0]
            axes.plot(points["sigma"], points[PROBABILITY], "o", color=_COLOURS[c0], ms=3)
        axes.set(title=f"({letter}) $\\mu$ = {mu:.3g}, rare crises", xlim=(0.15, 0.95))
        axes.set_xlabel("Size of shocks $\\sigma$")
        axes.legend(loc="lower right", fontsize=8, handlelength=1.2)
    for axes in panels:
        axes.axhline(CRITICAL_LEVEL, color=style.GREY, linewidth=0.6, linestyle=":")
        axes.set(yscale="log", ylim=(_LOWEST, 1), yticks=10.0 ** np.arange(0, -31, -10))
        axes.tick_params(labelleft=axes is panels[0])
    straight.set_xlabel("$1/\\sigma^2$")
    panels[0].set_ylabel("Probability of a global crisis $P$")


def finding(rare: pd.DataFrame) -> str:
    """What the last row shows, in words."""
    curves = [curve for _, curve in rare.groupby(_CURVE) if len(curve) > 2]
    if not curves:
        return "Rare crises were not sampled under these parameters."
    with np.errstate(invalid="ignore", divide="ignore"):
        fits = [
            np.corrcoef(each["sigma"] ** -2, np.log(each[PROBABILITY]))[0, 1] for each in curves
        ]
    return (
        f"The last row has P in step {design.RARE_STEP} after the boom, "
        "by importance sampling in one segregated society: lines with the feedback, pale bands "
        "without, and the counted P as dots. A true threshold would take P to zero at σc. Here it "
        f"goes on down to {rare[PROBABILITY].min():.0e}, and in every curve log P has a "
        f"correlation with 1/σ² of {np.nan_to_num(fits).max():.4f} or lower."
    )
