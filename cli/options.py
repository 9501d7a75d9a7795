"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from reflexive_dsge.core.parameters import Parameters, is_extension, symbol

Seed = Annotated[int | None, typer.Option(help="Seed of all randomness.")]
Out = Annotated[
    Path | None, typer.Option(help="Folder for the results; by default a new one in results/.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")]
Preset = Annotated[str | None, typer.Option(help="Start from a named set of parameters.")]
Steps = Annotated[int | None, typer.Option(help="Steps of each run, the burn-in included.")]
BurnIn = Annotated[
    int | None,
    typer.Option(help="Steps left out of the statistics; by default 200, or half a shorter run."),
]
Workers = Annotated[int | None, typer.Option(help="Processes to use; by default all cores.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def parameter_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each model parameter.

    The command declares a keyword `parameters`, and receives in it the values that were typed.
    """
    flags = [_flag_for(name) for name in Parameters.model_fields]
    flags.insert(5, _flag("mu", float, "μ  Spread of skill, in place of --gini.", "Model"))

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        typed = {flag.name: arguments.pop(flag.name) for flag in flags}
        command(**arguments, parameters={k: v for k, v in typed.items() if v is not None})

    signature = inspect.signature(command, eval_str=True)
    own = [each for each in signature.parameters.values() if each.name != "parameters"]
    with_flags.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in own + flags}
    return with_flags


def _flag_for(name: str) -> inspect.Parameter:
    field = Parameters.model_fields[name]
    meaning = f"{symbol(name)}  {field.description}".strip()
    kind: type = int if field.annotation is int else float
    if get_origin(field.annotation) is Literal:
        kind, meaning = str, f"{meaning} One of {', '.join(get_args(field.annotation))}."
    elif name == "decile_shares":
        kind, meaning = str, f"{meaning} Separate them by commas."
    if field.default is not None:
        default = field.default if kind is str else f"{field.default:g}"
        meaning += f" Default: {default}."
    return _flag(name, kind, meaning, "Extensions" if is_extension(name) else "Model")


def _flag(name: str, kind: type, meaning: str, panel: str) -> inspect.Parameter:
    option = typer.Option(help=meaning.replace("[", r"\["), rich_help_panel=panel)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
