"""Modules and classes that were released under another name. Programs and pickles still find them.

Each use of an old name gives a `DeprecationWarning` that says the new one.
"""

import importlib
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

_PACKAGE = "reflexive_dsge."


def _moved(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in modules.split()}


_UTILS = "arrays compiler deadline errors garbage memory progress validation version"
MOVED = {
    **_moved("core", "utils", _UTILS),
    **_moved("ground", "utils", _UTILS),
    **_moved("ground", "utils", "display fingerprint interrupt machine_code moments paths"),
    **_moved("futures", "forecasting", "chance fans forecast impulses inflation outlook paths"),
    **_moved("futures", "forecasting", "result routes starts store stress"),
    **_moved("core", "kernel", "lanes logistic neighborhood prefetch state step threads"),
    **_moved("core", "society", "segregation skills society swaps upward"),
    **_moved("core", "simulation", "economy history population run summary tally"),
    **_moved("policy", "simulation.interventions", "deciles ledger rewiring timing"),
    **_moved("files", "store", "locking output settings"),
    **_moved("batch", "batch.design", "axes costs designs inputs measures study study_file"),
    **_moved("batch", "batch.workers", "cluster dispatch processes tasks"),
    **_moved("batch", "batch.storage", "manifest parts results rows store"),
    **_moved("empirical", "surveys", "cache country fetch formats names"),
    **_moved("cli", "cli.commands", "calibrate data empirical phases policy reproduce run serve"),
    **_moved("cli", "cli.commands", "sweep sweep_findings"),
    **_moved("report.paper", "replication", "claims crisis_evidence crisis_figures design exhibit"),
    **_moved("report.paper", "replication", "folder lab page regime_figures reproduce scorecard"),
    **_moved("report.paper", "replication", "survey_evidence survey_figures verdicts"),
    **_moved("server", "server.visitor", "downloads pace recording session typed"),
    **_moved("server", "server.charts", "crisis_charts network_charts phase_charts views"),
    **_moved("server", "server.page", "console dashboard fields widgets"),
    "batch.design.own_code": "utils.digest",
    "batch.plan": "batch.workers.scheduling",
    "batch.workers.envelope": "batch.workers.serialization",
    "batch.workers.plan": "batch.workers.scheduling",
    "batch.workers.venue": "batch.workers.options",
    "core.equations": "model.equations",
    "core.folded": "kernel.step",
    "core.reference": "model.equations",
    "core.simulation": "simulation.simulate",
    "core.skill_laws": "core.lorenz",
    "empirical.surveys": "surveys.reading",
    "files.edges": "files.networks.reading",
    "files.run_store": "store.runs",
    "files.toml": "store.formats",
    "futures": "forecasting",
    "futures.script": "forecasting.schedule",
    "ground": "utils",
    "model.roster": "model.registry",
    "model.seat": "model.account",
    "model.versions": "model.internals",
    "policy.interventions": "simulation.interventions.kinds",
    "report.paper": "replication",
    "server.privacy": "server.web.privacy",
    "server.web.seats": "server.web.visitor_limit",
    "simulation.cards": "simulation.overview",
    "simulation.interventions.lulls": "simulation.interventions.idle",
    "store.patience": "store.retry",
}

RENAMED = {
    "batch.storage.store": {"FolderStore": "Store"},
    "batch.workers.options": {"Venue": "WorkerOptions"},
    "batch.workers.scheduling": {"Plan": "TaskQueue"},
    "batch.workers.serialization": {"seal": "serialize_call"},
    "core.shocks": {"Foretold": "FixedDraws"},
    "estimation.data.fred": {"observe_fred": "estimation.data.sources:observe_fred"},
    "estimation.inference.likelihood": {
        "group_bounds": "estimation.inference.households:group_bounds"
    },
    "estimation.problem": {"Luck": "FitStream"},
    "files.series.dates": {"readings": "files.series.spellings:readings"},
    "files.series.timeline": {
        name: f"files.series.date_columns:{name}" for name in ("date_columns", "time_columns")
    },
    "files.workbooks": {"is_zip": "is_workbook"},
    "forecasting.paths": {"Futures": "PathSimulator", "Luck": "Draws"},
    "forecasting.schedule": {"Script": "Schedule", "follows_a_script": "follows_a_schedule"},
    "model.account": {"Seat": "ArrayAccount", "Seating": "PendingEdits", "seat_of": "account_of"},
    "model.registry": {"Roster": "HouseholdRegistry"},
    "server.visitor.real": {"plan_from": "server.visitor.opening:plan_from"},
    "server.visitor.sources": {"Ground": "Inputs", "ground_for": "inputs_for"},
    "server.web.visitor_limit": {"Seats": "VisitorLimit"},
    "simulation.interventions.idle": {"Lull": "IdleSteps"},
    "simulation.interventions.kinds": {"Measure": "TimedIntervention"},
    "simulation.overview": {"run_card": "run_overview"},
    "simulation.start": {"Past": "Resumable", "is_past": "is_resumable", "set_out": "apply_start"},
    "store.retry": {"patiently": "retry_while_held"},
    "utils.digest": {"pack": "batch.workers.serialization:pack"},
    "utils.display": {"Card": "Overview"},
    "utils.interrupt": {"Patience": "DeferredInterrupt"},
}
"""Old and new names, by today's module. A name that is now in another module is `module:name`."""


class Forwarder:
    """An import hook that answers an old path with the very module at the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, *_: Any) -> ModuleSpec | None:
        short = name.removeprefix(_PACKAGE) if name.startswith(_PACKAGE) else None
        if short in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec = PathFinder.find_spec(name, path) if short in RENAMED else None
        if spec is not None and type(spec.loader) is SourceFileLoader:
            spec.loader = _WithOldNames(name, spec.loader.path)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, blank: ModuleType) -> None:
        new = _PACKAGE + MOVED[blank.__name__.removeprefix(_PACKAGE)]
        warnings.warn(f"{blank.__name__} is now {new}.", DeprecationWarning, stacklevel=2)
        sys.modules[blank.__name__] = importlib.import_module(new)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_by_old_name, module.__name__)


def _by_old_name(module: str, name: str) -> Any:
    new = RENAMED[module.removeprefix(_PACKAGE)].get(name)
    if new is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    elsewhere, _, new = new.rpartition(":")
    home = _PACKAGE + elsewhere if elsewhere else module
    warnings.warn(f"{module}.{name} is now {home}.{new}.", DeprecationWarning, stacklevel=2)
    return getattr(importlib.import_module(home), new)


def with_new_attributes(state: dict[str, Any]) -> dict[str, Any]:
    """A pickled object's attributes under today's names."""
    new = {"_roster": "_registry", "roster": "registry"}
    return {new.get(name, name): value for name, value in state.items()}
