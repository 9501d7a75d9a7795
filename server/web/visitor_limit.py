"""The limit on visitors. Each open page has a kernel of Solara's, which holds its economies."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from solara.server import kernel_context
from starlette.concurrency import run_in_threadpool

_MOST_SOCKETS = 4
"""A page that reconnects may do so before the server has missed its old socket."""


class VisitorLimit:
    """A page that loses its connection keeps its economies, until a newcomer needs its place."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._sockets: dict[str, int] = {}
        """By kernel, in the order in which they last lost one."""

    def has_room(self, kernel: str | None = None) -> bool:
        if kernel is not None and kernel in self._sockets:
            return self._sockets[kernel] < _MOST_SOCKETS
        return sum(map(bool, self._sockets.values())) < self.most

    @asynccontextmanager
    async def taken_by(self, kernel: str) -> AsyncIterator[None]:
        self._sockets[kernel] = self._sockets.get(kernel, 0) + 1
        try:
            await self._make_room()
            yield
        finally:
            self._sockets[kernel] = self._sockets.pop(kernel) - 1

    async def _make_room(self) -> None:
        absent = [kernel for kernel, sockets in self._sockets.items() if not sockets]
        absent.sort(key=lambda kernel: kernel in kernel_context.contexts)  # closed tabs go first
        leaving = absent[: max(len(self._sockets) - self.most, 0)]
        for kernel in leaving:
            del self._sockets[kernel]
        for context in filter(None, map(kernel_context.contexts.get, leaving)):
            await run_in_threadpool(context.close)
