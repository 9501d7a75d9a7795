"""What every request and websocket passes before Solara sees it."""

import asyncio
import re
import sys
from urllib.parse import unquote

from solara.server import settings
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from reflexive_dsge.server.web import scripts
from reflexive_dsge.server.web.access import Access
from reflexive_dsge.server.web.cancellation import cancel
from reflexive_dsge.server.web.messages import Screen
from reflexive_dsge.server.web.visitor_limit import VisitorLimit

_SOCKET = re.compile(r"/jupyter/api/kernels/([\w-]{1,64})/channels")
_SCRIPTS = "/_solara/cdn/"
_READ = re.compile(r"/|/readyz|/resourcez|/(static|jupyter/nbextensions)(/\w[\w.@-]*)+")
_CLOSE = re.compile(r"/_solara/api/close/[\w-]+")
_MOST_WAITING = 32
_CANCEL = re.compile(r"/_rdsge/cancel/(\w+)/(\d{1,16})", re.ASCII)
# From the first request that has one of these, Solara learns where ALL pages find their scripts.
_UNTRUSTED = (b"script-name", b"x-script-name", b"x-forwarded-host")


class Refusal(Exception):
    def __init__(self, status: int, reason: str, topic: str | None = None) -> None:
        """The terminal gets the first reason on each `topic`."""
        self.status, self.reason, self.topic = status, reason, topic


