"""The controls that belong to one view, as controls.vue draws them.

A form's `submit` button sends its action with the text of all its fields. A field with an action of
its own sends that as soon as it changes.
"""

from typing import Any

from reflexive_dsge.files.options import OPTIONS
from reflexive_dsge.server.visitor.outlook import Outlook
from reflexive_dsge.server.visitor.real import OwnFiles, countries
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.visitor.typed import MOST_HOUSEHOLDS, MOST_LINKS
from reflexive_dsge.server.visitor.uploads import LARGEST_FILE
from reflexive_dsge.store.settings import INPUT_FILES

Form = dict[str, Any]
_FILES = {"settings": "Settings", "skills": "Incomes", "network": "Network", "shocks": "Shocks"}


def _field(name: str, label: str, text: object = "", **rest: Any) -> dict[str, Any]:
    return {"name": name, "label": label, "text": str(text)} | rest


def button(label: str, *action: Any) -> dict[str, Any]:
    return {"label": label, "action": list(action)}


def policy_forms(session: Session) -> list[Form]:
    dates = session.recordings[0].dates
    fields = [
        _field("kind", "Kind", "campaign", choices=["campaign", "transfer", "mixing"]),
        _field("c0_factor", "Multiply thresholds c0 by", 0.7, of="campaign"),
        _field("theta_factor", "Multiply sensitivities θ by", 1, of="campaign"),
        _field("deciles", "In deciles", "1-10", of="campaign"),
        _field("rate", "Tax rate, from 0 to 1", 0.05, of="transfer"),
        _field("paid_by", "Paid by deciles", 10, of="transfer"),
        _field("deciles", "Paid to deciles", "1-3", of="transfer"),
        _field("share", "Share of ties redrawn", 0.2, of="mixing"),
        _field("deciles", "Among deciles", "1-10", of="mixing"),
        _field(
            "start",
            "From date" if dates else "From step",
            hint=dates[0] if session.at_end and dates else "now",
        ),
        _field("trigger", "When the crisis share tops", hint="always"),
        _field("duration", "For so many steps", hint="no limit", triggered_hint="1 each time"),
        _field("cooldown", "Then rest for", hint="0"),
    ]
    remark = (
        "A start in the past replays the run with the policy. A trigger is a share, such as 0.7."
    )
    start = {"name": "policy", "title": "A new policy", "fields": fields, "remark": remark}
    forms = [start | {"submit": button("Start policy", "policy")}]
    plan = session.plan
    if plan.settings.policy or (plan.fit is not None and plan.settings.background):
        items = [
            {"text": _dated(session, each)}
            | button("Stop" if session.can_stop(k) else "Remove", "stop", k)
            for k, each in enumerate(plan.settings.policy)
        ]
        buttons = [button("Scenario (TOML)", "download", "scenario", False)]
        buttons += [button("Try again", "what_if")] * ("what_if" in session.errors)
        forms.insert(
            0, {"name": "what_if", "title": "Policies", "items": items, "buttons": buttons}
        )
    return forms


def _dated(session: Session, measure: Any) -> str:
    recording = session.recordings[0]
    return f"{measure} (from {recording.date(measure.start)})" if recording.dates else str(measure)


def fit_forms(session: Session) -> list[Form]:
    fit = session.plan.fit
    if fit is None or fit.informs_classes:
        return []
    asked = session.asks_for_assumed or ""
    field = _field("assumed", "Show what is assumed", asked, switch=True, action=["assumed"])
    remark = "These data have no income groups, so they say nothing of who was in crisis."
    return [{"name": "assumed", "title": "Classes and crises", "fields": [field], "remark": remark}]


def outlook_forms(outlook: Outlook) -> list[Form]:
    labels = {"horizon": "Steps ahead", "futures": "Futures"}
    fields = [_field(name, labels[name], size) for name, size in outlook.sizes.items()]
    remark = "From the step at which the run is paused, with its policies and with fresh luck."
    form = {"name": "outlook", "title": "What may come", "fields": fields, "remark": remark}
    return [form | {"submit": button("Look ahead", "outlook")}]


def real_forms(session: Session, files: OwnFiles) -> list[Form]:
    return [_country_form(session), _files_form(files)]


def _country_form(session: Session) -> Form:
    offered = countries(session.plan)
    country, year = session.plan.country, (session.plan.settings.title or "")[-4:]
    if country not in offered.years:
        country = year = ""
    fields = [
        _field("country", "Country", country, choices=list(offered.years), action=["country"])
    ]
    if country:
        years = list(map(str, offered.years[country]))
        fields.append(_field("year", "Year", year, choices=years, action=["country", country]))
    form = {"name": "country", "title": "A real country", "remark": offered.about}
    return form | {"fields": fields if offered.years else []}


def _files_form(files: OwnFiles) -> Form:
    settings = files.settings
    given = {kind: path.name for kind in INPUT_FILES if (path := getattr(settings, kind))}
    fields = [
        _field(kind, label, given.get(kind, ""), upload=True)
        | {"refused": kind in given and files.is_refused(kind)}
        for kind, label in _FILES.items()
    ]
    for each in OPTIONS:
        if given.keys() & each.metadata["files"]:
            value, switch = getattr(settings.reading, each.name), not each.metadata["metavar"]
            flag = "--" + each.name.replace("_", "-")
            meaning = each.metadata["meaning"]
            fields.append(_field(each.name, flag, value or "", switch=switch, meaning=meaning))
    if "network" in given:
        meaning = "Each source watches its target."
        fields.append(
            _field("directed", "--directed", settings.directed or "", switch=True, meaning=meaning)
        )
    limits = (
        f"Any file that rdsge run reads, of up to {LARGEST_FILE // 2**20} MB, {MOST_HOUSEHOLDS:,} "
        f"households and {MOST_LINKS:,} links. A larger survey fits through its weights."
    )
    form: Form = {"name": "files", "title": "Your own files", "fields": fields, "remark": limits}
    return form | {"submit": button("Read again", "read")} if given else form
