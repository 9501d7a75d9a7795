"""The lines above the board: what went wrong, what to bear in mind, and what is about to happen."""

from typing import Any

from reflexive_dsge.model.economy import ReflexiveEconomy
from reflexive_dsge.server.charts.caveats import caveats
from reflexive_dsge.server.page.forms import button
from reflexive_dsge.server.visitor.own_code import households_by_class
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.visitor.uploads import as_named

Notice = dict[str, Any]


def notices(session: Session, view: str, playing: bool) -> list[Notice]:
    run = session.run
    troubles = [session.errors.get("link"), session.errors.get("page"), run.trouble]
    found: list[Notice] = [{"text": text, "role": "alert"} for text in troubles if text]
    if said := caveats(session, view):
        found.append({"text": " ".join(said), "role": "note"})
    if (left := session.left_behind) is not None:
        what = "fit" if left.fit else "model" if isinstance(left.past, ReflexiveEconomy) else "run"
        text = f"This is a new, invented economy, and no longer the {what}: {left.settings.title}."
        found.append(_status(text, f"Back to the {what}", "back"))
    if not run.model.is_compiled:
        found.append({"text": _about_python(session), "role": "note"})
    found += [
        _status(f"The network at mixing = {economy.params.mixing:g} had not settled. Raise mixing.")
        for economy in (each.economy for each in session.recordings)
        if not economy.population.society.settled
    ]
    found += [_status(as_named(text, run.plan.settings)) for text in run.inputs.warnings]
    coming = [each for each in run.recordings[0].events if each.step == session.time + 1]
    if coming and not playing and view != "Outlook":
        text = f"From the next step: {coming[0].text}. Press Play, or"
        found.append(_status(text, "Show the effect", "show"))
    return found


def _about_python(session: Session) -> str:
    """Which of the user's code is running, and why it is slow."""
    model = session.run.model
    counts = ", ".join(f"{n:,} of {cls.__name__}" for cls, n in households_by_class(model).items())
    said = [f"This is {type(model).__name__}, stepped in Python. Households: {counts}."]
    if session.run.why_not_compiled:
        said.append(session.run.why_not_compiled)
    if model.running is False and model.economy.shocks.series is None:
        said.append("It has stopped itself: running is False.")
    return " ".join(said)


def _status(text: str, label: str = "", action: str = "") -> Notice:
    return {"text": text, "role": "status", "button": button(label, action) if label else None}
