"""What `rdsge run` keeps of a run, and whether a continued run may take its start's place."""

import warnings
from pathlib import Path
from typing import NamedTuple

from reflexive_dsge.simulation.experiment import Experiment
from reflexive_dsge.simulation.record import Record, Recording
from reflexive_dsge.simulation.run import Run
from reflexive_dsge.store.runs import UNFINISHED, StoredRun, load_run
from reflexive_dsge.store.settings import INPUT_FILES, Settings
from reflexive_dsge.utils.arrays import Integers


class Keeping(NamedTuple):
    """What goes into the folder. None is left to the earlier run, or to the default."""

    table_format: str | None
    history: int | None
    summary_only: bool
    households: Integers | None = None
    """Whose history is kept."""

    def after(self, stored: StoredRun) -> "Keeping":
        """With what was left open as the earlier run had it."""
        every, households = stored.about.get("history_every"), None
        if (history := stored.recorded()[1]) is not None:
            last_gap = int(history.steps[-1] - history.steps[-2:][0])
            every, households = every or last_gap or stored.summary["steps"] + 1, history.households
        return Keeping(
            self.table_format or ("csv" if (stored.folder / "series.csv").exists() else None),
            None if self.summary_only else self.history or every,
            self.summary_only or stored.series is None,
            households,
        )

    def recording(self, last_step: int) -> Recording:
        """What the simulation must keep for the files and the picture."""
        if self.history is not None:
            return Recording(not self.summary_only, self.history, self.households)
        if self.summary_only:
            return Recording(series=False)
        from reflexive_dsge.report.crises import RASTER_HOUSEHOLDS, RASTER_STEPS

        shown = range(max(last_step + 1 - RASTER_STEPS, 0), last_step + 1)
        return Recording(history=shown, history_households=RASTER_HOUSEHOLDS)


def load_to_continue(folder: Path) -> StoredRun:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The run in .* is partial")
        return load_run(folder)


def extends(stored: StoredRun, asked: Settings, keeping: Keeping) -> bool:
    """Whether going on as `asked` changes nothing, and keeps all that is stored."""
    earlier, named = stored.settings, asked.params.model_fields_set
    kind = asked.household.for_stored(earlier.household.name)
    return not (
        any(getattr(asked.params, name) != getattr(earlier.params, name) for name in named)
        or (kind and kind.name != earlier.household.name)
        or (
            kind and any(kind.settings[n] != earlier.household.settings.get(n) for n in kind.chosen)
        )
        or any(getattr(asked, name) for name in INPUT_FILES)
        or asked.interventions()
        or asked.seed not in (None, earlier.seed)
        or (keeping.summary_only and stored.series is not None)
    )


def was_stopped_at_its_end(stored: StoredRun) -> bool:
    """Whether all its steps were taken and stored, but its command did not live to say so."""
    return not stored.steps_left and (stored.folder / UNFINISHED).exists()


def as_it_stands(experiment: Experiment, keeping: Keeping) -> Run:
    """The stored run from which `experiment` starts, with no further step."""
    economy = experiment.begin(None)
    recording = (
        keeping.recording(economy.time) if keeping.history else Recording(not keeping.summary_only)
    )
    return Record(economy, economy.time, recording, experiment.start).run(economy)
