"""The effects behind claims 1 to 9. Each function measures one claim in one variant."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import skew

from reflexive_dsge.analysis import regimes
from reflexive_dsge.analysis.critical import crossing
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.replication import claims, design
from reflexive_dsge.replication.design import NETWORKS, REGIME_BASE, REGIME_PAIRS, THREE_GINIS
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.replication.verdicts import Check, Conditions, jackknife
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.utils.arrays import Floats

_WATCHED = 100


def premise(lab: Lab, variant: int) -> Check:
    effect = jackknife(lab.premise[variant] @ [1.0, -1.0])
    return Check("crisis fraction added by the feedback", effect, above=claims.FEEDBACK_MATTERS)


def who_is_hit(lab: Lab, variant: int) -> Conditions:
    leads = {}
    for regime in "poor", "rich":
        runs = _regime_runs(lab, variant, regime, "segregated", series=False)
        time = np.array([[run.summary[n] for n in by_decile("time_in_crisis")] for run in runs])
        leads[f"the {regime}"] = regimes.margins(time)[regime]
    scanned = regimes.margins(lab.crossover[variant])["both ends"].reshape(lab.scale.replicates, -1)
    best_of_others = (scanned.sum(axis=0) - scanned).argmax(axis=1)
    leads["both ends"] = scanned[np.arange(len(scanned)), best_of_others]
    return {
        "segregated": [
            Check(f"extra time in crisis of {who}", jackknife(lead), above=regimes.MARGIN)
            for who, lead in leads.items()
        ]
    }


def sharp_crossover(lab: Lab, variant: int) -> Conditions:
    def width(time: Floats) -> float:
        return regimes.crossover_width(lab.scale.beta1(0.4), regimes.tilt(time))

    return {
        f"β2 {beta2:g}": [
            Check("width of the crossover in β1", jackknife(time, width), below=claims.SHARP_WIDTH),
            Check("tilt at the least β1", jackknife(time[:, 0], regimes.tilt), below=-0.5),
            Check("tilt at the greatest β1", jackknife(time[:, -1], regimes.tilt), above=0.5),
        ]
        for beta2, time in zip(
            design.SCAN_BETA2, lab.crossover[variant].swapaxes(0, 1), strict=True
        )
    }


def segregation_worsens(lab: Lab, variant: int) -> Conditions:
    found, kept = {}, {"history": True, "history_households": _WATCHED}
    for regime in REGIME_PAIRS:
        apart, mixed = (
            np.array([_course(run) for run in _regime_runs(lab, variant, regime, network, **kept)])
            for network in NETWORKS
        )
        spells = np.stack([apart[:, :2], mixed[:, :2]], axis=1)
        longer = jackknife(spells, lambda each: each[:, 0] / each[:, 1] @ [1, -1])
        found[f"{regime} hit"] = [
            Check("steps added to a spell in crisis", longer, above=0),
            Check("rise of the crisis fraction", jackknife((apart - mixed)[:, 2]), above=0),
            Check("skewness of its changes", jackknife(apart[:, 3]), above=0),
        ]
    return found


def _regime_runs(lab: Lab, variant: int, regime: str, network: str, **kept: Any) -> list[Run]:
    point = REGIME_PAIRS[regime] | {"mixing": NETWORKS[network]} | lab.variants[variant].values
    return [lab.run(REGIME_BASE, point, replicate=k, **kept) for k in range(lab.scale.replicates)]


def _course(run: Run) -> tuple[float, float, float, float]:
    """Steps in crisis, spells in crisis, the crisis fraction, and the skewness of its changes."""
    assert run.history is not None
    first = run.summary["burn_in"] + 1
    in_crisis = run.history.in_crisis[first:]
    spells = in_crisis[0].sum() + (in_crisis[1:] & ~in_crisis[:-1]).sum()
    changes = np.diff(run.series["crisis_fraction"].to_numpy()[first:])
    skewness = skew(changes) if changes.any() else 0.0
    return in_crisis.sum(), spells, run.summary["mean_crisis_fraction"], skewness


def bimodal_to_exponential(lab: Lab, variant: int) -> Conditions:
    def two_peaks(counts: Floats) -> float:
        fifths = _shares(counts, 5)
        return float(np.log10(min(fifths[0], fifths[-1]) / fifths[2]))

    def straightness(counts: Floats) -> float:
        return float(np.corrcoef(np.arange(10), np.log(_shares(counts, 10)))[0, 1])

    found = {}
    for (p, pair), (n, network) in product(
        enumerate(design.DISTRIBUTION_PAIRS), enumerate(NETWORKS)
    ):
        counts = lab.distributions.values[variant, :, p, n]
        peaks, line = jackknife(counts[:, 0], two_peaks), jackknife(counts[:, -1], straightness)
        found[f"β1 {pair['beta1']:g}, β2 {pair['beta2']:g}, {network}"] = [
            Check("log10 of lesser end over middle, least μ", peaks, above=0),
            Check("correlation of log p with x<, greatest μ", line, below=claims.STRAIGHT),
        ]
    return found


def _shares(counts: Floats, bins: int) -> Floats:
    """A coarser histogram, in which an empty bin keeps a finite logarithm."""
    merged: Floats = counts.reshape(*counts.shape[:-1], bins, -1).sum(axis=-1) + 0.05
    merged /= merged.sum(axis=-1, keepdims=True)
    return merged


def segregation_hardly_matters(lab: Lab, variant: int) -> Conditions:
    def variation(counts: Floats) -> float:
        return float(abs(np.diff(_shares(counts, 10), axis=1)).sum(axis=-1).mean() / 2)

    found = {}
    for g, gini in enumerate(THREE_GINIS):
        ratio = jackknife(lab.transitions["base"][variant, :, 0, ::-1, g], _ratio)
        found[f"P at {mu(lab, gini)}"] = [
            Check("P, segregated over mixed", ratio, *claims.SAME_PROBABILITY)
        ]
    for gini in THREE_GINIS:
        moved = jackknife(
            lab.distributions.values[variant, :, :, :, design.GINIS.index(gini)], variation
        )
        found[f"p(x<) at {mu(lab, gini)}"] = [
            Check("total variation between the networks", moved, below=claims.SAME_SHAPE)
        ]
    return found


def threshold_lowers_critical_shock(lab: Lab, variant: int) -> Conditions:
    found, level = {}, claims.CRITICAL_LEVEL
    for name, curves in _panels(lab, variant, "c0").items():
        found[name] = [
            _shift("c̄0", curves, below=-claims.LEAST_SHIFT),
            Check("greatest P at σ = 0.1", jackknife(curves[..., 0], np.max), below=level),
            Check("least P at σ = 2.1", jackknife(curves[..., -1], np.min), above=level),
        ]
    return found


def sensitivity_lowers_critical_shock(lab: Lab, variant: int) -> Conditions:
    falls = partial(_shift, "θ̄", below=-claims.LEAST_SHIFT)
    return {name: [falls(curves)] for name, curves in _panels(lab, variant, "theta").items()}


def exponents_hardly_matter(lab: Lab, variant: int) -> Conditions:
    found = {}
    for name, symbol in ("beta1", "β1"), ("beta2", "β2"):
        for g, gini in enumerate(THREE_GINIS):
            ratio = jackknife(lab.transitions[name][variant, :, :, :, g], _ratio)
            found[f"{symbol} at {mu(lab, gini)}"] = [
                Check(f"P at {symbol} 0.9 over P at 0.1", ratio, *claims.SAME_PROBABILITY)
            ]
    return found


def inequality_protects(lab: Lab, variant: int) -> Conditions:
    found = {}
    for value, (n, network) in product((1, 2), enumerate(NETWORKS)):
        curves = lab.transitions["c0"][variant, :, value, n]
        found[f"c̄0 {design.TRANSITION_AXES['c0'][value]:g}, {network}"] = [
            _shift("μ", curves, above=claims.LEAST_SHIFT),
            Check("P at the greatest μ over P at the least", jackknife(curves, _ratio), below=1),
        ]
    return found


def mu(lab: Lab, gini: float) -> str:
    return f"μ {lab.parameters({}, {'gini': gini}).mu:.3g}"


def _panels(lab: Lab, variant: int, varied: str) -> dict[str, Floats]:
    """P by replicate, value and σ, for each network and μ."""
    return {
        f"{mu(lab, gini)}, {network}": lab.transitions[varied][variant, :, :, n, g]
        for (n, network), (g, gini) in product(enumerate(NETWORKS), enumerate(THREE_GINIS))
    }


def _ratio(curves: Floats) -> float:
    return float(curves[-1].mean() / curves[0].mean())


def _shift(cause: str, curves: Floats, **bounds: float) -> Check:
    """How far σ_c moves from the first curve to the last."""
    critical = partial(crossing, design.SIGMAS, level=claims.CRITICAL_LEVEL)
    effect = jackknife(curves, lambda means: critical(means[-1]) - critical(means[0]))
    return Check(f"change of σc as {cause} rises", effect, **bounds)
