"""A fit's tables as text, for the page and the terminal alike."""

from typing import NamedTuple

from reflexive_dsge.estimation.findings.estimates import in_points
from reflexive_dsge.estimation.findings.moments import MOMENTS
from reflexive_dsge.estimation.findings.verdict import NAMES
from reflexive_dsge.estimation.findings.what_if import WhatIf
from reflexive_dsge.estimation.fit import Fit


class Text(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def setting(fit: Fit) -> str:
    summary, params, trend = fit.summary, fit.problem.params, fit.summary["trend"]
    about = f"a {trend} trend" if isinstance(trend, str) else f"a normal level of {trend:g}"
    groups = f" and {len(summary['groups'])} income groups" * bool(summary["groups"])
    return (
        f"{summary['periods']:,} periods{groups}, from {summary['first']} to {summary['last']}, "
        f"about {'their mean' if trend == 'none' else about}. The society has "
        f"{params.households:,} households, a Gini of {params.gini:.3g} and mixing "
        f"{params.mixing:g}. Seed {fit.seed}."
    )


def contenders(fit: Fit) -> Text:
    rows = [
        [
            NAMES[name],
            f"{scores['log_likelihood']:.2f}",
            str(scores["parameters"]),
            f"{scores['bic']:.1f}",
            f"{scores['held_out_log_score']:.2f}",
            f"{100 * scores['held_out_rmse']:.3g}%",
        ]
        for name, scores in ({"model": fit.summary} | fit.summary["benchmarks"]).items()
    ]
    return Text(["", "Log likelihood", "Free", "BIC", "Held-out score", "Forecast error"], rows)


def estimates(fit: Fit) -> Text:
    rows = []
    for name, found in fit.summary["estimates"].items():
        row = [name, f"{found['best']:z.3g}" + "*" * found["best_at_edge"]]
        if len(fit.draws):
            narrowed = f"by {found['narrowed']:z.0%}" if found["moved"] else "not moved"
            row += [f"{found['median']:z.3g} ({found['lower']:z.3g} to {found['upper']:z.3g})"]
            row += ["only shifted" if found["moved"] and found["narrowed"] < 0.05 else narrowed]
        rows.append(row)
    return Text(["", "Best fit", "Median (90% interval)", "Narrowed"][: len(rows[0])], rows)


def caveats(fit: Fit) -> list[str]:
    found, said = fit.summary["estimates"], []
    if any(each["best_at_edge"] for each in found.values()):
        said.append("* marks a best fit at the edge of its prior.")
    if unmoved := [name for name, each in found.items() if not each.get("moved", True)]:
        said.append(f"The data did not move {', '.join(unmoved)} from the prior.")
    if (sampler := fit.summary["sampler"]) is None:
        return [*said, "The posterior was not sampled, so there are no intervals."]
    if sampler["r_hat"] is None:
        agreement = "One run cannot be checked against another."
    else:
        agreement = f"R-hat across the runs is at most {sampler['r_hat']:.3f}."
        agreement += " The intervals are rough: raise --live-points." * (not sampler["converged"])
    runs = f"{sampler['runs']} run{'s' * (sampler['runs'] > 1)}"
    return [
        *said,
        f"{runs} of nested sampling gave {sampler['effective_draws']:,.0f} effective draws, and a "
        f"log evidence of {sampler['log_evidence']:.2f} ± {sampler['log_evidence_error']:.2f}. "
        + agreement,
    ]


def recessions(fit: Fit) -> Text:
    rows = [
        [
            f"{row['peak']} to {row['trough']}",
            *(in_points(row[name]) for name in ("change", "trend")),
            *(
                in_points(row[name], row[f"{name}_lower"], row[f"{name}_upper"])
                for name in ("shock", "confidence")
            ),
        ]
        for row in fit.recessions.to_dict("records")
    ]
    return Text(["Recession", "Change", "Trend", "Shock", "Confidence"], rows)


def moments(fit: Fit) -> Text:
    rows = []
    for name, data, model, lower, upper in fit.moments.itertuples(index=False):
        shown = ("{:z.2%}" if "volatility" in name else "{:z.2f}").format
        verdict = "" if lower <= data <= upper else "the data lie outside"
        spread = f"{shown(model)} ({shown(lower)} to {shown(upper)})"
        rows.append([MOMENTS[name], shown(data), spread, verdict])
    return Text(["", "Data", "Model (90% of its histories)", ""], rows)


def effects(what_if: WhatIf) -> Text:
    header, *rows = what_if.in_words()
    return Text(header, rows)
