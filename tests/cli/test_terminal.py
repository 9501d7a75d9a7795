"""Output in narrow encodings, and text that must not be read as markup."""

import ast
import io
import json
import sys
import warnings
from pathlib import Path
from typing import Annotated

import pytest
import typer

from reflexive_dsge.cli import main, terminal
from reflexive_dsge.cli.spelling import SPELL_OUT

MARKUP = "[bold]x[/nothing] 1:100:5 :smile: **y** \\[z]"
SMALL = "--households", 20, "--steps", 20


def walk(command, path=()):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from walk(each, (*path, name))


COMMANDS = dict(walk(typer.main.get_command(main.app)))
every_command = pytest.mark.parametrize("path", COMMANDS, ids=" ".join)


def squeezed(text):
    return "".join(text.replace("\b", "").split())


@pytest.fixture(params=["cp1252", "ascii"])
def piped(request, rdsge, monkeypatch):
    """Run a command into strict pipes of that encoding, and give what each received."""

    def call(*arguments):
        pipes = [io.TextIOWrapper(io.BytesIO(), request.param, write_through=True) for _ in "12"]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", pipes[0])
            patch.setattr(sys, "stderr", pipes[1])
            rdsge(*arguments)
        return [pipe.buffer.getvalue().decode(request.param) for pipe in pipes]

    return call


@pytest.fixture
def later(monkeypatch):
    """A group of commands that is added later, and knows nothing of all this."""
    group = typer.Typer(help=MARKUP)

    @group.command(help=MARKUP)
    def speak(loud: Annotated[bool, typer.Option(help=MARKUP)] = False):
        print("Δ")
        print("σ_c", file=sys.stderr)
        raise main.InputError(warnings.formatwarning("β1 ≥ 2", UserWarning, "", 0))

    monkeypatch.setattr(main.app, "registered_groups", list(main.app.registered_groups))
    main.app.add_typer(group, name="later")


@every_command
def test_help_shows_every_text_as_it_was_written(rdsge, path):
    command, shown = COMMANDS[path], rdsge(*path, "--help").stdout
    visible = [each for each in command.params if not each.hidden]
    for text in [command.help, *(each.help or "" for each in visible)]:
        assert squeezed(text) in squeezed(shown)
    for flag in (each for each in visible if getattr(each, "is_flag", False)):
        last = [*flag.opts, *flag.secondary_opts][-1]
        assert squeezed(last + (flag.help or "")) in squeezed(shown), "a flag takes no value"


def test_help_has_sections_kinds_and_defaults(rdsge):
    shown = " ".join(rdsge("sweep", "--help").stdout.split())
    assert "rdsge sweep [OPTIONS] [STUDY.toml]" in shown
    assert "Model: --households INTEGER N Number of households." in shown
    assert "the critical size of shocks. Default: 0.001." in shown
    assert "--plot / --no-plot Draw the results. Default: --plot." in shown
    assert "--out PATH" in shown
    assert "Also read from RDSGE_TOKEN." in " ".join(rdsge("serve", "--help").stdout.split())


@pytest.mark.parametrize("name", ["run", "forecast", "policy", "sweep", "phases", "serve"])
def test_help_puts_the_common_flags_first_and_the_reading_of_files_last(rdsge, name):
    lines = rdsge(name, "--help").stdout.splitlines()
    flags = [line.split()[0] for line in lines if line.startswith("  --")]
    order = ["--seed", "--help", "--gini", "--mobility", "--skills", "--coverage", "--shock-trend"]
    assert [flag for flag in flags if flag in order] == order
    assert all(flags.index(each) > flags.index("--shocks") for each in flags if "column" in each)


