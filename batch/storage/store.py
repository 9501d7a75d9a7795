"""Where a study's runs go as they finish: a folder with one writer, or memory."""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa

from reflexive_dsge.batch.design.study import Study
from reflexive_dsge.batch.storage import parts
from reflexive_dsge.batch.storage.manifest import MANIFEST, Manifest, read_manifest
from reflexive_dsge.batch.storage.rows import to_table
from reflexive_dsge.batch.workers.tasks import Result
from reflexive_dsge.store import output
from reflexive_dsge.store.locking import locked
from reflexive_dsge.store.retry import remedy
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike

FAILURES = "failures.csv"
DERIVED = (
    *("means.csv", "critical_sigma.csv", "sensitivity.csv", "study.png", "distribution.png"),
    *("policy_effects.csv", "best_settings.csv", "policy_effects.png"),
)
"""What `rdsge sweep` makes of the runs."""

# Writing waits for so many times as long as the last write took, but at most for a second.
_WORK_PER_WRITE, _MOST_WAIT = 40, 1.0


class Store:
    """Keeps the runs in `tables`. With a folder it writes them down, and keeps the last part."""

    def __init__(self, study: Study, manifest: Manifest, folder: Path | None = None) -> None:
        self.manifest, self.folder, self._axes = manifest, folder, study.other_axes
        self.stored = stored_runs(manifest, () if folder is None else _recover(folder))
        self.tables: list[pa.Table] = []
        self.failures: list[pa.Table] = []
        self._unwritten: list[Result] = []
        self._due, self.added = 0.0, 0
        self._number = 0 if folder is None else max(parts.part_numbers(folder), default=0) + 1

    def add(self, results: Sequence[Result], *, at_once: bool = False) -> None:
        self._unwritten += results
        self.added += len(results)
        if at_once or time.monotonic() >= self._due or len(self._unwritten) >= parts.PART_ROWS:
            self.flush()

    def flush(self) -> None:
        if not self._unwritten:
            return
        started = time.monotonic()
        results, self._unwritten = self._unwritten, []
        try:
            if good := [result for result in results if result.error is None]:
                self._keep(to_table(good, self._axes))
            if bad := [result for result in results if result.error is not None]:
                self.failures.append(to_table(bad, self._axes))
            if bad and self.folder is not None:
                failures = pa.concat_tables(self.failures).to_pandas()
                output.write_file(self.folder / FAILURES, failures)
        except OSError as error:
            raise OSError(
                error.errno,
                f"Cannot write into {self.folder}: {error.strerror}. The runs stored so far are "
                f"safe. {remedy(error)} Then resume the study in that folder.",
            ) from error
        now = time.monotonic()
        self._due = now + min(_WORK_PER_WRITE * (now - started), _MOST_WAIT)

    def _keep(self, table: pa.Table) -> None:
        if self.folder is None:
            self.tables.append(table)
            return
        part = pa.concat_tables([*self.tables, table], promote_options="default").combine_chunks()
        about = self.manifest.model_dump(include={"format_version", "package_version", "seed"})
        stamped = part.replace_schema_metadata({"reflexive_dsge": json.dumps(about)})
        parts.write_part(self.folder, self._number, stamped)
        self.tables = [part]
        if part.num_rows >= parts.PART_ROWS or part.nbytes >= parts.PART_BYTES:
            self.tables, self._number = [], self._number + 1


def _recover(folder: Path) -> Iterator[pa.Table]:
    """The stored parts, repaired, in a folder that is cleared of what a crash or a failure left."""
    (folder / parts.RUNS).mkdir(exist_ok=True)
    for name in (parts.RUNS, parts.SPARES):
        for draft in (folder / name).glob(".part-*.tmp"):
            output.discard_draft(draft)
    yield from parts.read_parts(folder, repair=True)
    output.remove(folder / FAILURES)  # those runs are tried again


@contextmanager
def open_store(study: Study, out: PathLike | None, overwrite: bool) -> Iterator[Store]:
    """Lock the folder, and refuse it if it holds something else than this study."""
    if out is None:
        yield Store(study, Manifest.of(study, None, None))
        return
    folder = output.claim_folder(out)
    with locked(folder):
        if overwrite:
            _discard(folder)
        manifest = manifest_for(study, folder)
        manifest.write(folder)
        yield Store(study, manifest, folder)


def manifest_for(study: Study, folder: Path) -> Manifest:
    """The manifest that `folder` would have once `study` runs there. Nothing is written."""
    stored = read_manifest(folder)
    if stored is None:
        runs = folder / parts.RUNS
        occupied = runs.is_file() or (runs.is_dir() and any(runs.iterdir()))
        taken = [name for name in (FAILURES, *DERIVED) if (folder / name).exists()]
        if occupied or taken:
            raise InputError(
                f"{folder} holds {parts.RUNS if occupied else taken[0]}, but no {MANIFEST} that "
                "says of which study. Choose another folder."
            )
    try:
        return Manifest.of(study, stored, folder)
    except InputError:
        if parts.part_numbers(folder):
            raise
    # The folder holds no run, say after a measure that always failed, so nothing is lost.
    return Manifest.of(study, None, folder)


def _discard(folder: Path) -> None:
    """The manifest goes last, so that a crash leaves no runs of an unknown study."""
    for number in parts.part_numbers(folder):
        output.remove(parts.part_path(folder, number))
        output.remove(parts.spare_path(folder, number))
    for name in (FAILURES, *DERIVED, MANIFEST):
        output.remove(folder / name)


def stored_runs(manifest: Manifest, tables: Iterable[pa.Table]) -> Flags:
    """Whether the tables hold each replicate (column) of each of the manifest's points (row)."""
    points = np.array(manifest.points, np.int64)
    order = np.argsort(points)
    ranked = points[order]
    stored = np.zeros((points.size, manifest.replicates), bool)
    for table in tables:
        point, replicate = table["point"].to_numpy(), table["replicate"].to_numpy()
        place = np.minimum(np.searchsorted(ranked, point), points.size - 1)
        wanted = (ranked[place] == point) & (replicate < manifest.replicates)
        stored[order[place[wanted]], replicate[wanted]] = True
    return stored
