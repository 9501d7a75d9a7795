"""The `rdsge` entry point: the list of commands, and how failures reach the user."""

import sys
from typing import Annotated

import typer

from reflexive_dsge.cli.commands import (
    calibrate,
    data,
    empirical,
    estimate,
    forecast,
    mixing,
    phases,
    policy,
    reproduce,
    run,
    serve,
    sweep,
)
from reflexive_dsge.cli.help import PlainHelp
from reflexive_dsge.cli.terminal import prepare_streams, remark
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.garbage import collect_rarely
from reflexive_dsge.utils.version import VERSION

app = typer.Typer(
    cls=PlainHelp,
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)
app.command()(run.run)
app.add_typer(data.app, name="data")
app.command()(empirical.empirical)
app.command()(mixing.mixing)
app.command()(phases.phases)
app.command()(calibrate.calibrate)
app.command()(estimate.estimate)
app.command()(policy.policy)
app.command()(forecast.forecast)
app.command()(sweep.sweep)
app.command()(serve.serve)
app.command()(reproduce.reproduce)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"reflexive-dsge {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Simulate confidence crises that cascade through social classes.

    Households differ in skill, and so in income. Each watches a few neighbours, and loses
    confidence when they consume less than its threshold. A household is in crisis while it consumes
    less than that threshold itself. A global crisis has more than 80% of households in crisis, and
    P is the share of steps spent in one.

    Start with a run, or see any command's flags and examples:

    \b
    rdsge run --seed 1
    rdsge policy --help
    """


def main() -> None:
    """Exit with 2 for bad input, 1 for a failure of the machine, and 130 after Ctrl-C."""
    prepare_streams()
    collect_rarely()
    try:
        app()
    except InputError as error:
        remark(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        remark("Error: the machine ran out of memory. Use fewer households or steps.")
        sys.exit(1)
    except OSError as error:
        remark("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]))
        sys.exit(1)
