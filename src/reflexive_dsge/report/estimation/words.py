"""A fit's tables as text, for the page and the terminal alike."""

from typing import NamedTuple

from reflexive_dsge.estimation.data.trend import WANDERING
from reflexive_dsge.estimation.findings.doubts import date_ranges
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
    about = {"none": "about their mean", WANDERING: "with a trend that wanders"}.get(trend) or (
        f"about a {trend} trend" if isinstance(trend, str) else f"about a normal level of {trend:g}"
    )
    groups = f" and {len(summary['groups'])} income groups" * bool(summary["groups"])
    span = f"from {summary['first']} to {summary['last']}"
    said = [f"{summary['periods']:,} periods{groups}, {span}, {about}."]
    if names := [each.name for each in fit.data.indicators]:
        said.append(f"Beside consumption: {', '.join(names)}.")
    if fit.data.excluded:
        steps = [fit.data.step(date) - 1 for date in fit.data.excluded]
        said.append(
            f"Left out of the likelihood: {', '.join(date_ranges(fit.data, steps, ' to '))}."
        )
    household = "the paper's" if fit.problem.kind.is_paper else f"the {fit.problem.kind.name}"
    society = (
        f"a Gini of {params.gini:.3g} and mixing {params.mixing:g}"
        if params.gini
        else "equal skills"
    )
    said.append(f"The society has {params.households:,} of {household} households, with {society}.")
    return " ".join([*said, f"Seed {fit.seed}."])


def contenders(fit: Fit) -> Text:
    """The evidence takes the place of BIC where there is a posterior."""
    measure, title = ("log_evidence", "Log evidence") if by_evidence(fit) else ("bic", "BIC")
    rows = [
        [
            NAMES[name],
            f"{scores['log_likelihood']:.2f}",
            str(scores["parameters"]),
            f"{scores[measure]:.1f}",
            f"{scores['held_out_log_score']:.2f}",
            f"{100 * scores['held_out_rmse']:.3g}%",
        ]
        for name, scores in ({"model": fit.summary} | fit.summary["benchmarks"]).items()
    ]
    return Text(["", "Log likelihood", "Free", title, "Held out", "Its error"], rows)


def by_evidence(fit: Fit) -> bool:
    return "log_evidence" in fit.summary


def rivals(fit: Fit) -> str:
    """What the autoregressions make of the other series."""
    said = []
    if fit.data.groups:
        said.append("In each autoregression, every income group has its own exposure to the cycle.")
    if fit.data.indicators:
        said.append(
            "In each autoregression, other series respond linearly to present and past growth."
        )
    return " ".join(said)


def split(fit: Fit) -> str:
    """What the table of recessions rests on."""
    if (chance := fit.summary["verdict"].get("chance_of_feedback")) is None:
        return "The split takes the model as true."
    if chance > 0.995:
        return "Against the best rival, the chance of no feedback at all is under 1%."
    none = "over 99%" if chance < 0.005 else f"{1 - chance:.0%}"
    return (
        f"Against the best rival, the chance of no feedback at all is {none}, and the split allows "
        "for that."
    )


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
        f"{runs} of nested sampling gave {sampler['effective_draws']:,.0f} effective draws, and "
        f"the log evidence to within {sampler['log_evidence_error']:.2f}. " + agreement,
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


def effects(what_if: WhatIf, classes: bool | None = None) -> Text:
    header, *rows = what_if.in_words(classes)
    return Text(header, rows)
