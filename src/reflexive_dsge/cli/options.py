"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer

from reflexive_dsge.core.parameters import Parameters, is_extension, symbol
from reflexive_dsge.core.presets import PRESETS
from reflexive_dsge.core.run_length import DEFAULT_STEPS
from reflexive_dsge.files.options import OPTIONS
from reflexive_dsge.utils.errors import InputError

Result = TypeVar("Result")

Seed = Annotated[
    int | None, typer.Option(help="Seed of all randomness: the same seed gives the same results.")
]
Out = Annotated[
    Path | None, typer.Option(help="Folder for the results; by default a new one in results/.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")]
Preset = Annotated[
    str | None, typer.Option(help=f"Start from named parameters: {', '.join(PRESETS)}.")
]
Steps = Annotated[
    int | None,
    typer.Option(
        help=f"Steps of a run, the burn-in included. A run has {DEFAULT_STEPS} by default."
    ),
]
BurnIn = Annotated[
    int | None,
    typer.Option(
        help="First steps, left out of the statistics; by default 200, or half a short run."
    ),
]
FromCrisis = Annotated[
    bool, typer.Option("--from-crisis", help="Start with no confidence, and not in the boom.")
]
Workers = Annotated[int | None, typer.Option(help="Processes to use; by default all cores.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on a cluster, through its Dask scheduler."),
]


def section(title: str) -> Callable[..., Any]:
    """A function that makes flags for this section of the help, from their meaning."""
    return lambda meaning, *names, **more: typer.Option(
        *names, help=meaning, rich_help_panel=title, **more
    )


def text_pairs(flag: str, texts: Iterable[str], example: str) -> dict[str, str]:
    """The values of a flag that takes NAME=VALUE, and can be repeated."""
    found: dict[str, str] = {}
    for text in texts:
        name, _, value = map(str.strip, text.partition("="))
        if not (name and value):
            raise InputError(f"{flag} {text} is not NAME=VALUE. Write it like {flag} {example}.")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} sets {name} twice. Keep one.")
    return found


def pairs(flag: str, texts: Iterable[str], example: str) -> dict[str, Any]:
    """As `text_pairs`, for names of the model. A value that reads as a number is one."""
    parts = (text.partition("=") for text in texts)
    named = (name.replace("-", "_") + equals + value for name, equals, value in parts)
    found: dict[str, Any] = text_pairs(flag, named, example)
    for name, value in found.items():
        with suppress(ValueError):
            found[name] = float(value)
    return found


def with_flags_of(
    gather: Callable[..., Any], keyword: str, command: Callable[..., Result]
) -> Callable[..., Result]:
    """Give `command` the flags of `gather`, and pass it what `gather` returns as `keyword`."""
    flags = list(inspect.signature(gather, eval_str=True).parameters.values())

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> Result:
        gathered = gather(**{flag.name: arguments.pop(flag.name) for flag in flags})
        return command(**arguments, **{keyword: gathered})

    own = inspect.signature(command, eval_str=True).parameters.values()
    _declare(with_flags, [each for each in own if each.name != keyword] + flags)
    return with_flags


def parameter_flags(
    command: Callable[..., Result],
    only: Collection[str] | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Callable[..., Result]:
    """Give a command a flag for each model parameter, or for `only` some, with its own `defaults`.

    The command declares a keyword `parameters`, and receives in it the values that were typed.
    """
    names = [name for name in Parameters.model_fields if only is None or name in only]
    flags = [_flag_for(name, defaults or {}) for name in names]
    flags.insert(
        5,
        _optional(
            "mu", float, section("Model")("μ  The paper's spread of skill, in place of --gini.")
        ),
    )

    return _typed_among(flags, "parameters", command)


def input_flags(command: Callable[..., Result]) -> Callable[..., Result]:
    """Give a command a flag for each of the `InputOptions`. It declares a keyword `reading`."""
    flags = []
    for each in OPTIONS:
        metavar, meaning = each.metadata["metavar"], each.metadata["meaning"]
        name = f"--{each.name.replace('_', '-')}"
        flag = section(f"How the file of --{each.metadata['files'][0]} is read")
        flags.append(
            _optional(each.name, str if metavar else bool, flag(meaning, name, metavar=metavar))
        )
    return _typed_among(flags, "reading", command)


def _typed_among(
    flags: list[inspect.Parameter], keyword: str, command: Callable[..., Result]
) -> Callable[..., Result]:
    def typed(**values: Any) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None}

    _declare(typed, flags)
    return with_flags_of(typed, keyword, command)


def _declare(function: Callable[..., Any], flags: list[inspect.Parameter]) -> None:
    function.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    function.__annotations__ = {flag.name: flag.annotation for flag in flags}


def _flag_for(name: str, defaults: Mapping[str, Any]) -> inspect.Parameter:
    field = Parameters.model_fields[name]
    meaning = f"{symbol(name)}  {field.description}".strip()
    kind: type = int if field.annotation is int else float
    if get_origin(field.annotation) is Literal:
        kind, meaning = str, f"{meaning} One of {', '.join(get_args(field.annotation))}."
    elif name == "decile_shares":
        kind, meaning = str, f"{meaning} Separate them by commas."
    if (default := defaults.get(name, field.default)) is not None:
        meaning += f" Default: {default if kind is str else format(default, 'g')}."
    return _optional(name, kind, section("Extensions" if is_extension(name) else "Model")(meaning))


def _optional(name: str, kind: type, option: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
