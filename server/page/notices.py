"""The lines above the board: what went wrong, what to bear in mind, and what is about to happen."""

from typing import Any

from reflexive_dsge.server.charts.caveats import caveats
from reflexive_dsge.server.page.forms import button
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
        what = "run" if left.fit is None else "fit"
        text = f"This is an invented economy, and no longer the {what}: {left.settings.title}."
        found.append(_status(text, f"Back to the {what}", "back"))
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


def _status(text: str, label: str = "", action: str = "") -> Notice:
    return {"text": text, "role": "status", "button": button(label, action) if label else None}
