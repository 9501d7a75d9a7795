"""The what-ifs in a fit's folder, which stay there when its report is made again."""

import html
import itertools
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from reflexive_dsge.estimation.findings.what_if import WhatIf
from reflexive_dsge.store.folder import ResultFolder
from reflexive_dsge.store.formats import Format
from reflexive_dsge.store.tables import checksums, read_table

FORMAT = Format("what-ifs", 1)
INDEX = "what-ifs.json"
_TABLES = "paths", "effects", "recessions"
WHAT_IF_FILES = (INDEX, "what-if-[0-9]*.png", *(f"what-if-[0-9]*-{name}.csv" for name in _TABLES))
_IN_AN_OLD_PAGE = r'id="what-if-(\d+)">What if\? (.*?)</h2>.*?Means are from (.*?) on, '


def number_what_ifs(new: Iterable[WhatIf], folder: ResultFolder | None) -> dict[int, WhatIf]:
    """The folder's what-ifs and the new ones, by the numbers in their files' names."""
    numbered = {} if folder is None else _stored(folder.path)
    answered = {each.description: number for number, each in numbered.items()}
    # Files that could not be read keep their numbers too, so that nothing is written over them.
    names = [] if folder is None else folder.holds(WHAT_IF_FILES)
    last = max((int(number) for name in names for number in re.findall(r"\d+", name)), default=0)
    free = itertools.count(last + 1)
    return numbered | {answered.pop(each.description, 0) or next(free): each for each in new}


def what_if_files(numbered: Mapping[int, WhatIf]) -> dict[str, Any]:
    """Their tables, and an index with all else that is needed to show them again."""
    files: dict[str, Any] = {}
    index = {}
    for number, what_if in numbered.items():
        tables = {name: getattr(what_if, name) for name in _TABLES}
        files |= {f"what-if-{number}-{name}.csv": table for name, table in tables.items()}
        index[number] = {name: each for name, each in vars(what_if).items() if name not in tables}
        index[number]["checksums"] = {name: checksums(table) for name, table in tables.items()}
    return files | ({INDEX: FORMAT.stamp() | {"what_ifs": index}} if index else {})


def _stored(folder: Path) -> dict[int, WhatIf]:
    index = FORMAT.read_json(folder / INDEX, lambda it: dict(it["what_ifs"])) or _old_index(folder)
    found = {}
    for number, about in index.items():
        try:
            found[int(number)] = _read(folder, number, **about)
        except FileNotFoundError:
            continue  # deleting its files is the way to be rid of a what-if
        except (ValueError, TypeError) as error:
            warnings.warn(f"What-if {number} is left out of the report. {error}", stacklevel=4)
    return found


def _read(folder: Path, number: str, checksums: Mapping[str, Any] = {}, **about: Any) -> WhatIf:
    for name in _TABLES:
        file = folder / f"what-if-{number}-{name}.csv"
        about[name] = read_table(file, checksums.get(name))
    return WhatIf(**about)


def _old_index(folder: Path) -> dict[str, Any]:
    """Earlier releases described their what-ifs in the page alone."""
    page = folder / "report.html"
    text = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    return {
        number: {"description": html.unescape(description), "since": html.unescape(since)}
        for number, description, since in re.findall(_IN_AN_OLD_PAGE, text, re.DOTALL)
    }
