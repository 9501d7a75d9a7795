"""What one visitor's page shows, and what each of its controls does."""

import base64
import time
from typing import Any

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.core.presets import PRESETS
from reflexive_dsge.server.charts import fit_charts, outlook_charts, pictures
from reflexive_dsge.server.charts.caveats import POSTERIOR_VIEWS
from reflexive_dsge.server.charts.network_charts import household_near
from reflexive_dsge.server.charts.views import VIEWS, WINDOWS, caption
from reflexive_dsge.server.page import forms
from reflexive_dsge.server.page.fields import field_groups, household_group
from reflexive_dsge.server.page.notices import notices
from reflexive_dsge.server.page.widgets import still_frame
from reflexive_dsge.server.visitor import downloads, links, real
from reflexive_dsge.server.visitor.kept import Counterfactual
from reflexive_dsge.server.visitor.outlook import Outlook
from reflexive_dsge.server.visitor.pace import FRAME_SECONDS, SPEEDS, Crowd, Pace
from reflexive_dsge.server.visitor.plan import HOUSEHOLD_CLASS
from reflexive_dsge.server.visitor.recording import SERIES_STEPS
from reflexive_dsge.server.visitor.session import TIME_LIMIT, Session
from reflexive_dsge.server.visitor.typed import choices, show_value, symbol_of
from reflexive_dsge.server.visitor.uploads import LARGEST_FILE
from reflexive_dsge.server.web.cancellation import Cancellation
from reflexive_dsge.store.settings import INPUT_FILES
from reflexive_dsge.utils.errors import InputError

TABS = sorted([*VIEWS, "Outlook"], key=lambda view: view == "Real")
_SHOWING_STEPS = 200
"""Enough to show what a change does, and few enough that its line stays in view."""
_CROWD = Crowd()


