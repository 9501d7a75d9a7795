"""The dashboard as a Solara component."""

from typing import Any

import solara

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.page.widgets import Board, Controls, Shell, Toolbar, stylesheet
from reflexive_dsge.server.visitor.real import plan_from
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.web.privacy import silence_solara
from reflexive_dsge.utils.errors import InputError

silence_solara()


@solara.component
def Dashboard(params: Parameters | None = None, seed: int | None = 1, start: Any = None) -> None:
    """The whole page, with an economy of its own. In Jupyter, end a cell with `rd.Dashboard()`.

    `start` is a fit, a run, or the folder of either, to show in place of `params` and `seed`.
    """
    if start is not None and (params is not None or seed != 1):
        raise InputError("start already fixes the parameters and the seed. Leave those out.")

    def begin() -> Console:
        return Console(Session(params, seed, None if start is None else plan_from(start)))

    console = solara.use_memo(begin, [params, seed, start])
    sheets = solara.use_memo(lambda: [stylesheet("board.css"), stylesheet("page.css")], [])
    _, redraw = solara.use_state(0)

    def act(message: list[Any]) -> None:
        try:
            console.act(*message)
        finally:  # or the page would wait for its answer for ever
            redraw(lambda count: count + 1)

    parts = [
        Toolbar(state=console.toolbar()),
        Board(frame=console.frame(), event_act=act),
        Controls(state=console.controls()),
    ]
    step, file = console.session.time, console.file
    page = Shell(state=console.shell(), step=step, file=file, children=parts, event_act=act)
    solara.Div(classes=["rd-frame"], children=[*sheets, page])
