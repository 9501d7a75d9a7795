"""Real economies: a country's survey, or a visitor's own files."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from reflexive_dsge.files.options import OPTIONS, InputOptions
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.visitor.session import Session
from reflexive_dsge.server.visitor.sources import inputs_for, without
from reflexive_dsge.server.visitor.typed import LAW_OPTIONS, read_value
from reflexive_dsge.server.visitor.uploads import Arrival
from reflexive_dsge.store.settings import INPUT_FILES, Settings, read_layer
from reflexive_dsge.surveys.cache import table_path
from reflexive_dsge.surveys.country import country_parameters
from reflexive_dsge.surveys.gdp import describe_basis
from reflexive_dsge.surveys.reading import read_surveys
from reflexive_dsge.utils.errors import InputError

_EXPONENTIAL_GINI = 0.5


@dataclass(frozen=True)
class Countries:
    years: dict[str, list[int]]
    about: str
    """What mean skill rests on; or, with no countries, why there are none."""


def countries(plan: Plan) -> Countries:
    """Those whose surveys give both a Gini and GDP."""
    files = tuple(plan.surveys.get("files") or [table_path()])
    if not plan.surveys.get("files") and not files[0].is_file():
        return Countries(
            {},
            "No surveys have been fetched. Run “rdsge data fetch” on the machine that serves this "
            "page, and come back to this view. Or start rdsge serve with --data FILE.",
        )
    changed = tuple(file.stat().st_mtime_ns if file.is_file() else 0 for file in files)
    return _countries(files, changed, json.dumps(_reading(plan)))


@lru_cache(maxsize=4)
def _countries(files: tuple[Path, ...], _changed: tuple[int, ...], reading: str) -> Countries:
    try:
        surveys = read_surveys(files, **json.loads(reading))
    except InputError as error:
        return Countries({}, str(error))
    usable = surveys.table.dropna(subset=["gini", "gdp"]).groupby("country")["year"]
    years = {str(name): sorted({*map(int, own)}, reverse=True) for name, own in usable}
    if not years:
        return Countries({}, "No survey has both a Gini and GDP per head. Give --data that does.")
    basis = describe_basis(surveys.gdp_basis)
    return Countries(years, f"The survey sets the Gini. Mean skill comes from {basis}.")


def _reading(plan: Plan) -> dict[str, Any]:
    return {key: value for key, value in plan.surveys.items() if key != "files"}


def choose_country(session: Session, country: str, year: str = "") -> None:
    with session.attempt("country"):
        plan = session.plan
        when = read_value("year", year) if year else None
        survey = country_parameters(plan.surveys.get("files", ()), country, when, **_reading(plan))
        law = session.own_value("skill_law")
        if law == "exponential" and survey.gini >= _EXPONENTIAL_GINI:
            law = "lognormal"
        values: dict[str, Any] = {"gini": survey.gini, "mean_skill": survey.mean_skill}
        if law == "deciles":
            values["decile_shares"] = survey.decile_shares
        if plan.settings.skills and not plan.settings.network:
            values |= _own_size(session)
        if law != session.params.skill_law:
            values = LAW_OPTIONS | values
        params = session.params.replace(**values, skill_law=law)
        drawn = replace(plan, settings=without(plan.settings, "skills"), chosen_contrast=None)
        session.start_again(drawn, params=params, title=survey.title())


def _own_size(session: Session) -> dict[str, Any]:
    return {name: session.own_value(name) for name in ("households", "degree")}


class OwnFiles:
    """A refused file waits here for the options with which it can be read, or for the next file."""

    def __init__(self, session: Session) -> None:
        self._session, self._arrival = session, Arrival()
        self._waiting: tuple[Settings, Settings] | None = None

    @property
    def settings(self) -> Settings:
        """The session's, or those that it refused, for as long as it has not moved on."""
        own = self._session.plan.settings
        return self._waiting[1] if self._waiting and self._waiting[0] == own else own

    def receive(self, kind: str, name: str, size: int, place: int, piece: str) -> None:
        with self._session.attempt("files"):
            if (path := self._arrival.add(name, size, place, piece)) is None:
                return
            if kind == "settings":
                self._open_settings(path)
            else:
                given: dict[str, Any] = {kind: path}
                self._try(replace(without(self._session.plan.settings, kind), **given))

    def read_with(self, typed: Mapping[str, str]) -> None:
        """`typed` has the text of each option. A switch is on if it has any."""
        with self._session.attempt("files"):
            options: dict[str, Any] = {}
            for each in OPTIONS:
                text = typed.get(each.name, "").strip()[:200]
                options[each.name] = (text or None) if each.metadata["metavar"] else bool(text)
            reading, directed = InputOptions(**options), bool(typed.get("directed"))
            self._try(without(replace(self.settings, reading=reading, directed=directed)))

    def is_refused(self, kind: str) -> bool:
        return bool(getattr(self.settings, kind) != getattr(self._session.plan.settings, kind))

    def remove(self, kind: str) -> None:
        """To remove a refused file leaves the run alone."""
        session = self._session
        with session.attempt("files"):
            if not self.is_refused(kind) and getattr(self.settings, kind):
                self._try(without(session.plan.settings, kind))
            self._waiting = None

    def _try(self, settings: Settings) -> None:
        session, before = self._session, self._session.plan.settings
        self._waiting = before, settings
        params = session.params.replace(**_own_size(session))
        if settings.network not in (None, before.network):
            _check_connected(replace(settings, params=params))
        plan = replace(session.plan, settings=settings, chosen_contrast=None)
        title = before.title if session.plan.country and not settings.skills else None
        session.start_again(plan, params=params, title=title)
        self._waiting = None

    def _open_settings(self, path: Path) -> None:
        if not (layer := read_layer(path)):
            raise InputError(f"{path.name} has no settings. Give lines such as sigma = 0.8.")
        # The paths in a visitor's file are never followed: they would be the server's.
        for kind in layer.keys() & INPUT_FILES:
            if (uploaded := getattr(self.settings, kind)) is None:
                raise InputError(f"{path.name} names a file of {kind}. Upload that one first.")
            layer[kind] = uploaded
        self._session.load(self._session.plan.read(layer), as_new_run=True)
        self._waiting = None


def _check_connected(settings: Settings) -> None:
    """Any two columns of numbers can be read as edges, but those of a survey join up nobody."""
    society = inputs_for(settings).society
    assert society is not None and settings.network is not None
    network, ends = society.network, 2 - society.network.directed
    ties = np.bincount(network.neighbors, minlength=network.households)
    ties += network.degrees() * network.directed
    if np.median(ties) <= 1 and network.neighbors.size // ends < network.households - 1:
        raise InputError(
            f"{settings.network.name} does not look like a network: most of its "
            f"{network.households:,} households have one tie or none. If it holds incomes, choose "
            "it as Incomes. If it is a network, give it to rdsge serve --network."
        )
