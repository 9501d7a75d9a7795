"""The files that a visitor can take away."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import tomli_w

from reflexive_dsge.server.visitor.own_code import compiled_kind
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.simulation.interventions.tables import to_table
from reflexive_dsge.store.household import HouseholdChoice
from reflexive_dsge.store.output import csv_text
from reflexive_dsge.store.settings import INPUT_FILES

_STEPS_OF_POLICY = 200
"""A scenario follows the policy for at least so long."""
_FROM_THE_BOOM = "The page's run began in a crisis. Those of a scenario begin in the boom."


class Download(NamedTuple):
    name: str
    text: str


def series_file(session: Session, second: bool = False) -> Download:
    """The kept steps, in the columns of `run.series`."""
    recording = session.recordings[second]
    table = pd.DataFrame(recording.rows(), columns=list(recording.economy.kind.columns))
    table.insert(0, "step", recording.steps())
    if recording.dates:
        table.insert(1, "date", list(map(recording.date, recording.steps())))
    return Download(f"{stem(session, second)}-series.csv", csv_text(table))


def settings_file(session: Session, second: bool = False) -> Download:
    """A file from which `rdsge run` repeats the run, with its hits, changes and policy."""
    plan = session.plan.second(session.recordings[0].economy) if second else session.plan
    remarks = []
    statistics = session.recordings[second].statistics()
    if statistics and statistics.first_step != session.recordings[0].economy.tally.burn_in + 1:
        remarks.append(f"For the page's averages, add --burn-in {statistics.first_step - 1}.")
    steps = max(session.time, (plan.settings.burn_in or 0) + 1)
    return Download(
        f"{stem(session, second)}-settings.toml", _toml(session, plan, remarks, steps=steps)
    )


def scenario_file(session: Session) -> Download:
    """A file for `rdsge policy`, which measures from the policy's start in many pairs of runs."""
    plan = session.plan
    first = min((each.start for each in plan.settings.policy), default=session.time + 1)
    steps = min(max(session.time, first - 1 + _STEPS_OF_POLICY), session.run.last_step)
    if plan.fit is not None:
        text = _what_if_toml(plan)
    else:
        remarks = [_FROM_THE_BOOM] if plan.settings.from_crisis else []
        burn_in = min(first - 1, int(steps) - 1)
        text = _toml(session, plan, remarks, steps=int(steps), burn_in=burn_in, from_crisis=False)
    return Download(f"{stem(session)}-scenario.toml", text)


def _what_if_toml(plan: Plan) -> str:
    """All that was done, by date. `rdsge policy`, which knows no history, refuses dates."""
    tables, dates = list(map(to_table, plan.settings.interventions())), plan.fit.data.dates
    for table in tables:
        for key in table.keys() & {"start", "end"}:
            table[key] = dates[min(table[key], len(dates)) - 1]
    remark = "# Replay the fit's history with: rdsge estimate FIT --what-if FILE\n"
    return remark + tomli_w.dumps({"intervention": tables})


def stem(session: Session, second: bool = False) -> str:
    return f"rdsge-seed-{session.seed}{'-second' if second else ''}"


def _toml(session: Session, plan: Plan, remarks: list[str], **changes: Any) -> str:
    files: dict[str, Any] = {
        k: Path(path.name) for k in INPUT_FILES if (path := getattr(plan.settings, k))
    }
    settings = replace(plan.settings, **changes | files)
    if plan.past is not None:
        remarks = ["This file does NOT repeat the run, which began from a fit or a stored run."]
    elif not session.repeatable:
        remarks = ["This file does NOT repeat the run, which has your own model's Python code."]
    elif files:
        remarks = [*remarks, "Keep it in one folder with the files that it names."]
    if isinstance(own := settings.household.given, type):
        remarks = [*remarks, f"Give the class again: --household-class FILE.py:{own.__name__}"]
        if isinstance(compiled_kind(settings.household), str):
            named = HouseholdChoice(own.__name__, settings.household.settings)
            settings = replace(settings, household=named)
    text = settings.to_toml()
    return "".join(f"# {line}\n" for line in remarks) + text
