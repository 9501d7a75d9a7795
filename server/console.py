"""What one visitor's page shows, and what each of its controls does."""

import time
from collections.abc import Callable
from typing import Any

from reflexive_dsge.core.parameters import symbol
from reflexive_dsge.core.presets import PRESETS
from reflexive_dsge.server.downloads import series_file, settings_file
from reflexive_dsge.server.fields import field_groups
from reflexive_dsge.server.network_charts import household_near
from reflexive_dsge.server.pace import FRAME_SECONDS, SPEEDS, Pace
from reflexive_dsge.server.recording import SERIES_STEPS
from reflexive_dsge.server.session import CONTRASTS, Session
from reflexive_dsge.server.typed import show_value
from reflexive_dsge.server.views import VIEWS, WINDOWS
from reflexive_dsge.server.widgets import still_frame


class Console:
    """There is no play thread. The browser asks for each frame when it has drawn the last, so
    frames never pile up, and a tab that is closed or hidden costs no work.
    """

    def __init__(self, session: Session) -> None:
        self.session, self.pace = session, Pace()
        self.view, self.window, self.playing = next(iter(VIEWS)), WINDOWS[1], False
        self.file: dict[str, Any] | None = None
        # The counts make every answer differ from the last, so that the browser hears of it.
        self._ticks, self._edits, self._last_tick = 0, 0, 0.0
        self._controls: dict[str, Any] | None = None

    def act(self, action: str, *values: Any) -> None:
        session = self.session
        actions: dict[str, Callable[..., None]] = {
            "tick": self._tick,
            "play": self._play,
            "step": lambda: session.advance(1),
            "reset": session.reset,
            "hit": session.hit,
            "speed": lambda speed: _choose(self.pace, "speed", speed, SPEEDS),
            "view": lambda view: _choose(self, "view", view, VIEWS),
            "window": lambda window: _choose(self, "window", window, WINDOWS),
            "parameter": session.set_parameter,
            "contrast": session.set_contrast,
            "preset": session.set_preset,
            "seed": session.set_seed,
            "household": session.select,
            "pick": self._pick,
            "download": self._download,
        }
        actions[action](*values)
        if action != "tick":
            self._edits, self._controls = self._edits + 1, None

    def frame(self) -> dict[str, Any]:
        session = self.session
        panels = VIEWS[self.view](session, self.window)
        notices = [
            f"The network at mixing = {economy.params.mixing:g} had not settled. Raise mixing."
            for economy in (recording.economy for recording in session.recordings)
            if not economy.population.society.settled
        ]
        live = {"playing": self.playing, "speed": self.pace.speed, "ticks": self._ticks}
        return still_frame(self.view.lower(), session.time, panels) | live | {"notices": notices}

    def toolbar(self) -> dict[str, Any]:
        return {
            "views": list(VIEWS),
            "view": self.view,
            "playing": self.playing,
            "speeds": SPEEDS,
            "speed": self.pace.speed,
            "windows": WINDOWS,
            "window": self.window,
            "step": self.session.time,
            "error": self.session.errors.get("shock"),
        }

    def controls(self) -> dict[str, Any]:
        """The same object from frame to frame, so that playing sends it no more."""
        session, (contrast, other_value) = self.session, self.session.contrast
        self._controls = self._controls or {
            "edits": self._edits,
            "view": self.view,
            "presets": {name: each.description for name, each in PRESETS.items()},
            "preset": session.preset or "",
            "groups": field_groups(session.params),
            "contrasts": {name: f"{symbol(name)}  {name}" for name in CONTRASTS},
            "contrast": contrast,
            "texts": {
                "seed": str(session.seed),
                "household": str(session.household),
                "contrast": show_value(other_value),
            },
            "errors": session.errors,
            "repeatable": session.repeatable,
            "kept": SERIES_STEPS,
        }
        return self._controls

    def _play(self, playing: bool) -> None:
        self.playing, self._last_tick = bool(playing), time.monotonic()

    def _tick(self) -> None:
        self._ticks += 1
        if self.playing:
            before, self._last_tick = self._last_tick, time.monotonic()
            self.session.advance(self.pace.steps_after(self._last_tick - before), FRAME_SECONDS)

    def _pick(self, across: float, up: float, aspect: float) -> None:
        people = self.session.recordings[0].economy.population
        self.session.select(household_near(people, across, up, aspect))

    def _download(self, kind: str, second: bool) -> None:
        make = series_file if kind == "series" else settings_file
        self.file = make(self.session, bool(second))._asdict() | {"number": self._edits}


def _choose(owner: object, name: str, value: Any, choices: Any) -> None:
    if value in choices:
        setattr(owner, name, value)
