"""A reproduction's folder: what it holds, and whether another call may add to it."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import BaseModel, StringConstraints

from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.store import output
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.locking import locked
from reflexive_dsge.store.retry import retry_while_held
from reflexive_dsge.surveys.request import Request
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.version import NUMBERS_VERSION

FORMAT = Format("reproduction", 1)
RECORD, PAGE, CLAIMS, SIMULATIONS = "reproduction.json", "index.html", "claims.json", "simulations"

_EXHIBIT_FILES = "fig[1-5].*", "fig[1-5]-*.csv", "map.*", "table1.*", "table1-*.csv"


class Entry(BaseModel):
    title: str
    caption: str
    files: list[Annotated[str, StringConstraints(pattern=r"^[a-z0-9-]+\.(png|pdf|csv)$")]]


class Record(BaseModel):
    """`reproduction.json`: the settings, and all that the page needs besides the pictures."""

    format_version: int
    package_version: str
    numbers_version: int
    seed: int
    scale: dict[str, Any]
    changes: dict[str, Any]
    parameters: dict[str, Any]
    """Those of the baseline, from which the experiments depart."""
    sizes: list[str]
    surveys: list[dict[str, Any]]
    gini_timing: str
    reading: dict[str, Any] = {}
    """How the surveys were read, where that is not the usual way."""
    exhibits: dict[str, Entry] = {}
    claims: list[dict[str, Any]] = []

    @classmethod
    def of(cls, lab: Lab, reading: Request) -> Record:
        columns = reading.columns | ({"mean": "gdp"} if reading.gdp_as_mean else {})
        coverage = None if reading.coverage == "national" else reading.coverage
        chosen = {"columns": columns, "where": reading.where, "coverage": coverage}
        return cls(
            **FORMAT.stamp(),
            numbers_version=NUMBERS_VERSION,
            seed=lab.seed,
            scale=lab.scale._asdict(),
            changes=lab.changes,
            parameters=lab.parameters().model_dump(mode="json"),
            sizes=[size.label for size in lab.sizes],
            surveys=lab.surveys.sources if lab.surveys else [],
            gini_timing=lab.gini_timing,
            reading={name: choice for name, choice in chosen.items() if choice},
        )

    def write(self, folder: Path) -> None:
        output.write_json(folder / RECORD, self.model_dump(mode="json"))


@contextmanager
def open_folder(
    out: PathLike | None, record: Record, uses_surveys: bool, overwrite: bool
) -> Iterator[tuple[Path, Record]]:
    """Lock the folder, and give `record` with whatever the folder already holds."""
    folder = output.fresh_folder("paper") if out is None else output.claim_folder(out)
    with locked(folder):
        if not uses_surveys:
            record.surveys = []
        if not (folder / RECORD).exists():
            found = [path.name for pattern in _EXHIBIT_FILES for path in folder.glob(pattern)]
            output.claim_folder(folder, [PAGE, CLAIMS, SIMULATIONS, *found], overwrite=overwrite)
        elif overwrite:
            _discard(folder)
        else:
            record = _continued(_read(folder), record, uses_surveys, folder)
        record.write(folder)
        yield folder, record


def _read(folder: Path) -> Record:
    if record := FORMAT.read_json(folder / RECORD, Record.model_validate):
        return record
    raise InputError(f"{folder / RECORD} is damaged. Pass --overwrite, or choose another folder.")


def _continued(stored: Record, new: Record, uses_surveys: bool, folder: Path) -> Record:
    def refuse(name: str, theirs: object, ours: object) -> NoReturn:
        raise InputError(
            f"{folder} holds a reproduction with {name} {theirs}, and this one has {ours}. Choose "
            "another folder, or pass --overwrite (overwrite=True in Python) to discard it."
        )

    if stored.scale != new.scale:
        refuse("the scale", stored.scale.get("name"), new.scale["name"])
    for name in "numbers_version", "seed", "changes":
        if getattr(stored, name) != getattr(new, name):
            refuse(name, getattr(stored, name) or "none", getattr(new, name) or "none")
    if uses_surveys and stored.surveys:
        theirs, ours = ([s.get("sha256") for s in each.surveys] for each in (stored, new))
        if theirs != ours:
            names = (", ".join(str(s.get("file")) for s in each.surveys) for each in (stored, new))
            refuse("the surveys", next(names), f"others ({next(names) or 'none'})")
        if stored.gini_timing != new.gini_timing:
            refuse("gini_timing", stored.gini_timing, new.gini_timing)
        if stored.reading != new.reading:
            refuse("surveys read with", stored.reading or "no flags", new.reading or "no flags")
    elif uses_surveys:
        stored.surveys, stored.gini_timing = new.surveys, new.gini_timing
        stored.reading = new.reading
    return stored


def _discard(folder: Path) -> None:
    """Remove what a reproduction made, and nothing else."""
    try:
        files = [name for entry in _read(folder).exhibits.values() for name in entry.files]
    except InputError:
        files = []
    for name in *files, PAGE, CLAIMS:
        output.remove(folder / name)
    if (folder / SIMULATIONS).is_dir():
        retry_while_held(shutil.rmtree, folder / SIMULATIONS)