@every_command
def test_help_explains_every_flag_and_its_examples_parse(rdsge, path):
    command = COMMANDS[path]
    assert [each.name for each in command.params if not (each.help or each.hidden)] == []
    lines = rdsge(*path, "--help").stdout.splitlines()
    assert not [line for line in lines if line.endswith("-")], "a flag is split"
    for example in command.help.partition("\b")[2].strip().splitlines():
        assert f"  {example.strip()}" in lines
        words = example.removesuffix("--help").split()[1:]
        named = max((each for each in COMMANDS if list(each) == words[: len(each)]), key=len)
        COMMANDS[named].make_parser(typer.Context(COMMANDS[named])).parse_args(words[len(named) :])


def test_a_later_command_has_plain_help_too(rdsge, later):
    for path in ["later"], ["later", "speak"]:
        assert squeezed(rdsge(*path, "--help").stdout).count(squeezed(MARKUP)) == 2


@every_command
def test_a_mistake_is_quoted_as_it_was_typed(rdsge, path):
    assert "--[/x]:100:" in rdsge(*path, "--[/x]:100:").stderr


@pytest.mark.parametrize(
    "command",
    [("run", "--summary-only"), ("sweep", "--no-plot", "--workers", 1), ("policy",), ("phases",)],
    ids=lambda command: command[0],
)
def test_a_title_stays_text(rdsge, command, monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    Path("s.toml").write_text(f"title = {json.dumps(MARKUP + chr(27) + '[2J')}", encoding="utf-8")
    done = rdsge(command[0], "s.toml", *command[1:], *SMALL)
    assert MARKUP + r"\x1b[2J" in done.stdout, done.stderr


def test_tables_and_remarks_stay_text(capsys):
    terminal.print_table([MARKUP], [[MARKUP + "\x1b"]])
    terminal.remark(MARKUP + "\x1b")
    shown = "".join(capsys.readouterr())
    assert (shown.count(MARKUP), shown.count(r"\x1b")) == (3, 2)


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        ("slope of Δ", "slope of Delta"),
        ("δc, λ, β1, c̄0, θ̄, σ_c", "delta_c, lambda, beta1, c0, theta, sigma_c"),
        ("−1 ± 10⁻⁶ × R²…", "-1 +/- 10^-6 x R^2..."),
        ("Côte d’Ivoire", "Cote d'Ivoire"),
        ("数\udcff", r"\u6570\udcff"),
    ],
)
def test_symbols_are_spelt_out(text, spelt):
    assert text.encode("ascii", SPELL_OUT).decode() == spelt


def test_every_symbol_of_the_commands_has_a_spelling(root):
    for file in [*root.glob("src/*/cli/**/*.py"), *root.glob("src/*/core/parameters.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                spelt = node.value.encode("ascii", SPELL_OUT)
                assert spelt.count(b"\\") == node.value.count("\\"), (file, spelt)


@every_command
def test_piped_help_is_spelt_out_and_fits_its_width(piped, path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = piped(*path, "--help")[0]
    assert "Usage" in shown
    for each in COMMANDS[path].params:
        written = "" if each.hidden else (each.help or "")
        spellings = (written.encode(name, SPELL_OUT).decode(name) for name in ("ascii", "cp1252"))
        assert any(squeezed(text) in squeezed(shown) for text in spellings)
    assert max(map(len, shown.splitlines())) <= 80


def test_piped_results_warnings_and_errors_are_spelt_out(piped, later):
    out, err = piped("later", "speak")
    assert out.split() == ["Delta"]
    assert err.split() == ["sigma_c", "Error:", "Warning:", "beta1", ">=", "2"]
    assert "--sigma_x" in piped("run", "--σx")[1]


def test_a_piped_run_has_bars_in_line_and_valid_json(piped):
    out = piped("run", *SMALL, "--summary-only", "--seed", 1, "--sigma", 3)[0]
    assert ("#" * 30 in out, "?" in out) == (True, False)
    assert len({line.rindex("|") for line in out.splitlines() if "|" in line}) == 1
    out = piped("sweep", *SMALL, "--no-plot", "--workers", 1, "--json", "--out", "Δ é 数")[0]
    assert json.loads(out)["out"] == "Δ é 数"
