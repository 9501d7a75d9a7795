"""Names, arguments, defaults and flags that were released stay as they are.

After adding some, run this file as a script: it appends them to `surface.json`, and removes none.
The files that are named after a release hold what that release had, and never change.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import typer

import reflexive_dsge as rd
from reflexive_dsge.cli.main import app

PINNED = Path(__file__).with_name("surface.json")


def arguments(function):
    """Each as `name=default`, behind its place if it can be given by position."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield "*" if each.kind == each.VAR_POSITIONAL else "**"
        elif each.name != "self" and not each.name.startswith("_"):
            plain = isinstance(each.default, bool | int | float | str | tuple | None)
            default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=…"
            yield f"{'' if each.kind == each.KEYWORD_ONLY else f'{place}:'}{each.name}{default}"


def of_class(name, kind):
    own = [vars(base) for base in kind.__mro__ if base.__module__.startswith("reflexive_dsge")]
    members = {key: value for each in reversed(own) for key, value in each.items()}
    if fields := getattr(kind, "model_fields", None):
        yield (
            name,
            [key + ("" if f.is_required() else f"={f.default!r}") for key, f in fields.items()],
        )
    else:
        yield name, list(arguments(kind.__init__)) if "__init__" in members else []
    if dataclasses.is_dataclass(kind):
        members |= dict.fromkeys(each.name for each in dataclasses.fields(kind))
    for key, value in members.items():
        if not key.startswith(("_", "model_", "observables")):  # Pydantic and Mesa add those
            is_method = inspect.isfunction(value) or isinstance(value, classmethod | staticmethod)
            yield f"{name}.{key}", list(arguments(getattr(kind, key))) if is_method else []


def of_command(name, command):
    flags = [flag for each in command.params for flag in each.opts + each.secondary_opts]
    yield name, [flag for flag in flags if flag.startswith("-")]
    for word, below in getattr(command, "commands", {}).items():
        yield from of_command(f"{name} {word}", below)


def surface():
    found = dict(of_command("rdsge", typer.main.get_command(app)))
    for name in rd.__all__:
        value = getattr(rd, name)
        if inspect.isclass(value):
            found |= of_class(name, value)
        else:
            found[name] = list(arguments(value)) if inspect.isfunction(value) else []
    run = rd.simulate(rd.Parameters(households=20, mixing=100), steps=2, seed=1)
    return found | {"PRESETS": [*rd.PRESETS], "series": [*run.series], "summary": [*run.summary]}


def pinned():
    return json.loads(PINNED.read_text(encoding="utf-8"))


def missing(wanted, found):
    return [
        f"{name} {part}"
        for name, parts in wanted.items()
        for part in ["", *parts]
        if name not in found or part not in ["", *found[name]]
    ]


def test_all_that_was_released_is_still_there():
    found = surface()
    for file in PINNED.parent.glob("surface*.json"):
        assert missing(json.loads(file.read_text(encoding="utf-8")), found) == [], file.name


def test_all_that_is_public_is_pinned():
    assert missing(surface(), pinned()) == []


if __name__ == "__main__":
    merged = pinned()
    for name, parts in surface().items():
        merged[name] = list(dict.fromkeys(merged.get(name, []) + parts))
    lines = (json.dumps({name: merged[name]}, ensure_ascii=False)[1:-1] for name in sorted(merged))
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
