"""Writing results: whole or not at all, never over an earlier one unasked, with text as text."""

from __future__ import annotations

import json
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reflexive_dsge.store.locking import confirm_lock
from reflexive_dsge.store.retry import retry_while_held
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.paths import PathLike, as_path, readable

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def claim_folder(folder: PathLike, names: Iterable[str] = (), *, overwrite: bool = False) -> Path:
    """Make sure, before any work, that the files `names` can be written into `folder`."""
    path = as_path("out", folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`: Windows' refusal makes it try two billion other names (CPython 66305).
        probe = _hidden(path / "probe")
        probe.touch(exist_ok=False)
        discard_draft(probe)
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write into {path}: {cause}. Choose another folder.") from None
    taken = [name for name in names if (path / name).exists()]
    if taken and not overwrite:
        raise InputError(
            f"{path} already holds {taken[0]}. Choose another folder, or pass --overwrite "
            "(overwrite=True in Python)."
        )
    return path


def fresh_folder(stem: str) -> Path:
    """Create and return `results/STEM-K` with the first free K."""
    parent = claim_folder("results")
    number = 1
    while True:
        try:
            (parent / f"{stem}-{number}").mkdir()
        except FileExistsError:
            number += 1
        else:
            return parent / f"{stem}-{number}"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces `path` only if the block succeeds."""
    draft = _hidden(path)
    try:
        yield draft
        flush_to_disk(draft)
        confirm_lock(path)
        retry_while_held(draft.replace, path)
    finally:
        discard_draft(draft)


def flush_to_disk(path: Path) -> None:
    with retry_while_held(lambda: path.open("r+b")) as written:
        os.fsync(written.fileno())


def _hidden(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")


def remove(path: Path) -> None:
    """Remove a file if it is there, waiting for any program that holds it."""
    retry_while_held(path.unlink, missing_ok=True)


def discard_draft(draft: Path) -> None:
    """A draft that stays does no harm, so it must neither stop the work nor hide an error."""
    with suppress(OSError):
        remove(draft)


def write_content(path: Path, content: Any) -> None:
    """Text, bytes, a DataFrame as CSV, a dictionary or list as JSON, or a function of `path`."""
    if callable(content):
        content(path)
    elif isinstance(content, bytes):
        path.write_bytes(content)
    else:
        if isinstance(content, dict | list):
            content = json_text(content) + "\n"
        text = content if isinstance(content, str) else csv_text(content)
        path.write_text(readable(text), encoding="utf-8", newline="")


def write_file(path: Path, content: Any) -> None:
    """One file, whole or not at all."""
    with atomic(path) as draft:
        write_content(draft, content)


def json_text(content: Any) -> str:
    """Strict JSON: a NaN is an error here, not a surprise for the reader."""
    return json.dumps(content, indent=2, allow_nan=False, default=_jsonable)


def _jsonable(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else dict(value)


def csv_text(table: pd.DataFrame) -> str:
    """CSV without the index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = table.rename(columns=_inert)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_inert)
    return safe.to_csv(index=False, lineterminator="\n")


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
