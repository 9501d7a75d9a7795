"""The dashboard as a Solara component."""

from typing import Any

import solara

from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.server.page.console import Console
from reflexive_dsge.server.page.widgets import Board, Controls, Shell, Toolbar, stylesheet
from reflexive_dsge.server.visitor.opening import plan_from
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.web.privacy import silence_solara
from reflexive_dsge.utils.errors import InputError

silence_solara()


@solara.component
def Dashboard(
    params: Any = None, seed: int | None = 1, start: Any = None, household_class: Any = None
) -> None:
    """The whole page, with a Mesa model of its own. In Jupyter, end a cell with `rd.Dashboard()`.

    Args:
        params: `Parameters`; or your own subclass of `ReflexiveEconomy`, which the page builds for
            each new run; or a model, of which it steps a copy.
        seed: Of the first run.
        start: A fit, a run, or the folder of either, to show in place of `params` and `seed`.
        household_class: As in `simulate`. Your own class joins those that a visitor can choose.
    """
    if start is not None and (params is not None or seed != 1):
        raise InputError("start already fixes the parameters and the seed. Leave those out.")

    def begin() -> Console:
        layer = {} if seed == 1 else {"seed": resolve_seed(seed)}
        layer |= {} if household_class is None else {"household_class": household_class}
        return Console(Session(plan=plan_from(params if start is None else start, layer)))

    console = solara.use_memo(begin, [params, seed, start, household_class])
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
