"""The page that `rdsge serve` and `solara run server/app.py` show."""

import warnings
from typing import Any

import solara

from reflexive_dsge.server.dashboard import Dashboard

# Solara would print this for every visitor, though it matters only to pages inside a frame.
warnings.filterwarnings("ignore", "Cookies with samesite=none require https")

opening: dict[str, Any] = {}
"""The keywords of `Dashboard` with which each visitor starts."""


@solara.component
def Page() -> None:
    solara.Title("Self-reflexive DSGE")
    with solara.Div(classes=["rd-whole-window"]):
        Dashboard(**opening)


@solara.component
def Layout(children: list[solara.Element]) -> None:
    """In place of Solara's own, which would add margins and a bar."""
    solara.Div(children=children)
