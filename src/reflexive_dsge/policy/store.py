"""A policy experiment's folder: its tables, and the scenario that repeats it."""

from dataclasses import replace
from pathlib import Path

from reflexive_dsge.batch.storage.manifest import Manifest
from reflexive_dsge.batch.storage.parts import part_numbers
from reflexive_dsge.policy.evaluation import Evaluation, PolicyStudy
from reflexive_dsge.policy.scenario import Scenario, read_scenario
from reflexive_dsge.store import output
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.runs import SETTINGS, SUMMARY, copy_inputs, input_copies, repeatable
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path

FORMAT = Format("policy", 1)
EFFECTS_PICTURE, RESPONSES_PICTURE = "effects.png", "responses.png"
STUDY = "study"
"""The folder within, which keeps the pairs as they finish."""
_TABLES = ("effects", "relative_effects", "responses", "pairs")
_RESULTS = (SUMMARY, EFFECTS_PICTURE, RESPONSES_PICTURE, *(f"{name}.csv" for name in _TABLES))


def claim_policy_folder(
    folder: PathLike, scenario: Scenario, study: PolicyStudy, *, overwrite: bool
) -> Path:
    """Refuse, before the runs, a folder that holds anything but fewer pairs of this experiment."""
    names = [SETTINGS, *_RESULTS, *input_copies(scenario.settings).values()]
    path = as_path("out", folder)
    return output.claim_folder(path, names, overwrite=overwrite or _continues(path, study))


def _continues(folder: Path, study: PolicyStudy) -> bool:
    """Whether the results there are part of those to come. `study` then takes over their seed.

    They are known by their settings, since earlier releases stored no study.
    """
    if not (folder / "pairs.csv").is_file():
        return False
    try:
        stored = read_scenario(folder / SETTINGS).study()
        study.seed = Manifest.of(study, Manifest.of(stored, None, folder), folder).seed
    except InputError:
        # A killed --overwrite leaves the old results beside new pairs, whose own manifest decides.
        return bool(part_numbers(folder / STUDY))
    return stored.replicates <= study.replicates


def write_evaluation(folder: Path, evaluation: Evaluation, scenario: Scenario) -> None:
    """Write all files under hidden names first, so that a full disk spares an earlier result."""
    settings = repeatable(scenario.settings, evaluation.params, evaluation.seed, evaluation.steps)
    about = FORMAT.stamp() | {"parameters": evaluation.params.model_dump()}
    about |= {"understood": settings.understood}
    texts = {
        SUMMARY: output.json_text(about | evaluation.summary) + "\n",
        SETTINGS: replace(scenario, settings=settings, replicates=evaluation.replicates).to_toml(),
    }
    for name in _TABLES:
        table = getattr(evaluation, name)
        texts[f"{name}.csv"] = output.csv_text(table.reset_index(drop=table.index.name is None))
    with output.together(folder, replacing=_RESULTS) as draft:
        for name, text in texts.items():
            draft(name).write_text(text, encoding="utf-8", newline="")
        copy_inputs(scenario.settings, draft)
