"""`--help` as plain text. Typer's own reads `[z]` as markup and `:100:` as an emoji.

The types are `Any` because Typer keeps its copy of Click's classes private.
"""

import functools
import inspect
import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer
from typer.core import TyperGroup

from reflexive_dsge.cli.stopping import if_stopped
from reflexive_dsge.cli.terminal import as_printed, remark

_WIDEST = 100
_UNBROKEN = "\N{NON-BREAKING HYPHEN}"
_KINDS = {int: "INTEGER", float: "NUMBER", Path: "PATH"}
_SHARED_SECTIONS = "Model", "Household", "Interest and inflation", "Extensions", "Real input"
_LAST_OPTIONS = "out", "overwrite", "json", "help"


class PlainHelp(TyperGroup):
    """The root command, which gives this help to every command below it."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        _adopt(self)

    def make_context(self, *arguments: Any, **keywords: Any) -> Any:
        with _mistakes_as_remarks():
            return super().make_context(*arguments, **keywords)

    def invoke(self, ctx: Any) -> Any:
        with _mistakes_as_remarks(), if_stopped():
            return super().invoke(ctx)


@contextmanager
def _mistakes_as_remarks() -> Iterator[None]:
    """Left to print a mistake itself, Click sends UTF-8 down a stream that asks for ASCII."""
    try:
        yield
    except Exception as error:
        if not (hasattr(error, "show") and hasattr(error, "exit_code")):
            raise
        error.show(text := io.StringIO())
        remark(text.getvalue().rstrip())
        raise typer.Exit(error.exit_code) from None


def _adopt(command: Any) -> None:
    command.format_help = functools.partial(_write_help, command)
    command.collect_usage_pieces = functools.partial(_usage, command)
    for each in getattr(command, "commands", {}).values():
        _adopt(each)


def _usage(command: Any, _context: Any) -> list[str]:
    arguments = [
        _label(each, command) for each in command.params if each.param_type_name == "argument"
    ]
    return ["[OPTIONS]", *arguments, *["COMMAND"] * hasattr(command, "commands")]


def _write_help(command: Any, context: Any, page: Any) -> None:
    page.width = max(min(shutil.get_terminal_size().columns, _WIDEST) - 2, 50)
    command.format_usage(context, page)
    page.write_paragraph()
    with page.indentation():
        # Click keeps the lines of a paragraph that opens with a backspace, as examples do.
        page.write_text("\b".join(map(_to_wrap, inspect.cleandoc(command.help or "").split("\b"))))
    for title, rows in help_sections(command, context).items():
        if rows:
            with page.section(title):
                page.write_dl([(label, _to_wrap(meaning)) for label, meaning in rows])
    page.buffer[:] = [text.replace(_UNBROKEN, "-") for text in page.buffer]


def _to_wrap(text: str) -> str:
    """So that no flag is split at the end of a line."""
    return as_printed(text).replace("-", _UNBROKEN)


def help_sections(command: Any, context: Any) -> dict[str, list[tuple[str, str]]]:
    """Under each heading, the labels and meanings of a command's flags. The site has them too."""
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for each in sorted(
        command.get_params(context), key=lambda each: _place(each.name, _LAST_OPTIONS)
    ):
        if not each.hidden:
            title = getattr(each, "rich_help_panel", None) or f"{each.param_type_name.title()}s"
            sections.setdefault(title, []).append((_label(each, command), _meaning(each)))
    sections["Commands"] = [
        (name, inspect.cleandoc(each.help or "").partition("\n\n")[0])
        for name, each in getattr(command, "commands", {}).items()
        if not each.hidden
    ]
    return {title: sections[title] for title in sorted(sections, key=_rank)}


def _rank(title: str) -> tuple[bool, int]:
    """A command's own flags come first, then the model's, and last how files are read.

    A section is about the reading of files if its title begins with "How".
    """
    return title.startswith("How "), _place(title, _SHARED_SECTIONS)


def _place(name: str, last: tuple[str, ...]) -> int:
    """A key that sorts these names to the end, and leaves all others in their order."""
    return last.index(name) if name in last else -1


def _label(parameter: Any, command: Any) -> str:
    if parameter.param_type_name == "argument":
        name = parameter.name.upper() if parameter.required else f"[{parameter.name.upper()}]"
        return str(parameter.metavar or name + "..." * (parameter.nargs != 1))
    flags = " / ".join(parameter.opts + parameter.secondary_opts)
    if parameter.is_flag:
        return flags
    return f"{flags} {parameter.metavar or _kind(get_type_hints(command.callback)[parameter.name])}"


def _kind(hint: Any) -> str:
    """The word for a flag's value, which may be optional or repeated."""
    return _kind(get_args(hint)[0]) if get_args(hint) else _KINDS.get(hint, "TEXT")


def _meaning(parameter: Any) -> str:
    default = parameter.default
    if getattr(parameter, "is_flag", False):
        sides = parameter.opts if default else parameter.secondary_opts
        default = sides[0] if parameter.secondary_opts and isinstance(default, bool) else None
    if isinstance(default, float):
        default = f"{default:g}"
    shown = isinstance(default, str | int) and default != "" and parameter.show_default
    variable = f" Also read from {parameter.envvar}." if parameter.envvar else ""
    return f"{parameter.help or ''}{f' Default: {default}.' if shown else ''}{variable}"
