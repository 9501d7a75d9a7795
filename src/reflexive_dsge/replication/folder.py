"""A reproduction's folder: what it holds, and whether another call may add to it."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, NoReturn

from pydantic import BaseModel, StringConstraints

from reflexive_dsge.replication.lab import Lab
from reflexive_dsge.store.folder import FolderKind, ResultFolder
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.retry import retry_while_held
from reflexive_dsge.surveys.request import Request
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike
from reflexive_dsge.utils.version import NUMBERS_VERSION

FORMAT = Format("reproduction", 2, [lambda content: content])
"""Version 2 may be of another household than the paper's, which older readers would overlook."""
RECORD, PAGE, CLAIMS, SIMULATIONS = "reproduction.json", "index.html", "claims.json", "simulations"

FOLDER = FolderKind("paper", (RECORD, PAGE, CLAIMS))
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
    household: dict[str, Any] = {}
    """Its name, settings and digest, if it is not the paper's."""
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
            household={} if lab.kind.is_paper else lab.kind.describe(),
            reading={name: choice for name, choice in chosen.items() if choice},
        )


@contextmanager
def open_folder(
    out: PathLike | None, record: Record, uses_surveys: bool, overwrite: bool
) -> Iterator[tuple[ResultFolder, Record]]:
    """Lock the folder, and give `record` with whatever the folder already holds."""

    def is_ours(path: Path) -> bool:
        return (path / RECORD).exists()

    also = SIMULATIONS, *_EXHIBIT_FILES
    with FOLDER.open(out, overwrite=overwrite, resumes=is_ours, also=also) as folder:
        if not uses_surveys:
            record.surveys = []
        if is_ours(folder.path) and overwrite:
            _discard(folder)
        elif is_ours(folder.path):
            record = _continued(_read(folder.path), record, uses_surveys, folder.path)
        folder.write({RECORD: record.model_dump(mode="json")})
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
    for name in "numbers_version", "seed", "changes", "household":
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


def _discard(folder: ResultFolder) -> None:
    """Let what a reproduction made give way, and nothing else."""
    with suppress(InputError):
        exhibits = _read(folder.path).exhibits.values()
        folder.superseded += [name for entry in exhibits for name in entry.files]
    if (folder.path / SIMULATIONS).is_dir():
        retry_while_held(shutil.rmtree, folder.path / SIMULATIONS)
