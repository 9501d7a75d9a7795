"""The dashboard's plots as components for Mesa's `SolaraViz`. Each takes a `ReflexiveEconomy`."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization.utils import update_counter

from reflexive_dsge.model.economy import ReflexiveEconomy
from reflexive_dsge.server.charts import Panel, crisis_charts, network_charts
from reflexive_dsge.server.page.widgets import Board, still_frame, stylesheet
from reflexive_dsge.server.visitor.recording import Recording
from reflexive_dsge.server.web.privacy import silence_solara
from reflexive_dsge.simulation.economy import Economy
from reflexive_dsge.utils.errors import InputError

__all__ = ["CrisisDistribution", "CrisisRaster", "CrisisSeries", "SkillNetwork", "TimeInCrisis"]

_WINDOW = 200

silence_solara()


@solara.component
def CrisisRaster(model: ReflexiveEconomy) -> None:
    """Time against households by skill, marked where they are in crisis."""
    _show(model, crisis_charts.raster(_recording(model), _WINDOW, x_label="Step"))


@solara.component
def CrisisSeries(model: ReflexiveEconomy) -> None:
    """Consumption and the crisis fraction, with global crises shaded."""
    charts = crisis_charts.consumption, crisis_charts.crisis_fraction
    _show(model, *(chart(_recording(model), _WINDOW) for chart in charts))


@solara.component
def TimeInCrisis(model: ReflexiveEconomy) -> None:
    """The share of the time that each decile spends in crisis."""
    _show(model, crisis_charts.time_in_crisis(_recording(model).statistics()))


@solara.component
def CrisisDistribution(model: ReflexiveEconomy) -> None:
    """p(x_<), the distribution of the crisis fraction over time."""
    _show(model, crisis_charts.distribution({"This run": _recording(model).statistics()}))


@solara.component
def SkillNetwork(model: ReflexiveEconomy) -> None:
    """The network, laid out by skill and coloured by state."""
    _show(model, network_charts.network(_recording(model).economy))


class _RecordedStep:
    """Stands in for `model.step`, since a page may take many steps between two drawings."""

    def __init__(self, step: Callable[..., None], recording: Recording) -> None:
        self._step, self.recording = step, recording

    def __call__(self, *args: Any, **kwargs: Any) -> None:
        self._step(*args, **kwargs)
        self.recording.note()


def _recording(model: Any) -> Recording:
    if not isinstance(getattr(model, "economy", None), Economy):
        raise InputError(f"model is a {type(model).__name__}. These plots need a ReflexiveEconomy.")
    if not isinstance(model.step, _RecordedStep):
        model.step = _RecordedStep(model.step, Recording(model.economy))
    recording: Recording = model.step.recording
    recording.note()
    return recording


def _show(model: ReflexiveEconomy, *panels: Panel) -> None:
    update_counter.get()  # draw again whenever SolaraViz asks
    board = Board(frame=still_frame("alone", model.economy.time, list(panels)))
    solara.Div(children=[stylesheet("board.css"), board])
