"""`reproduce`: the paper's figures, table and claims, into one folder."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from reflexive_dsge.batch.workers.options import WorkerOptions
from reflexive_dsge.core.parameters import Parameters, check_parameters
from reflexive_dsge.replication import crisis_figures, design, regime_figures, survey_figures
from reflexive_dsge.replication.exhibit import Exhibit
from reflexive_dsge.replication.folder import (
    CLAIMS,
    PAGE,
    RECORD,
    SIMULATIONS,
    Entry,
    Record,
    open_folder,
)
from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.replication.page import NO_SURVEYS, render_page
from reflexive_dsge.replication.scorecard import score_claims
from reflexive_dsge.report.style import figure_bytes
from reflexive_dsge.simulation.household_kind import HouseholdSource, household_kind
from reflexive_dsge.surveys import cache
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.surveys.request import Request
from reflexive_dsge.utils.errors import InputError, suggest
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.validation import whole_number

_EXHIBITS: dict[str, Callable[[Lab], Exhibit]] = {
    "fig1": regime_figures.figure1,
    "map": regime_figures.regime_map,
    "fig2": regime_figures.figure2,
    "fig3": crisis_figures.figure3,
    "fig4": crisis_figures.figure4,
    "fig5": survey_figures.figure5,
    "table1": survey_figures.table1,
}
ITEMS = (*_EXHIBITS, "claims")
_NEED_SURVEYS, _NEED_PHASES = ("fig5", "table1"), ("fig1", "fig2")
_WITHOUT_SURVEYS = f"There are no survey data. {NO_SURVEYS}"


@dataclass(frozen=True)
class Reproduction:
    """What `reproduce` made. `claims` is the content of claims.json, if that was asked for.

    Each claim has its `id`, `claim`, `criterion`, `verdict`, `conditions`, the verdicts `by_size`
    and the `evidence`, and also `effect_without_feedback` and `evidence_without_feedback`.
    """

    page: Path
    made: list[str]
    skipped: dict[str, str]
    claims: list[dict[str, Any]] = field(repr=False)


def reproduce(
    out: PathLike | None = None,
    items: str | Iterable[str] = (),
    *,
    quick: bool = False,
    params: Parameters | Mapping[str, Any] | None = None,
    surveys: PathLike | Sequence[PathLike] = (),
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str] | None = None,
    coverage: str = "national",
    gini_timing: str = "midpoint",
    seed: int = 1,
    workers: int | None = None,
    progress: bool = True,
    overwrite: bool = False,
    household_class: HouseholdSource = None,
) -> Reproduction:
    """Make the paper's figures and table, test its claims, and gather all in `index.html`.

    Args:
        out: The folder: by default a new one in results/. Simulations that it holds are reused.
        items: Any of fig1 to fig5, table1, map and claims; by default all.
        quick: Four societies of 400 households and shorter runs, which leave more verdicts open.
        params: Values to use wherever an experiment does not itself vary them.
        surveys: Survey files; by default the fetched table. With none, what needs them is skipped.
        columns: As in `read_surveys`.
        where: As in `read_surveys`.
        coverage: As in `read_surveys`.
        gini_timing: The date of the Gini in Figure 5, Table 1 and claims 11 and 12.
        overwrite: Discard an earlier reproduction in `out`, whatever its settings.
        household_class: As in `simulate`, to see which claims survive another household. Figures 1
            and 2 show the phases of the paper's, and are then left out.
    """
    wanted = _check_items(items)
    kind = household_kind(household_class)
    if set(wanted) <= set(_NEED_PHASES):
        kind.require_paper(f"the phases in {wanted[0]}")
    reading = Request.of(columns, where, coverage)
    asked = surveys or columns or where or coverage != "national" or cache.table_path().is_file()
    read = read_surveys(surveys, columns=columns, where=where, coverage=coverage) if asked else None
    if read is None and set(wanted) <= set(_NEED_SURVEYS):
        raise InputError(f"{wanted[0]} needs survey data. {NO_SURVEYS}")
    scale = design.QUICK if quick else design.FULL
    seed = whole_number("seed", seed)
    lab = Lab(
        scale,
        _changes(params),
        seed,
        WorkerOptions(workers, progress=progress),
        read,
        gini_timing,
        kind=kind,
    )
    reasons = dict.fromkeys(_NEED_SURVEYS if read is None else (), _WITHOUT_SURVEYS)
    if not kind.is_paper:
        reason = f"The phases are those of the paper's household, and not of {kind.title}."
        reasons |= dict.fromkeys(_NEED_PHASES, reason)
    skipped = {name: reasons[name] for name in wanted if name in reasons}
    made = [name for name in wanted if name not in skipped]
    if "claims" in made and read is None:
        skipped["claims 10 to 12"] = _WITHOUT_SURVEYS
    uses_surveys = not {*_NEED_SURVEYS, "claims"}.isdisjoint(made)
    lab.check(uses_surveys)
    claims: list[dict[str, Any]] = []
    with open_folder(out, Record.of(lab, reading), uses_surveys, overwrite) as (folder, record):
        lab.folder = folder.path / SIMULATIONS
        for name in made:
            if name == "claims":
                record.claims = claims = score_claims(lab)
                files: dict[str, Any] = {CLAIMS: claims}
            else:
                files = _files(exhibit := _EXHIBITS[name](lab), name)
                about = {"title": exhibit.title, "caption": exhibit.caption}
                record.exhibits[name] = Entry(**about, files=list(files))
            folder.write(files | {RECORD: record.model_dump(mode="json")})
            folder.write({PAGE: render_page(folder.path, record, ITEMS)})
    return Reproduction(folder.path / PAGE, made, skipped, claims)


def _check_items(items: str | Iterable[str]) -> list[str]:
    given = list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
    names = [str(item).lower().replace("figure", "fig") for item in given]
    for item, name in zip(given, names, strict=True):
        if name not in ITEMS:
            raise InputError(f"Unknown item {item!r}. {suggest(name, ITEMS)}")
    return [name for name in ITEMS if name in names or not names]


def _changes(params: Parameters | Mapping[str, Any] | None) -> dict[str, Any]:
    """The values that the user set, in their checked form."""
    checked = Parameters(**params) if isinstance(params, Mapping) else check_parameters(params)
    changes = checked.model_dump(mode="json", exclude_unset=True)
    if "mixing" in changes:
        raise InputError("mixing would have no effect: the paper compares 0.01 with 100. Drop it.")
    return changes


def _files(exhibit: Exhibit, name: str) -> dict[str, Any]:
    pictures = {f"{name}.{kind}": figure_bytes(exhibit.figure, kind) for kind in ("png", "pdf")}
    return pictures | {f"{name}{suffix}.csv": table for suffix, table in exhibit.tables.items()}
