"""The limit on visitors. Each open page has a kernel of Solara's, which holds its economies."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from solara.server import kernel_context
from starlette.concurrency import run_in_threadpool

_MOST_SOCKETS = 4
"""A page that reconnects may do so before the server has missed its old socket."""
RESERVED_SECONDS = 15.0
"""So long, a place that a browser has left is kept for it. A reload takes less."""


@dataclass
class _Page:
    browser: str
    """Solara's cookie, which outlives a reload."""
    sockets: int = 0
    left_at: float = 0.0

    def blocks(self, browser: str) -> bool:
        reserved = time.monotonic() < self.left_at + RESERVED_SECONDS
        return bool(self.sockets) or (reserved and browser != self.browser)


class VisitorLimit:
    """A page that loses its connection keeps its economies, until a newcomer needs its place."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._pages: dict[str, _Page] = {}
        """By kernel."""

    def has_room(self, browser: str, kernel: str = "") -> bool:
        if kernel in self._pages:
            return self._pages[kernel].sockets < _MOST_SOCKETS
        return sum(page.blocks(browser) for page in self._pages.values()) < self.most

    @asynccontextmanager
    async def taken_by(self, browser: str, kernel: str) -> AsyncIterator[None]:
        page = self._pages.setdefault(kernel, _Page(browser))
        page.sockets += 1
        try:
            await self._make_room(browser)
            yield
        finally:
            page.sockets, page.left_at = page.sockets - 1, time.monotonic()

    async def _make_room(self, browser: str) -> None:
        """Closed tabs go first, and then the pages that have been away the longest."""
        pages, contexts = self._pages, kernel_context.contexts
        for kernel, page in list(pages.items()):
            if page.browser == browser and not page.sockets and kernel not in contexts:
                del pages[kernel]  # it was reloaded, and needs its old place no more
        absent = [kernel for kernel, page in pages.items() if not page.blocks(browser)]
        absent.sort(key=lambda kernel: (kernel in contexts, pages[kernel].left_at))
        leaving = absent[: max(len(pages) - self.most, 0)]
        for kernel in leaving:
            del pages[kernel]
        for context in filter(None, map(contexts.get, leaving)):
            await run_in_threadpool(context.close)
