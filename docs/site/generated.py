"""The parts of the reference that are written from the code.

On the site, each takes the place of what stands between `<!-- generated: NAME -->` and
`<!-- end -->` in a page. Run this file to renew the copy that docs/parameters.md keeps.
"""

import inspect
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

import reflexive_dsge as rd
from reflexive_dsge.cli.help import help_sections
from reflexive_dsge.cli.main import app
from reflexive_dsge.core.parameters import is_extension, symbol

# A name goes under the first topic whose word is in its module's path.
_TOPICS = {
    "Policy": "policy interventions comparisons",
    "Studies": "batch studies replicates critical labelled",
    "Estimation": "estimation",
    "Forecasts": "forecasting forecasts backtest",
    "Phases": "phases equilibrium",
    "Surveys and calibration": "surveys empirical calibration",
    "Your own files": "files",
    "Households": "agents declarations household_kind",
    "Mesa": "model",
    "Dashboard": "server",
    "Replication": "replication",
    "Simulation": "core society simulation store crises utils",
}
_PROTOCOLS = "SkillLaw", "NetworkLaw", "ShockLaw", "Behaviour", "Intervention"


def fill_in(page: str) -> str:
    parts = {each.__name__: each for each in (parameters, extensions, presets, commands, python)}
    return re.sub(
        r"(?s)(<!-- generated: (\w+) -->).*?(<!-- end -->)",
        lambda found: f"{found[1]}\n\n{parts[found[2]]()}\n\n{found[3]}",
        page,
    )


def parameters(*, extension: bool = False) -> str:
    rows = (
        [f"`{name}`", symbol(name), _value(field.default), _range(field), field.description or ""]
        for name, field in rd.Parameters.model_fields.items()
        if is_extension(name) == extension
    )
    return _table(["name", "symbol", "default", "range", "meaning"], rows)


def extensions() -> str:
    return parameters(extension=True)


def presets() -> str:
    rows = (
        [f"`{name}`", ", ".join(f"{k} {_value(v)}" for k, v in values.items()), meaning]
        for name, (meaning, values) in rd.PRESETS.items()
    )
    return _table(["preset", "differs in", "meaning"], rows)


def commands() -> str:
    root = typer.main.get_command(app)
    return "\n\n".join(_command(root, root.context_class(root, info_name="rdsge")))


def python() -> str:
    stub = Path(rd.__file__).with_suffix(".pyi").read_text(encoding="utf-8")
    modules = {
        name: module for module, name in re.findall(r"from \.(\S+) import \(?\s*(\w+)", stub)
    }
    topics: dict[str, dict[str, None]] = {"Simulation": {}} | {topic: {} for topic in _TOPICS}
    results = {name: _result(name) for name in rd.__all__}
    returned = {each.__name__ for each in results.values() if each}

    def entry(path: str) -> str:
        # Users get a result from its function, and don't build it from its fields.
        is_result = path.rpartition(".")[2] in returned
        return f"::: {path}" + "\n    options: {merge_init_into_class: false}" * is_result

    for name in sorted(rd.__all__, key=str.lower):
        path = modules[name].split(".")
        fitting = (topic for topic, words in _TOPICS.items() if set(words.split()) & set(path))
        listed = topics.setdefault(next(fitting, "Other names"), {})
        listed[f"reflexive_dsge.{modules[name]}.{name}"] = None
        if (result := results[name]) and result.__name__ not in rd.__all__:
            listed[f"{result.__module__}.{result.__name__}"] = None
    topics["Simulation"]["reflexive_dsge.core.columns.COLUMNS"] = None
    topics["Your own parts"] = dict.fromkeys(f"reflexive_dsge.core.parts.{n}" for n in _PROTOCOLS)
    return "\n\n".join(
        line for topic, paths in topics.items() for line in [f"## {topic}", *map(entry, paths)]
    )


def _result(name: str) -> type | None:
    """The class that a public function returns, if it is one of ours."""
    function = getattr(rd, name)
    if not inspect.isfunction(function):
        return None
    result = function.__annotations__.get("return")
    if isinstance(result, str):
        result = function.__globals__.get(result)
    ours = inspect.isclass(result) and result.__module__.startswith("reflexive_dsge.")
    return result if ours else None


def _command(command: Any, context: Any) -> Iterator[str]:
    yield f"## {context.command_path}"
    usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    yield f"```text\n{usage}\n```"
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        verbatim = paragraph.startswith("\b\n")
        yield f"```text\n{paragraph[2:]}\n```" if verbatim else _inert(paragraph)
    for title, rows in help_sections(command, context).items():
        cells = [[_label(title, each, context), _inert(meaning)] for each, meaning in rows]
        if cells := [row for row in cells if row[0] != "`--help`"]:
            yield _table([title, ""], cells)
    for name, each in getattr(command, "commands", {}).items():
        if not each.hidden:
            yield from _command(each, each.context_class(each, context, name))


def _label(title: str, label: str, context: Any) -> str:
    anchor = f"{context.command_path} {label}".replace(" ", "-")
    return f"[`{label}`](#{anchor})" if title == "Commands" else f"`{label}`"


def _inert(text: str) -> str:
    """Plain text in which Markdown finds no markup, other than code."""
    pieces = re.split(r"(`[^`]*`)", text.replace("\n", " "))
    pieces[::2] = (re.sub(r"[*_\[\]<|$\\]", lambda c: f"&#{ord(c[0])};", p) for p in pieces[::2])
    return "".join(pieces)


def _range(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return ", ".join(get_args(field.annotation))
    ends = {"ge": "[{}", "gt": "({}", "le": "{}]", "lt": "{})"}
    found = [
        form.format(_value(getattr(bound, end)))
        for end, form in ends.items()
        for bound in field.metadata
        if hasattr(bound, end)
    ]
    return ", ".join(found) if len(found) != 1 else f"from {found[0][1:]}"


def _value(value: object) -> str:
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    power = math.log10(value) if value > 0 else 0.0
    if abs(power) >= 4 and power.is_integer():
        return "10" + str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{value:.4g}".replace("-", "−")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    page = Path(__file__).parents[1] / "parameters.md"
    page.write_text(fill_in(page.read_text(encoding="utf-8")), encoding="utf-8")
