"""What `rdsge sweep` prints, tabulates and draws once the runs are done."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from reflexive_dsge.analysis.comparisons import (
    best_settings,
    has_choice,
    policy_effects,
    usual_goal,
)
from reflexive_dsge.analysis.critical import critical_table, unresolved
from reflexive_dsge.analysis.replicates import (
    HISTOGRAM,
    PROBABILITY,
    PROBABILITY_COLUMNS,
    grouping,
    points_of,
    replicate_means,
)
from reflexive_dsge.batch.design.study import describe
from reflexive_dsge.batch.sensitivity import sobol_indices
from reflexive_dsge.batch.storage.store import DERIVED
from reflexive_dsge.batch.sweep import Outcome
from reflexive_dsge.cli.terminal import inert, print_json, print_table, print_title, remark
from reflexive_dsge.core.parts import BASELINE, HOUSEHOLD, is_policy_axis
from reflexive_dsge.simulation.household_kind import PAPER
from reflexive_dsge.store.output import remove, write_file
from reflexive_dsge.utils.validation import listed

_MOST_PRINTED, _MOST_TIED, _MOST_IN_JSON = 40, 6, 10_000
_USUAL = PROBABILITY, "mean_crisis_fraction"
_ENDS = {"lower": "effect_lower", "upper": "effect_upper"}
_SHORT = {PROBABILITY: "P(global crisis)"}


class Wishes(NamedTuple):
    """The flags of these names."""

    statistics: list[str] | None
    level: float
    goal: Any
    log: list[str] | None
    title: str | None


def report(outcome: Outcome, folder: Path, wishes: Wishes, *, plot: bool, json: bool) -> None:
    names, level, title = listed(wishes.statistics or _USUAL), wishes.level, wishes.title
    study, tables, written = outcome.study, {}, []
    by = list(study.varied)
    if outcome.ran + outcome.resumed:
        runs = outcome.table(
            [*by, "luck", *names, *PROBABILITY_COLUMNS, *(BASELINE + n for n in names)]
        )
        by = [name for name in [*by, "luck"] if name in grouping(runs, None)]
        tables = _tables(outcome, runs, by, names, level)
        if BASELINE + names[0] in runs:
            tables |= _policy_tables(runs, by, names, wishes.goal)
        for name, table in tables.items():
            write_file(folder / f"{name}.csv", table)
            written.append(f"{name}.csv")
        if plot:
            written += _draw(outcome, runs, by, names[0], folder, wishes)
    for stale in set(DERIVED) - set(written):
        remove(folder / stale)

    total = outcome.resumed + outcome.ran + outcome.failed
    if json:
        counts = {name: getattr(outcome, name) for name in ("seed", "resumed", "ran", "failed")}
        found = {name: _records(table) for name, table in tables.items()}
        print_json({"out": folder, "runs": total, **counts, **found})
    else:
        print_title(title)
        if not (kind := study.variants.households.get("", PAPER)).is_paper:
            fixed = {n: v for n, v in kind.settings.items() if HOUSEHOLD + n not in study.varied}
            print(inert(f"Household: {kind.title} {describe(fixed)}".strip()))
        unit = "pairs of runs" if study.variants.has_policy else "runs"
        print(f"{total - outcome.failed:,} {unit} of {study.steps:,} steps, seed {outcome.seed}")
        _print(tables, by, names, level)
    remark(f"Results are in {folder}: {', '.join(['runs/', *written])}.")


def _tables(
    outcome: Outcome, runs: pd.DataFrame, by: list[str], names: list[str], level: float
) -> dict[str, pd.DataFrame]:
    means = replicate_means(runs, names, by)
    tables = {"means": means}
    kind, others = outcome.study.design.kind, [name for name in by if name != "sigma"]
    if kind == "saltelli" and not outcome.failed:
        tables["sensitivity"] = sobol_indices(outcome.study, runs, names)
    elif "sigma" in by and (not others or (kind == "grid" and means.duplicated(others).any())):
        tables["critical_sigma"] = critical_table(runs, level, others)
    return tables


def _policy_tables(
    runs: pd.DataFrame, by: list[str], names: list[str], goal: Any
) -> dict[str, pd.DataFrame]:
    tables = {
        "policy_effects": policy_effects(runs, [n for n in names if BASELINE + n in runs], by)
    }
    if has_choice(runs, by):
        if goal or usual_goal(names[0]):
            over = [name for name in by if is_policy_axis(name)]
            tables["best_settings"] = best_settings(runs, names[0], goal, over, by)
        else:
            remark(f"For the setting with the best {names[0]}, add --goal min or --goal max.")
    return tables


def _draw(
    outcome: Outcome,
    runs: pd.DataFrame,
    by: list[str],
    statistic: str,
    folder: Path,
    wishes: Wishes,
) -> list[str]:
    from reflexive_dsge.report import studies
    from reflexive_dsge.report.style import save_figure

    figures, title = {}, wishes.title
    if by and runs[statistic].notna().any():
        log = wishes.log and [
            name for name in wishes.log if _can_be_log(runs, name, [*by, statistic])
        ]
        figures["study.png"] = studies.plot_study(runs, statistic, by, title=title, log=log)
        if BASELINE + statistic in runs:
            log = log and [name for name in log if name != statistic]
            figures["policy_effects.png"] = studies.plot_policy_study(
                runs, statistic, by, goal=wishes.goal, title=title, log=log
            )
    if studies.distribution_layout(runs, by) is not None:
        histograms = outcome.table([*by, HISTOGRAM])
        figures["distribution.png"] = studies.plot_distribution(histograms, by, title=title)
    for name, figure in figures.items():
        save_figure(figure, folder / name)
    return list(figures)


def _can_be_log(runs: pd.DataFrame, name: str, plotted: list[str]) -> bool:
    """The runs are done, so a wish that cannot be met costs a remark and not the pictures."""
    can = name in plotted and pd.api.types.is_numeric_dtype(runs[name]) and (runs[name] > 0).any()
    if not can:
        remark(f"{name} has no range of values above 0, so it gets no log scale.")
    return bool(can)


def _records(table: pd.DataFrame) -> Any:
    if len(table) > _MOST_IN_JSON:
        return None
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _print(tables: dict[str, pd.DataFrame], by: list[str], names: list[str], level: float) -> None:
    if "means" in tables:
        _section("Means over replicates", tables["means"], by, names)
    if "policy_effects" in tables:
        effects = tables["policy_effects"]
        for name, rows in effects.rename(columns=_ENDS).groupby("statistic", sort=False):
            _section(f"Policy less baseline in {name}, paired", rows, by, ["effect"])
    if "best_settings" in tables:
        _print_best(tables["best_settings"], by, names[0])
    if "critical_sigma" in tables:
        others = [name for name in by if name != "sigma"]
        _section(f"σ_c, where P reaches {level:g}", tables["critical_sigma"], others, ["sigma_c"])
        if caveat := unresolved(tables["critical_sigma"]):
            print(caveat)
    if "sensitivity" in tables:
        for name, rows in tables["sensitivity"].groupby("statistic", sort=False):
            _section(f"Sobol indices of {name}", rows, ["parameter"], ["first_order", "total"])


def _print_best(table: pd.DataFrame, by: list[str], statistic: str) -> None:
    over = [name for name in by if is_policy_axis(name)]
    others = [name for name in by if name not in over]
    lines = []
    for _, rows in table.groupby(points_of(table, others)[0]):
        for best in rows[rows["best"]].to_dict("records"):
            rivals = rows[rows["tied"] & ~rows["best"]].to_dict("records")
            tied = ["/".join(_cell(row, name) for name in over) for row in rivals]
            more = [f"{len(tied) - _MOST_TIED} more"] * (len(tied) > _MOST_TIED)
            cells = [_cell(best, name) for name in (*others, *over)]
            lines.append([*cells, "; ".join(tied[:_MOST_TIED] + more) or "none"])
    if len(lines) <= _MOST_PRINTED:
        print(f"\nBest setting for {statistic}")
        print_table([*others, *over, "cannot be told from it (95%)"], lines)


def _section(heading: str, table: pd.DataFrame, keys: list[str], estimates: list[str]) -> None:
    if len(table) > _MOST_PRINTED:
        print(f"\n{heading}: {len(table):,} rows, too many to print.")
        return
    intervals = table[f"{estimates[0]}_upper"].notna().any()
    print(f"\n{heading}{' [95% interval]' if intervals else ''}")
    print_table(
        [_SHORT.get(column, column) for column in [*keys, *estimates]],
        [
            [_cell(row, key) for key in keys]
            + [_estimate(row, name) + _doubt(row) for name in estimates]
            for row in table.to_dict("records")
        ],
    )


def _estimate(row: dict[Any, Any], name: str) -> str:
    value, lower, upper = (row[name + end] for end in ("", "_lower", "_upper"))
    if pd.isna(value) and name == "sigma_c":
        never = pd.isna(row["sigma_above"])
        return f"above {row['sigma_below']:g}" if never else f"below {row['sigma_above']:g}"
    if pd.isna(value):
        return "undefined"
    if pd.isna(lower) and pd.isna(upper):
        return f"{value:.3g}"
    ends = ("?" if pd.isna(end) else f"{end:.3g}" for end in (lower, upper))
    return f"{value:.3g} [{', '.join(ends)}]"


def _doubt(row: dict[Any, Any]) -> str:
    return "" if row.get("resolved", True) else " (unresolved)"


def _cell(row: dict[Any, Any], axis: str) -> str:
    if pd.isna(row[axis]) is True:
        return "none" if axis.startswith(HOUSEHOLD) else "default"
    return f"{row[axis]:.6g}" if isinstance(row[axis], float) else str(row[axis])
