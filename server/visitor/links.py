"""A plan as the part of an address after the #, which browsers send to no server or proxy.

    seed=7&sigma=0.8&steps=1200&background=shock~start:1001~size:-3&view=Compare

Its keys are those of a scenario file, with `from_crisis`, `contrast`, `past`, `model` and the
page's own. A model or a household is only named: the server must have been started with its code.
"""

from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.files.options import OPTIONS
from reflexive_dsge.server.visitor import uploads
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.visitor.typed import read_value
from reflexive_dsge.simulation.interventions.kinds import TimedIntervention
from reflexive_dsge.simulation.interventions.tables import to_table
from reflexive_dsge.store.settings import INPUT_FILES
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

LONGEST_LINK = 50_000
PAGE_KEYS = ("view", "window", "speed", "household", "horizon", "futures", "assumed")
_SERVED = "served"
"""Stands for the file, fit or run with which the server was started."""
_OF_THE_RUN = ("burn_in", "title", "directed", "from_crisis")
_SWITCHES = {
    "assumed",
    "directed",
    "from_crisis",
    *(each.name for each in OPTIONS if not each.metadata["metavar"]),
}
_TEXTS = {"title", "model", "household_class", *(each.name for each in OPTIONS)}


def write_link(plan: Plan, page: dict[str, Any]) -> str:
    """All but `steps`, which changes with each frame and so is added by the page."""
    settings = plan.settings
    values: dict[str, Any] = {"past": _SERVED}
    if plan.past is None:
        values = {"seed": plan.seed, **settings.params.model_dump(exclude_defaults=True)}
        values |= {name: getattr(settings, name) for name in _OF_THE_RUN}
        values |= asdict(settings.reading)
        if settings.household.name != "paper":
            values |= plan.household_values
        for name in INPUT_FILES:
            if path := getattr(settings, name):
                values[name] = uploads.key_of(path) or _SERVED
    values["model"] = plan.own.model_class and plan.own.model_class.__name__
    if plan.chosen_contrast:
        values["contrast"] = ":".join(map(_text, plan.chosen_contrast))
    pairs = [(k, _text(v)) for k, v in (values | page).items() if v is not None and v is not False]
    pairs += [("background", _spell(each)) for each in plan.settings.background]
    pairs += [("intervention", _spell(each)) for each in plan.settings.policy]
    return urlencode(pairs, safe=":,")


def read_link(link: str, opening: Plan) -> tuple[Plan, dict[str, Any]]:
    """The plan, and the page's own keys. `opening` has what the server was started with."""
    if len(link) > LONGEST_LINK:
        raise InputError(f"It is longer than {LONGEST_LINK:,} characters.")
    values: dict[str, Any] = {"background": [], "intervention": []}
    for key, text in parse_qsl(link.encode(errors="replace").decode(), keep_blank_values=True):
        if key in ("background", "intervention"):
            values[key].append(_table(text))
        elif key in values:
            raise InputError(f"It sets {key[:40]!r} twice.")
        else:
            values[key] = _value(key, text, opening)
    page = {key: values.pop(key) for key in PAGE_KEYS if key in values}
    contrast, past = values.pop("contrast", None), values.pop("past", None)
    # Unlike a file's, a link's last step may lie within the burn-in.
    steps = whole_number("steps", values.pop("steps"), least=1) if "steps" in values else None
    served = opening.own.model_class and opening.own.model_class.__name__
    if (model := values.pop("model", served)) != served:
        raise InputError(f"It needs the model {model!r}, which this server was not started with.")
    settings = [key for key in values if key.startswith("household.")]
    values["household"] = {key.partition(".")[2]: values.pop(key) for key in settings}
    plan = replace(opening.read(values), chosen_contrast=contrast)
    if past is not None:
        done = {name: getattr(plan.settings, name) for name in ("background", "policy")}
        plan = replace(plan, settings=replace(opening.settings, **done), past=past)
    return plan.with_settings(steps=steps), page


def _value(key: str, text: str, opening: Plan) -> Any:
    if key in INPUT_FILES and text != _SERVED:
        return uploads.find(text)
    if key in INPUT_FILES or key == "past":
        if served := opening.past if key == "past" else getattr(opening.settings, key):
            return served
        raise InputError("It needs a file, fit or run that this server was not started with.")
    if key == "contrast":
        name, _, value = text.partition(":")
        return name, read_value(name, value)
    if key in _SWITCHES:
        return {"true": True, "false": False}.get(text, text)
    return text[:200] if key in _TEXTS else read_value(key, text)


def _text(value: Any) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(str, value))
    return "true" if value is True else "" if value is None else str(value)


def _spell(measure: TimedIntervention) -> str:
    table, usual = to_table(measure), {each.name: each.default for each in fields(measure)}
    kind, changes = table.pop("kind"), table.pop("parameters", {})
    own = {key: value for key, value in table.items() if value != usual[key]} | changes
    return "~".join([kind, *(f"{key}:{_text(value)}" for key, value in own.items())])


def _table(text: str) -> dict[str, Any]:
    kind, *parts = text.split("~")
    table: dict[str, Any] = {"kind": kind}
    changes: dict[str, Any] = {}
    for key, _, value in (part.partition(":") for part in parts):
        is_change = kind == "change" and key in Parameters.model_fields
        (changes if is_change else table)[key] = read_value(key, value)
    return ({"parameters": changes} if changes else {}) | table
