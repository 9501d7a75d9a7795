"""A policy experiment's folder: its tables, and the scenario that repeats it."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from reflexive_dsge.batch.storage.manifest import Manifest
from reflexive_dsge.batch.storage.parts import part_numbers
from reflexive_dsge.policy.evaluation import Evaluation, PolicyStudy
from reflexive_dsge.policy.scenario import Scenario, read_scenario
from reflexive_dsge.store.folder import FolderKind, ResultFolder
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.runs import (
    SETTINGS,
    SUMMARY,
    copied_inputs,
    input_copies,
    provenance,
    repeatable,
)
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike

FORMAT = Format("policy", 1)
EFFECTS_PICTURE, RESPONSES_PICTURE = "effects.png", "responses.png"
STUDY = "study"
"""The folder within, which keeps the pairs as they finish."""
_TABLES = ("effects", "relative_effects", "responses", "pairs")
_PICTURES = EFFECTS_PICTURE, RESPONSES_PICTURE
FOLDER = FolderKind("policy", (SETTINGS, SUMMARY, *_PICTURES, *(f"{name}.csv" for name in _TABLES)))


def open_policy_folder(
    out: PathLike | None, scenario: Scenario, study: PolicyStudy, *, overwrite: bool
) -> AbstractContextManager[ResultFolder]:
    """Lock the folder, or refuse one that holds anything but fewer pairs of this experiment."""
    copies = input_copies(scenario.settings).values()
    return FOLDER.open(
        out, overwrite=overwrite, resumes=partial(_continues, scenario, study), also=copies
    )


def _continues(scenario: Scenario, study: PolicyStudy, folder: Path) -> bool:
    """Whether the results there are part of those to come. `study` then takes over their seed.

    They are known by their settings, since earlier releases stored no study.
    """
    if not (folder / "pairs.csv").is_file():
        return False
    try:
        earlier, kind = read_scenario(folder / SETTINGS), scenario.settings.kind
        # A user's class stands in for the stored name only if it has the same equations.
        if earlier.settings.household.digest == kind.digest:
            own = replace(earlier.settings.household, given=kind)
            earlier = replace(earlier, settings=replace(earlier.settings, household=own))
        stored = earlier.study()
        study.seed = Manifest.of(study, Manifest.of(stored, None, folder), folder).seed
    except InputError:
        # A killed --overwrite leaves the old results beside new pairs, whose own manifest decides.
        return bool(part_numbers(folder / STUDY))
    return stored.replicates <= study.replicates


def write_evaluation(folder: ResultFolder, evaluation: Evaluation, scenario: Scenario) -> None:
    """The pictures of fewer pairs go, so that none stands beside tables that it does not show."""
    settings = repeatable(scenario.settings, evaluation.params, evaluation.seed, evaluation.steps)
    files: dict[str, Any] = {
        SUMMARY: FORMAT.stamp()
        | provenance(evaluation.params, settings.kind, settings)
        | evaluation.summary,
        SETTINGS: replace(scenario, settings=settings, replicates=evaluation.replicates).to_toml(),
    }
    for name in _TABLES:
        table = getattr(evaluation, name)
        files[f"{name}.csv"] = table.reset_index(drop=table.index.name is None)
    folder.write(files | copied_inputs(scenario.settings), removing=_PICTURES)
