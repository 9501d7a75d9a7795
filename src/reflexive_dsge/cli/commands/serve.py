"""`rdsge serve`: the dashboard."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reflexive_dsge.cli.household_flags import load_class
from reflexive_dsge.cli.settings_flags import settings_and_survey_flags
from reflexive_dsge.cli.terminal import remark
from reflexive_dsge.server.web.access import USUAL_VISITORS, access_at
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    from reflexive_dsge.server.visitor.plan import Plan


@settings_and_survey_flags
def serve(
    start: Annotated[
        Path | None,
        typer.Argument(
            help="A file of settings or a scenario, the folder of a run or a fit, or your own "
            "subclass of ReflexiveEconomy or Household as FILE.py:Class."
        ),
    ] = None,
    *,
    given: tuple[list[dict[str, Any]], dict[str, Any]],
    host: Annotated[
        str, typer.Option(help="Address to listen on; by default only this machine can visit.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(help="Port to listen on; by default 8765, or a free one if that is busy."),
    ] = None,
    open_browser: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the page in a browser.")
    ] = True,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            envvar="RDSGE_ALLOW_HOST",
            metavar="NAME",
            help="Another name that visitors may use, such as a proxy's. It can be repeated.",
        ),
    ] = None,
    root_path: Annotated[
        str, typer.Option(help="The path under which a proxy shows the page, as in /proxy/8765.")
    ] = "",
    token: Annotated[
        str | None,
        typer.Option(
            envvar="RDSGE_TOKEN",
            help="A secret that visitors need in the address. If other machines can visit, one is "
            "drawn by default.",
        ),
    ] = None,
    max_visitors: Annotated[
        int, typer.Option(envvar="RDSGE_MAX_VISITORS", help="Pages that may be open at once.")
    ] = USUAL_VISITORS,
) -> None:
    """Open the dashboard, and watch crises spread through the classes.

    The model's flags set the economy that the page starts with.

    Examples:

    \b
    rdsge serve --preset rich-hit
    rdsge serve results/fit-1
    rdsge serve mine.py:Panicky
    """
    import threading
    import webbrowser

    from reflexive_dsge.server import launch

    plan = _plan(start, *given)
    with launch.listen(host, port) as listener, suppress(KeyboardInterrupt):
        bound = listener.getsockname()[0]
        access = access_at(bound, allow_host or (), token, root_path, max_visitors, alias=host)
        url = access.address(launch.address(listener))

        def ready() -> None:
            print(f"The dashboard is at {url} (Ctrl-C stops it).", flush=True)
            for other in launch.other_addresses(listener, access):
                print(f"From other machines: {other}", flush=True)
            if not launch.is_private(listener):
                remark("Whoever has the address can visit, and the connection is not encrypted.")
            if open_browser:  # in a thread, since some browsers keep the caller waiting
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

        remark("Starting the dashboard…")
        launch.run_server(listener, plan.settings.params, plan.seed, ready, access, plan=plan)


def _plan(start: Path | None, layers: list[dict[str, Any]], surveys: dict[str, Any]) -> Plan:
    from reflexive_dsge.agents.household import Household
    from reflexive_dsge.model.economy import ReflexiveEconomy
    from reflexive_dsge.server.visitor.opening import plan_from
    from reflexive_dsge.server.visitor.real import countries
    from reflexive_dsge.server.visitor.typed import check_size
    from reflexive_dsge.store.settings import read_layer

    if start is not None and start.is_dir():
        plan = plan_from(start, *layers)
    elif start is not None and re.search(r"\.py(:\w*)?$", start.name, re.IGNORECASE):
        cls = load_class(str(start), flag="start", bases=(ReflexiveEconomy, Household))
        plan = plan_from(cls, *layers)
    else:
        plan = plan_from(None, read_layer(start), *layers)
        check_size(plan.settings.params)
    plan = replace(plan, surveys=surveys)
    if surveys["files"] and not countries(plan).years:
        raise InputError(countries(plan).about)
    return plan
