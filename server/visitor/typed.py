"""What a visitor types, turned into parameters that the dashboard can run."""

from typing import Any, Literal, get_args, get_origin

import numpy as np

from reflexive_dsge.core.columns import decile_bounds
from reflexive_dsge.core.parameters import Parameters, check_network_law, symbol
from reflexive_dsge.society.society import Society
from reflexive_dsge.utils.errors import InputError

MOST_HOUSEHOLDS, MOST_DEGREE, MOST_LINKS = 10_000, 50, 100_000
_LONGEST_TEXT, _LONGEST_WHOLE_NUMBER = 400, 40
LAW_OPTIONS = dict.fromkeys(("tail_index", "minimum_share", "decile_shares"))
_LISTS = {"decile_shares", "deciles", "paid_by", "watch"}


def read_value(name: str, typed: Any) -> Any:
    """Text as a number where it is one. Whoever uses the value checks it."""
    if not isinstance(typed, str):
        return typed
    if len(typed) > _LONGEST_TEXT:
        raise InputError(f"{name} is {len(typed):,} characters long. Give a shorter value.")
    text = typed.strip().replace("−", "-")
    if not text and name in LAW_OPTIONS:
        return None
    for kind in (int, float) if len(text) <= _LONGEST_WHOLE_NUMBER else (float,):
        try:
            return kind(text)
        except ValueError:
            pass
    if "," in text and name not in _LISTS:
        raise InputError(f"{name} = {text!r} has a comma. Write numbers as 0.5 or 2000.")
    return text


def show_value(value: Any) -> str:
    """The text for a value's box."""
    if isinstance(value, tuple):
        return ", ".join(map(show_value, value))
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def choices(name: str) -> list[str]:
    """The values of a parameter that names a law; none for the others."""
    annotation = name in Parameters.model_fields and Parameters.model_fields[name].annotation
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def symbol_of(name: str) -> str:
    """A parameter's letter, if it has one. A household's class and settings have none."""
    return symbol(name) if name in Parameters.model_fields else ""


def with_value(params: Parameters, name: str, value: Any, society: Society) -> Parameters:
    """`params` with one change. Another skill law sheds the options of the old one."""
    changes = {name: value}
    if name == "skill_law" and value != params.skill_law:
        changes |= LAW_OPTIONS
        if value == "deciles":  # law and shares need each other: start from the present society
            changes |= {"decile_shares": decile_shares(society), "gini": society.realised_gini}
    return check_size(params.replace(**changes))


def check_size(params: Parameters, links: int | None = None) -> Parameters:
    """`links` are those of a user's own network."""
    sizes = {
        "households": (params.households, MOST_HOUSEHOLDS),
        "degree": (params.degree, MOST_DEGREE),
        "households × degree": (params.households * params.degree, MOST_LINKS),
    }
    if links is not None:
        sizes = {"households": sizes["households"], "links": (links, MOST_LINKS)}
    for name, (size, most) in sizes.items():
        if size > most:
            raise InputError(
                f"{name} = {size:,} is more than the dashboard's limit of {most:,}. "
                "Lower it, or use rdsge run."
            )
    return check_network_law(params)


def decile_shares(society: Society) -> tuple[float, ...]:
    skills = np.sort(society.skills)
    owned = np.interp(
        decile_bounds(10 * skills.size) / 10, np.arange(skills.size + 1), np.r_[0, skills.cumsum()]
    )
    return tuple(np.sort(np.diff(owned) / owned[-1]).round(6).tolist())
