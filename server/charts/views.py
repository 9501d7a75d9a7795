"""Which panels each view shows. board.css says where they go."""

from collections.abc import Callable

from reflexive_dsge.server.charts import (
    Panel,
    network_charts,
    phase_charts,
    policy_charts,
    real_charts,
    state_charts,
    text,
)
from reflexive_dsge.server.charts import crisis_charts as crises
from reflexive_dsge.server.charts.caveats import caveats
from reflexive_dsge.server.visitor.plan import HOUSEHOLD_CLASS
from reflexive_dsge.server.visitor.recording import SERIES_STEPS
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.visitor.sources import FIXED_BY
from reflexive_dsge.server.visitor.typed import show_value, symbol_of
from reflexive_dsge.server.visitor.uploads import as_named

WINDOWS = (100, 300, 1000)
"""The steps that can be in view at once."""


def _crises(session: Session, window: int) -> list[Panel]:
    recording = session.recordings[0]
    statistics = recording.statistics()
    return [
        crises.headline(recording, statistics),
        crises.raster(recording, window),
        crises.time_in_crisis(statistics),
        crises.consumption(recording, window),
        crises.crisis_fraction(recording, window),
        text(
            "about",
            "A household is in crisis when it consumes less than its threshold"
            + ("." if recording.economy.kind.is_paper else ", unless its class has another test."),
            "Those who watch it lose confidence and cut back too, so a crisis can outlive the "
            "shock that began it.",
            _counted(session),
        ),
    ]


def _network(session: Session, window: int) -> list[Panel]:
    recording = session.recordings[0]
    household = min(session.household, recording.economy.population.size - 1)  # some may have left
    return [
        network_charts.network(recording.economy, household),
        *network_charts.details(recording.economy, household),
        crises.crisis_fraction(recording, window),
        text(
            "about",
            "Short links mean segregation: people watch their own class. "
            "Click a household to see its details.",
        ),
    ]


def _distribution(session: Session, window: int) -> list[Panel]:
    first = session.recordings[0]
    both = dict(zip(society_names(session), session.recordings, strict=True))
    return [
        crises.headline(first, first.statistics()),
        crises.distribution({name: each.statistics() for name, each in both.items()}),
        crises.lengths({name: each.durations() for name, each in both.items()}),
        text(
            "about",
            f"{_counted(session)} Play at full speed to fill in the tails. Lengths are those of "
            f"the last {SERIES_STEPS:,} steps at most.",
        ),
    ]


def _compare(session: Session, window: int) -> list[Panel]:
    panels = []
    for side, name, recording in zip("ab", society_names(session), session.recordings, strict=True):
        statistics = recording.statistics()
        own = [
            crises.headline(recording, statistics, brief=True) | {"title": name},
            crises.raster(recording, window),
            crises.time_in_crisis(statistics),
            crises.crisis_fraction(recording, window, x_label=""),
        ]
        panels += [panel | {"name": f"{panel['name']}-{side}", "society": name} for panel in own]
    shocks = crises.shock(session.recordings[0], window, "The shocks that both face")
    return [*panels, shocks, text("about", _counted(session))]


def _states(session: Session, window: int) -> list[Panel]:
    recording = session.recordings[0]
    statistics = recording.statistics()
    return [
        panel
        for name in recording.economy.kind.states
        for panel in (
            state_charts.over_time(recording, window, name),
            state_charts.by_class(statistics, name),
        )
    ]


def _phases(session: Session, window: int) -> list[Panel]:
    recording = session.recordings[0]
    society, model = recording.economy.population.society, session.run.model
    is_ours = model.is_compiled and model.economy.behaviour is None
    if not (model.kind.is_paper and is_ours):
        reason = (
            "The phase diagram is a formula for the paper's household and the paper's step. It "
            f"does not hold for {model.kind.title if is_ours else 'your own model'}."
        )
        return [text("phases", reason) | {"title": "No phase diagram"}]
    return phase_charts.panels(session.params, society, recording.statistics())


