"""What `rdsge run` is to simulate and to keep, afresh or going on from a stored run."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from reflexive_dsge.core.run_length import check_run_length
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.store import output, runs
from reflexive_dsge.store.settings import Settings
from reflexive_dsge.utils.errors import InputError


class Keeping(NamedTuple):
    """What goes into the folder. None is left to the earlier run, or to the default."""

    table_format: str | None
    history: int | None
    summary_only: bool

    def recording(self, last_step: int) -> dict[str, Any]:
        """What `simulate` must keep for the files and the picture."""
        if self.history is not None:
            return {"history": self.history, "series": not self.summary_only}
        if self.summary_only:
            return {"series": False}
        from reflexive_dsge.report.crises import RASTER_HOUSEHOLDS, RASTER_STEPS

        shown = range(max(last_step + 1 - RASTER_STEPS, 0), last_step + 1)
        return {"history": shown, "history_households": RASTER_HOUSEHOLDS}


@dataclass
class RunJob:
    keywords: dict[str, Any]
    """For `simulate`."""
    settings: Settings
    keeping: Keeping
    extends: Path | None = None
    """The earlier run's folder, if this run holds all that it holds and so may take its place."""
    repeats: bool = True

    def claim_folder(self, out: Path | None, *, overwrite: bool) -> Callable[[], Path]:
        """Refuse now a folder that cannot take the run. A new one is made once it is needed."""
        if self.extends is not None and (out is None or out.resolve() == self.extends.resolve()):
            out, overwrite = self.extends, True
        if out is None:
            output.claim_folder("results")
            return partial(output.fresh_folder, "run")
        folder = runs.claim_run_folder(out, self.settings, overwrite=overwrite)
        return lambda: folder

    def write(self, folder: Path, run: Run) -> None:
        csv, history = self.keeping.table_format == "csv", self.keeping.history or False
        runs.write_run(folder, run, self.settings, csv=csv, history=history, repeats=self.repeats)


def fresh(settings: Settings, keeping: Keeping) -> RunJob:
    inputs = settings.parts_of_one_run()
    steps = settings.steps or (len(inputs["shocks"]) if "shocks" in inputs else None)
    steps = check_run_length(steps, settings.burn_in)[0]
    return RunJob(_keywords(settings, steps) | inputs | keeping.recording(steps), settings, keeping)


def continued(folder: Path, asked: Settings, keeping: Keeping) -> RunJob:
    """`asked` holds only what is to change. All else is as in the stored run."""
    if asked.from_crisis:
        raise InputError(f"The run goes on from where {folder} ends. Leave --from-crisis out.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The run in .* is partial")
        stored = runs.load_run(folder)
    inputs, done = asked.read_inputs(), stored.summary["steps"]
    steps = asked.steps or (len(inputs["shocks"]) if "shocks" in inputs else None)
    steps = check_run_length(steps or stored.steps_left, None)[0]

    every, watched = stored.about.get("history_every"), {}
    if (history := stored.recorded()[1]) is not None:
        every = every or int(history.steps[-1] - history.steps[-2:][0]) or done + 1
        watched = {"history_households": history.households}
    loses = keeping.summary_only and stored.series is not None
    keeping = Keeping(
        keeping.table_format or ("csv" if (folder / "series.csv").exists() else None),
        None if keeping.summary_only else keeping.history or every,
        keeping.summary_only or stored.series is None,
    )
    keywords = _keywords(asked, steps) | inputs | keeping.recording(done + steps)
    keywords |= {"start": stored, "interventions": asked.interventions()}
    keywords |= watched if keeping.history else {}

    earlier, named = stored.settings, asked.params.model_fields_set
    differs = any(getattr(asked.params, name) != getattr(earlier.params, name) for name in named)
    departs = differs or inputs or asked.schedule or asked.seed not in (None, earlier.seed) or loses
    settings = replace(earlier, title=asked.title or earlier.title)
    return RunJob(keywords, settings, keeping, None if departs else folder, stored.repeats)


def _keywords(settings: Settings, steps: int) -> dict[str, Any]:
    given = {name: getattr(settings, name) for name in ("params", "seed", "burn_in")}
    return given | {"steps": steps}