class Console:
    """There is no play thread. The browser asks for each frame when it has drawn the last, so
    frames never pile up, and a tab that is closed or hidden costs no work.
    """

    def __init__(self, session: Session) -> None:
        self.session, self.pace, self.files = session, Pace(), real.OwnFiles(session)
        self.outlook, self.counterfactual = Outlook(session), Counterfactual(session)
        self.view, self.window, self.playing = next(iter(VIEWS)), WINDOWS[1], False
        if session.plan.fit is not None:
            self.view = "Real"
        self.file: dict[str, Any] | None = None
        # The counts make every answer differ from the last, so that the browser hears of it.
        self._ticks, self._edits, self._answered, self._last_tick = 0, 0, 0, 0.0
        self._stepping, self._repeats = 0.0, 0
        self._cancellation = Cancellation()
        self._controls: dict[str, Any] | None = None
        self._shell: dict[str, Any] | None = None

    def act(self, *action: Any) -> None:
        """Do what a control asks. A browser can send anything, and all else is ignored."""
        match action:
            case ["tick", *seen] if seen in ([], [self._ticks]):
                if not self._tick():
                    return
            case ["tick", _]:
                self._repeats += 1
            case ["numbered", int(number), *_] if number <= self._answered:
                self._repeats += 1  # it was done, but the page has not heard so
            case ["numbered", int(number), *asked] if number < 2**53:
                self._answered = number  # until the page hears it, it shows that it is busy
                cancellation = self._cancellation
                self.session.is_cancelled = lambda: cancellation.action == number
                self._do(asked)
            case _:
                self._do(list(action))
        if self.view not in self._tabs():
            self.view = "Crises" if self.session.shows_classes else "Real"
        if self.view == "Outlook" and not self.playing:
            self.outlook.update()
        elif self.view == "Policy":
            self.counterfactual.update()
        self.session.is_cancelled = lambda: False
        self._edits, self._controls, self._shell = self._edits + 1, None, None

    def _do(self, action: list[Any]) -> None:
        session = self.session
        session.errors.pop("page", None)
        session.errors.pop("link", None)
        match action:
            case ["play", bool(playing)]:
                if playing and session.at_end:
                    session.rewind()
                self.playing, self._last_tick = playing, time.monotonic()
            case ["step"]:
                session.advance(1)
            case ["show"]:
                session.advance(min(_SHOWING_STEPS, 2 * self.window // 3))
            case ["reset"]:
                session.reset()
            case ["hit", str(typed)]:
                session.hit(typed)
            case ["speed", int(speed)] if speed in SPEEDS:
                self.pace.speed = speed
            case ["view", str(view)] if view in TABS:
                self.view = view
            case ["window", int(window)] if window in WINDOWS:
                self.window = window
            case ["parameter", str(name), str(typed)] if name in Parameters.model_fields:
                session.set_parameter(name, typed)
            case ["parameter", str(name), str(typed)] if name in session.plan.household_values:
                session.set_household(name, typed)
            case ["contrast", str()] | ["contrast", str(), str()] if (
                action[1] in session.plan.contrasts
            ):
                session.set_contrast(*action[1:])
            case ["preset", str(name)] if name in PRESETS:
                session.set_preset(name)
            case ["seed"] | ["seed", str()]:
                session.set_seed(*action[1:])
            case ["household", str(typed)]:
                session.select(typed)
            case ["pick", *place] if len(place) == 3 and all(map(_is_on_screen, place)):
                session.select(household_near(session.recordings[0].economy.population, *place))
            case ["open", str(link)]:
                self._open(link)
            case ["policy", dict(typed)] if _are_texts(typed):
                session.start_policy(typed)
            case ["stop", int(number)]:
                session.stop_policy(number)
            case ["outlook", dict(typed)] if _are_texts(typed):
                with session.attempt("outlook"):
                    self.outlook.resize(typed)
                    self.playing = False
            case ["country", str()] | ["country", str(), str()]:
                real.choose_country(session, *action[1:])
            case ["upload", str(kind), str(name), int(size), int(place), str(piece)]:
                if kind in ("settings", *INPUT_FILES):
                    self.files.receive(kind, name, size, place, piece)
            case ["read", dict(typed)] if _are_texts(typed):
                self.files.read_with(typed)
            case ["unload", str(kind)] if kind in INPUT_FILES:
                self.files.remove(kind)
            case ["assumed", bool(asked)]:
                session.asks_for_assumed = asked
            case ["what_if"]:
                self.counterfactual.forget()
            case ["back"]:
                session.go_back()
            case ["download", str(kind), bool(second)]:
                with session.attempt("page"):
                    self._download(kind, second)
            case ["save", str(name)]:
                self._save(name)

    def frame(self) -> dict[str, Any]:
        began = time.perf_counter()
        frame = still_frame(self.view.lower(), self.session.time, self._panels())
        frame["fitted"] = self.session.plan.fit is not None
        cost = self._stepping + time.perf_counter() - began
        frame["rest"] = _CROWD.rest(id(self), cost if self.playing else 0)
        live = {"playing": self.playing, "speed": self.pace.speed, "ticks": self._ticks}
        return (
            frame
            | live
            | {
                "notices": notices(self.session, self.view, self.playing),
                "saves": True,
                "repeats": self._repeats,
            }
        )

    def shell(self) -> dict[str, Any]:
        """A link that was refused stays in the address bar, until the visitor goes on."""
        session = self.session
        if self._shell is None:
            page = {"view": self.view, "window": self.window, "speed": self.pace.speed}
            page |= {"household": session.household} if self.view == "Network" else {}
            page |= {"assumed": session.asks_for_assumed}
            page |= self.outlook.chosen if self.view == "Outlook" else {}
            link = None if "link" in session.errors else links.write_link(session.plan, page)
            limits = {"time_limit": TIME_LIMIT, "largest_file": LARGEST_FILE}
            self._shell = limits | {
                "answered": self._answered,
                "repeats": self._repeats,
                "link": link,
                "runs": session.runs,
                "error": next(iter(session.errors.values()), ""),
                "cancel_key": self._cancellation.key,
            }
        return self._shell

    def toolbar(self) -> dict[str, Any]:
        plan, recording = self.session.plan, self.session.recordings[0]
        return {
            "views": self._tabs(),
            "view": self.view,
            "playing": self.playing,
            "speeds": SPEEDS,
            "speed": self.pace.speed,
            "windows": WINDOWS,
            "window": self.window,
            "clock": ["Date" if recording.dates else "Step", recording.date(recording.time)],
            "title": plan.settings.title
            or (plan.own.model_class and plan.own.model_class.__name__),
            "usual_hit": f"{self.session.usual_hit:.2g}",
            "error": self.session.errors.get("shock"),
            "answered": self._answered,
            "repeats": self._repeats,
        }

    def controls(self) -> dict[str, Any]:
        """The same object from frame to frame, so that playing sends it no more."""
        session, (contrast, other_value) = self.session, self.session.contrast
        self._controls = self._controls or {
            "edits": self._edits,
            "answered": self._answered,
            "view": self.view,
            "forms": self._forms(),
            "presets": {name: each.description for name, each in PRESETS.items()},
            "preset": session.preset or "",
            "groups": [household_group(session.plan), *field_groups(session.params)],
            "contrasts": {
                name: f"{symbol_of(name)}  {name}".strip() for name in session.plan.contrasts
            },
            "contrast": contrast,
            "contrast_choices": list(session.plan.own.households)
            if contrast == HOUSEHOLD_CLASS
            else choices(contrast),
            "texts": {
                "seed": str(session.seed),
                "household": str(session.household),
                "contrast": show_value(other_value),
            },
            "errors": dict(session.errors),
            "repeatable": session.repeatable,
            "kept": SERIES_STEPS,
            "classes": session.shows_classes,
        }
        return self._controls

    def _tabs(self) -> list[str]:
        offered = TABS if self.session.shows_classes else POSTERIOR_VIEWS
        has_states = self.session.run.model.kind.states
        return [view for view in TABS if view in offered and (view != "States" or has_states)]

    def _panels(self) -> list[dict[str, Any]]:
        session = self.session
        fit, recording = session.plan.fit, session.recordings[0]
        if self.view == "Outlook":
            advice = session.errors.get("outlook", "Press Look ahead.")
            advice = "Press Pause to look ahead from there." if self.playing else advice
            return outlook_charts.panels(self.outlook.result, session.shows_classes, advice)
        if fit is not None and self.view == "Real":
            return fit_charts.history_panels(fit, recording)
        if fit is not None and self.view == "Policy":
            found, reason = self.counterfactual.result, session.errors.get("what_if", "")
            return fit_charts.what_if_panels(fit, found, recording, session.shows_classes, reason)
        return VIEWS[self.view](session, int(min(self.window, session.run.last_step + 1)))

    def _forms(self) -> list[forms.Form]:
        own = []
        if self.view == "Policy":
            own = forms.policy_forms(self.session)
        elif self.view == "Outlook":
            own = forms.outlook_forms(self.outlook)
        elif self.view == "Real":
            own = forms.real_forms(self.session, self.files)
        return forms.fit_forms(self.session) + own

    def _tick(self) -> bool:
        """Whether the run has come to a stop."""
        self._ticks += 1
        if self.playing:
            before, self._last_tick = self._last_tick, time.monotonic()
            began = time.perf_counter()
            self.session.advance(self.pace.steps_after(self._last_tick - before), FRAME_SECONDS)
            self._stepping = time.perf_counter() - began
            self.playing = not (self.session.at_end or self.session.run.trouble)
            return not self.playing
        return False

    def _open(self, link: str) -> None:
        session = self.session
        with session.attempt("link"):
            plan, page = links.read_link(link, session.opening) if link else (session.opening, {})
            offered = {"view": TABS, "window": WINDOWS, "speed": SPEEDS}
            for key in page.keys() & offered:
                if page[key] not in offered[key]:
                    listed = ", ".join(map(str, offered[key]))
                    raise InputError(f"{key} = {page[key]!r} is unknown. Choose from {listed}.")
            self.outlook.resize(page)
            session.load(plan)
            self.view, self.playing = page.get("view", self.view), False
            hidden = session.plan.fit is not None and self.view not in POSTERIOR_VIEWS
            session.asks_for_assumed = page.get("assumed") is True or (hidden and "view" in page)
            self.window = int(page.get("window", self.window))
            self.pace.speed = int(page.get("speed", self.pace.speed))
        if reason := session.errors.get("link"):
            session.errors["link"] = f"This link cannot be opened. {reason[:600]}"
        elif "household" in page and not session.errors:
            session.select(page["household"])

    def _download(self, kind: str, second: bool) -> None:
        session = self.session
        if kind == "animation":
            content = pictures.animation(session.recordings[0], caption(session, "Network"))
            self._send(f"{downloads.stem(session)}-crisis.gif", content)
        elif kind in ("series", "settings", "scenario"):
            if kind == "scenario":
                name, text = downloads.scenario_file(session)
            else:
                make = downloads.series_file if kind == "series" else downloads.settings_file
                name, text = make(session, second)
            self._send(name, text.encode())

    def _save(self, name: str) -> None:
        for panel in self._panels():
            if panel["name"] == name and panel["kind"] == "chart":
                about = filter(None, [panel.get("society"), caption(self.session, self.view)])
                content = pictures.picture(panel, "; ".join(about))
                self._send(f"{downloads.stem(self.session)}-{name}.png", content)

    def _send(self, name: str, content: bytes) -> None:
        encoded = base64.b64encode(content).decode()
        self.file = {"name": name, "base64": encoded, "number": self._edits}


def _is_on_screen(number: Any) -> bool:
    """A place in a plot, or its shape; neither is huge or NaN."""
    return isinstance(number, int | float) and abs(number) < 1000


def _are_texts(form: dict[str, Any]) -> bool:
    return all(isinstance(value, str) for value in form.values())