class Gate:
    """With `any_widget` the page is a user's own, which may have other routes and scripts."""

    def __init__(self, app: ASGIApp, access: Access, any_widget: bool) -> None:
        self._app, self._access, self._any_widget = app, access, any_widget
        self._visitors = VisitorLimit(access.max_visitors)
        self._told: set[str] = set()
        self._no_scripts: Refusal | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        # Some proxies take the root path off, and some leave it on.
        root = self._access.root_path or scope.get("root_path", "")
        route = re.sub(f"^{re.escape(unquote(root))}(?=/|$)", "", scope["path"]) or "/"
        headers = [pair for pair in scope["headers"] if pair[0] not in _UNTRUSTED]
        request = HTTPConnection(
            {**scope, "root_path": root, "path": root + route, "headers": headers}
        )
        serve = self._serve_http if scope["type"] == "http" else self._serve_socket
        try:
            self._admit(request, route)
            return await serve(request, route, receive, send)
        except Refusal as refusal:
            if refusal.topic:
                self._tell(refusal.topic, refusal.reason)
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            plain = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
            answer = PlainTextResponse(refusal.reason, refusal.status, plain)
            return await answer(scope, receive, send)

    def _admit(self, request: HTTPConnection, route: str) -> None:
        access, headers = self._access, request.headers
        host, origin = ",".join(headers.getlist("host")), ",".join(headers.getlist("origin"))
        remedy = (
            "If that is this machine or your proxy, give it in --allow-host (RDSGE_ALLOW_HOST)."
        )
        if not access.knows_host(host, _arrival(request)[0]):
            raise Refusal(403, f"Refused a request for the host {_quote(host)}. {remedy}", "host")
        if "origin" in headers and not access.knows_origin(origin, host):
            raise Refusal(403, f"Refused a request from {_quote(origin)}. {remedy}", "origin")
        # Frames, images and scripts name no origin. A link from elsewhere may be followed.
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign and headers.get("sec-fetch-dest") != "document":
            raise Refusal(403, "Another site cannot embed the dashboard. Open it in its own tab.")
        tokens = request.query_params.get("token", ""), request.cookies.get(_cookie(request), "")
        if route != "/readyz" and not any(map(access.knows_token, tokens)):
            raise Refusal(
                403,
                "This dashboard needs a token. Open the whole address, ending in ?token=..., "
                "that was printed when it last started.",
            )

    async def _serve_http(
        self, request: HTTPConnection, route: str, receive: Receive, send: Send
    ) -> None:
        if route.startswith("/_rdsge/"):
            return await self._answer(request, route)(request.scope, receive, send)
        await self._prepare(request, route)
        extra = Response()
        if route.startswith(_SCRIPTS):  # so that none of these files can act as a page of ours
            extra.headers["Content-Security-Policy"] = "sandbox"
        if self._access.token and self._access.knows_token(request.query_params.get("token", "")):
            path, secure = self._access.root_path or "/", request.scope["scheme"] == "https"
            extra.set_cookie(
                _cookie(request), self._access.token, path=path, secure=secure, httponly=True
            )
        del extra.headers["content-length"]

        async def send_with_extra(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).raw.extend(extra.raw_headers)
            await send(message)

        return await self._app(request.scope, receive, send_with_extra)

    async def _prepare(self, request: HTTPConnection, route: str) -> None:
        """Refuse what the page never asks for, and download what it lacks."""
        reads, script = request.scope["method"] in ("GET", "HEAD"), route.removeprefix(_SCRIPTS)
        closes = _CLOSE.fullmatch(route) and "session_id" in request.query_params
        prefix = request.headers.get("x-forwarded-prefix", "").rstrip("/")
        if route == "/" and prefix and not (request["root_path"] or settings.main.root_path):
            reason = f"Behind this proxy, start the dashboard with --root-path {_quote(prefix)}."
            raise Refusal(400, reason, "root path")
        if reads and scripts.is_of_page(script):
            try:
                await run_in_threadpool(scripts.fetch, script)
            except scripts.Unavailable as error:
                self._no_scripts = Refusal(503, str(error), "scripts")
                raise self._no_scripts from None
        elif not (self._any_widget or closes or (reads and _READ.fullmatch(route))):
            raise Refusal(404, "The dashboard has no such page.")

    def _answer(self, request: HTTPConnection, route: str) -> Response:
        """What a page cannot learn or do by its websocket, such as why that was refused."""
        # A POST names its origin, so no other site has come this far.
        if route == "/_rdsge/token" and request.scope["method"] == "POST":
            return PlainTextResponse(self._access.token, headers={"Cache-Control": "no-store"})
        if found := _CANCEL.fullmatch(route):
            cancel(found[1], int(found[2]))
        elif route == "/_rdsge/seat":
            self._check_room(request)
        elif route == "/_rdsge/scripts" and self._no_scripts:
            return PlainTextResponse(self._no_scripts.reason, 503)
        return Response(status_code=204)

    async def _serve_socket(
        self, request: HTTPConnection, route: str, receive: Receive, send: Send
    ) -> None:
        found = _SOCKET.fullmatch(route)
        if not (found and request.query_params.get("session_id")):
            raise Refusal(404, "The dashboard has no such websocket.")
        self._check_room(request, found[1])
        screen = Screen(self._any_widget)
        inbox: asyncio.Queue[Message] = asyncio.Queue(_MOST_WAITING)

        async def read_ahead() -> None:
            """A message that lay unread during slow work would hold up the answers to the server's
            pings behind it, and the connection would be given up for dead."""
            while (frame := await receive())["type"] != "websocket.disconnect":
                if frame["type"] != "websocket.receive" or screen.passes(frame):
                    await inbox.put(frame)
                else:
                    self._tell("message", "Ignored a message that the page itself does not send.")
            await inbox.put(frame)

        async with self._visitors.taken_by(_browser(request), found[1]):
            reader = asyncio.create_task(read_ahead())
            try:
                await self._app(request.scope, inbox.get, send)
            finally:
                reader.cancel()

    def _check_room(self, request: HTTPConnection, kernel: str = "") -> None:
        if not self._visitors.has_room(_browser(request), kernel):
            reason = (
                f"The dashboard is full: --max-visitors is {self._visitors.most}. "
                "A page that waits opens soon after another is closed."
            )
            raise Refusal(503, reason, "full")

    def _tell(self, topic: str, text: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            print(text, file=sys.stderr, flush=True)


def _arrival(request: HTTPConnection) -> tuple[str, int]:
    """The address and port of this machine that the request came to."""
    return request.scope.get("server") or ("", 0)


def _browser(request: HTTPConnection) -> str:
    return request.cookies.get("solara-session-id", "")


def _cookie(request: HTTPConnection) -> str:
    """Browsers share cookies between the ports of a host."""
    return f"rdsge-token-{_arrival(request)[1]}"


def _quote(text: str) -> str:
    return ascii(text[:200])
