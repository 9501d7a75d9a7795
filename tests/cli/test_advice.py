"""Each flag that a message names exists on every command that can show that message."""

import ast
import inspect
import re

import typer

from reflexive_dsge.cli import commands
from reflexive_dsge.cli.main import app

ECONOMY = {"run", "forecast", "policy", "sweep", "phases", "mixing", "serve"}
STUDIES = {"sweep", "policy", "calibrate", "reproduce"}
SURVEYS = ECONOMY | {"empirical", "calibrate", "reproduce", "estimate"}
STORING = (SURVEYS | STUDIES) - {"mixing", "serve"}

# The commands that reach a file or a folder. The longest match counts.
# Any other file of `cli` is reached by the commands that import it.
SHOWN_BY = {
    "batch": STUDIES,
    "cli/household_flags": SURVEYS - {"empirical"},
    "cli/options": ECONOMY & STORING,
    "cli/stopping": STUDIES | {"estimate"},
    "cli/survey_flags": SURVEYS,
    "empirical": {"empirical", "calibrate"},
    "estimation": {"estimate"},
    "files": ECONOMY,
    "files/series": {"estimate"},
    "files/series/shocks": ECONOMY,
    "forecasting": {"forecast"},
    "forecasting/backtest": {"estimate"},
    "replication": {"reproduce"},
    "report/estimation": {"estimate"},
    "server": {"serve"},
    "simulation": SURVEYS - {"empirical"},
    "store": STORING,
    "store/household": SURVEYS - {"empirical"},
    "store/settings": ECONOMY,
    "surveys": SURVEYS,
}
FLAG = r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9](?![\w-])"


def flags_of(command):
    below = getattr(command, "commands", {}).values()
    own = {flag for each in command.params for flag in each.opts + each.secondary_opts}
    return own.union({"--help"}, *map(flags_of, below))


FLAGS = {name: flags_of(each) for name, each in typer.main.get_command(app).commands.items()}


def texts(node):
    """Each string with its line, an f-string as one. Docstrings and declared flags are left out."""
    if isinstance(node, ast.JoinedStr):
        yield node.lineno, ast.unparse(node)
    elif isinstance(node, ast.Constant) and " " in str(node.value):
        yield node.lineno, str(node.value)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def reaching(path):
    if listed := [each for each in SHOWN_BY if path.startswith(each)]:
        return SHOWN_BY[max(listed, key=len)]
    module = path.removesuffix(".py").replace("/", ".")
    if (name := module.removeprefix("cli.commands.")) in FLAGS:
        return {name}
    sources = {name: inspect.getsource(getattr(commands, name)) for name in FLAGS}
    importing = {name for name, text in sources.items() if f"{module} import" in text}
    return importing if importing and path.startswith("cli/") else set(FLAGS)


def unfollowable(path, source):
    """A text that names a command, as in `rdsge run --continue`, may use that one's flags too."""
    for line, text in texts(ast.parse(source)):
        named = [FLAGS[name] for name in re.findall(r"rdsge (\w+)", text) if name in FLAGS]
        for flag in set(re.findall(FLAG, text)).difference(*named):
            for command in sorted(reaching(path)):
                if flag not in FLAGS[command]:
                    yield f"{path}:{line} advises {flag}, which rdsge {command} lacks"


def test_no_message_names_a_flag_that_its_command_lacks(sources):
    found = [
        fault
        for path, file in sources.items()
        for fault in unfollowable(path.as_posix(), file.read_bytes())
    ]
    assert found == [], "Mend the message, or say in SHOWN_BY which commands reach its file."


def test_such_a_message_would_be_found():
    source = 'raise InputError(f"No {x}. Add --country or --samples, or run rdsge run --continue.")'
    assert list(unfollowable("estimation/fit.py", source)) == [
        "estimation/fit.py:1 advises --samples, which rdsge estimate lacks"
    ]