def _policy(session: Session, window: int) -> list[Panel]:
    own, baseline = session.recordings[0], session.run.baseline
    statistics = [
        each.statistics(of_policy=True) if baseline else None for each in (own, baseline or own)
    ]
    about = [
        "No policy acts yet, so the two are alike. Choose one in the settings, and start it."
        if baseline is None
        else f"Both face the very same shocks. {_counted(session, of_policy=True)}",
        "This is one pair of runs."
        + " For intervals, give the scenario to rdsge policy." * session.repeatable,
    ]
    rasters = [
        crises.raster(each, window) | {"name": f"raster-{side}", "title": title}
        for side, title, each in (
            ("a", "With the policy", own),
            ("b", "With none", baseline or own),
        )
    ]
    return [
        policy_charts.headline(*statistics),
        *rasters,
        policy_charts.gains(*statistics),
        crises.consumption(own, window, baseline),
        text("about", *about),
    ]


def _real(session: Session, window: int) -> list[Panel]:
    recording, plan = session.recordings[0], session.plan
    society, statistics = recording.economy.population.society, recording.statistics()
    read = [as_named(each, plan.settings) for each in session.run.inputs.understood]
    if plan.past is None and not (plan.settings.skills or plan.own.model_class):
        params = session.params
        read.insert(
            0,
            f"Skills are drawn from the {params.skill_law} law, with a Gini of {params.gini:.3f} "
            f"and a mean of {params.mean_skill:.3g}.",
        )
    title = f"The incomes of {plan.settings.title}" if plan.country else plan.settings.title
    title = title or (
        "Your own files" if len(read) > 1 or plan.settings.skills else "A made-up society"
    )
    return [
        crises.headline(recording, statistics) | {"title": title},
        crises.raster(recording, window),
        crises.time_in_crisis(statistics),
        crises.consumption(recording, window),
        real_charts.shares(society),
        text("about", *read) | {"title": "What was understood"},
    ]


VIEWS: dict[str, Callable[[Session, int], list[Panel]]] = {
    "Crises": _crises,
    "Network": _network,
    "States": _states,
    "Distribution": _distribution,
    "Compare": _compare,
    "Phases": _phases,
    "Policy": _policy,
    "Real": _real,
}


def caption(session: Session, view: str) -> str:
    """What a saved picture says of its run."""
    plan = session.plan
    model, household = plan.own.model_class, plan.settings.household
    parts = [
        plan.settings.title or (model and model.__name__),
        household.name != "paper" and household,
    ]
    parts += [f"{session.params.households:,} households", f"seed {session.seed}"]
    about = ", ".join(map(str, filter(None, parts)))
    return " ".join([f"{about}.", *caveats(session, view)])


def society_names(session: Session) -> list[str]:
    name = session.contrast[0]
    names = []
    if name in session.plan.household_values:
        values = session.plan.household_values[name], session.contrast[1]
        label = "Household" if name == HOUSEHOLD_CLASS else name.partition(".")[2]
        first, second = (f"{label}: {show_value(value)}" for value in values)
        return [first, f"{second}, again" if first == second else second]
    for order, recording in zip(("First", "Second"), session.recordings, strict=True):
        value = getattr(recording.economy.params, name)
        kind = f"{order} society"
        if name == "mixing" and (session.params.mixing < 1) != (session.contrast[1] < 1):
            kind = "Segregated" if value < 1 else "Mixed"
        names.append(f"{kind}, {symbol_of(name) or name} = {show_value(value)[:24] or 'none'}")
    if session.plan.settings.network and name in FIXED_BY["network"]:
        names[0] = "Your network"
    return names


def _counted(session: Session, of_policy: bool = False) -> str:
    recording = session.recordings[0]
    statistics = recording.statistics(of_policy=of_policy)
    if statistics is None:
        return "The averages start with the steps to come."
    first = statistics.first_step
    after_burn_in = first == recording.economy.tally.burn_in + 1
    why = "after the burn-in" if after_burn_in else "since the last change"
    if session.plan.settings.policy:
        why = (
            "since the latest policy or change"
            if of_policy
            else f"{why}. A policy does not restart them"
        )
    span = f"{recording.date(first)} to {recording.date(session.time)}"
    return f"Averages cover {span}." if recording.dates else f"Averages cover steps {span}, {why}."
