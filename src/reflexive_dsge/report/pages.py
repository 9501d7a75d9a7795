"""HTML pages from templates, in which users' text stays text."""

import base64
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined


def render(template: Path, filters: Mapping[str, Callable[..., Any]] = {}, **values: Any) -> str:
    pages = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters.update(filters)
    return pages.from_string(template.read_text(encoding="utf-8")).render(**values)


def embedded(picture: bytes) -> str:
    """For a data URL, so that the page needs no other file."""
    return base64.b64encode(picture).decode()
