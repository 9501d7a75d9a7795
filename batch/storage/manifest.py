"""`study.json`: which study a folder holds, and whether another may continue it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from pydantic import BaseModel, Field

from reflexive_dsge.batch.design.inputs import digest
from reflexive_dsge.batch.design.study import Study
from reflexive_dsge.batch.storage.parts import SPARES
from reflexive_dsge.core.parts import HOUSEHOLD
from reflexive_dsge.core.run_length import steps_left_out
from reflexive_dsge.core.seeds import resolve_seed
from reflexive_dsge.simulation.household_kind import PAPER, HouseholdKind
from reflexive_dsge.store import output
from reflexive_dsge.store.formats import Format
from reflexive_dsge.utils.digest import DIGEST_VERSION
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.version import NUMBERS_VERSION

FORMAT = Format("study", 1)
MANIFEST, SPARE_MANIFEST = "study.json", f"{SPARES}/study.spare"


class Manifest(BaseModel):
    format_version: int
    package_version: str
    numbers_version: int
    seed: int
    steps: int
    burn_in: int | None
    measures: list[str]
    inputs: dict[str, str]
    """The digest of each input and function that the user gave."""
    digest_version: int = 1
    households: dict[str, dict[str, Any]] = {}
    """Each class's name, digest and fixed settings, by its label on the axis or else by ""."""
    understood: dict[str, Any] = {}
    """What was made of each input file."""
    varied: list[str]
    parameters: dict[str, Any]
    """Those that do not vary."""
    replicates: int = Field(ge=1)
    points: list[int] = Field(min_length=1)
    """The column `point` of the latest study, in the order of its design."""
    earlier_points: list[int] = []

    @classmethod
    def of(cls, study: Study, stored: Manifest | None, folder: Path | None) -> Manifest:
        """The manifest for `study`, which must continue the `stored` one if there is any."""
        seed = stored.seed if stored and study.seed is None else resolve_seed(study.seed)
        manifest = cls(
            **FORMAT.stamp(),
            numbers_version=NUMBERS_VERSION,
            seed=seed,
            steps=study.steps,
            burn_in=study.burn_in,
            measures=list(study.measures),
            inputs={name: digest(each) for name, each in study.inputs.items() if folder},
            digest_version=DIGEST_VERSION,
            households={
                label: _described(kind, study.varied)
                for label, kind in study.variants.households.items()
                if label or not kind.is_paper
            },
            understood=dict(study.understood or (stored.understood if stored else {})),
            varied=list(study.varied),
            parameters=study.fixed,
            replicates=study.replicates,
            points=study.index.keys[study.index.distinct].tolist(),
        )
        if stored is not None:
            manifest._continue(stored._with_digests_of(manifest, study, folder), folder)
        return manifest

    def _with_digests_of(self, new: Manifest, study: Study, folder: Path | None) -> Manifest:
        """This stored manifest, with today's digest for each input that its own digest matches."""
        inputs = dict(self.inputs)
        for name, content in study.inputs.items() if self.digest_version < DIGEST_VERSION else ():
            if new.inputs[name] != inputs.get(name) == digest(content, self.digest_version):
                inputs[name] = new.inputs[name]
                warnings.warn(
                    f"{folder} is of release {self.package_version}, which did not record all that "
                    f"your {name} reads. If you changed an attribute of it, a bound argument or a "
                    "module that it imports, choose another folder.",
                    stacklevel=2,
                )
        return self.model_copy(update={"inputs": inputs})

    def _continue(self, stored: Manifest, folder: Path | None) -> None:
        def refuse(name: str, theirs: object, ours: object) -> NoReturn:
            raise InputError(
                f"{folder} holds a different study: it has {name} = {theirs}, and this one has "
                f"{ours}. Choose another folder, or pass --overwrite (overwrite=True in Python) "
                "to discard its runs."
            )

        for name in ("numbers_version", "seed", "steps", "measures"):
            if getattr(stored, name) != getattr(self, name):
                refuse(name, getattr(stored, name), getattr(self, name))
        burn_ins = [steps_left_out(each.steps, each.burn_in) for each in (stored, self)]
        if burn_ins[0] != burn_ins[1]:
            refuse("burn_in", *burn_ins)
        for name in sorted(stored.inputs.keys() | self.inputs.keys()):
            on_both = name in stored.inputs and name in self.inputs
            comes_and_goes = name.endswith(("'", '"')) and not on_both  # a named alternative
            if stored.inputs.get(name) != self.inputs.get(name) and not comes_and_goes:
                why = ": a value has changed, or a function, or something that it reads" * on_both
                refuse(name, stored._input(name), self._input(name) + why)
        self.inputs = stored.inputs | self.inputs
        for label in ["", *sorted(stored.households.keys() & self.households.keys())]:
            old, new = (each.households.get(label, _described(PAPER)) for each in (stored, self))
            if old["name"] != new["name"]:
                refuse(f"household_class {label}".strip(), old["name"], new["name"])
            # A later release may write the same equations of ours in another order.
            if old["digest"] != new["digest"] and not (old["built_in"] and new["built_in"]):
                why = ": its equations have changed, or a constant that they read"
                refuse(old["name"], f"digest {old['digest'][:8]}", new["digest"][:8] + why)
            for name, value in new["settings"].items():
                if old["settings"].get(name, value) != value:
                    refuse(HOUSEHOLD + name, old["settings"][name], value)
        self.households = stored.households | self.households

        theirs = np.array(stored.points + stored.earlier_points, np.int64)
        shared = np.isin(theirs, self.points)
        self.earlier_points = theirs[~shared].tolist()
        if shared.sum() == len(self.points):  # nothing new, so it is the study that it was
            self.varied, self.parameters = stored.varied, stored.parameters
        elif not shared.all():
            if set(stored.varied) != set(self.varied):
                refuse("varied parameters", stored.varied, self.varied)
            for name, value in self.parameters.items():
                if stored.parameters.get(name, value) != value:
                    refuse(name, stored.parameters[name], value)

    def _input(self, name: str) -> str:
        return (
            f"your own (digest {self.inputs[name][:8]})" if name in self.inputs else "none of yours"
        )

    def write(self, folder: Path) -> None:
        (folder / SPARES).mkdir(exist_ok=True)
        for name in (MANIFEST, SPARE_MANIFEST):
            output.write_file(folder / name, self.model_dump_json(indent=1) + "\n")


def _described(kind: HouseholdKind, varied: Sequence[str] = ()) -> dict[str, Any]:
    fixed = {name: value for name, value in kind.settings.items() if HOUSEHOLD + name not in varied}
    return kind.describe() | {"settings": fixed, "built_in": kind.built_in}


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, from its spare copy if it is damaged. None if there is none."""
    if not (folder / MANIFEST).is_file():
        return None
    for path in (folder / MANIFEST, folder / SPARE_MANIFEST):
        if manifest := FORMAT.read_json(path, Manifest.model_validate):
            return manifest
    raise InputError(
        f"{folder / MANIFEST} is damaged, or is not of rdsge sweep. Restore it, or choose another "
        "folder."
    )
