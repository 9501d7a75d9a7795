"""Runs the web server."""

import errno
import gc
import ipaddress
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from urllib.parse import urlsplit

import psutil

from reflexive_dsge.core.parameters import Parameters
from reflexive_dsge.server.visitor.plan import Plan
from reflexive_dsge.server.web.access import Access, access_at, is_loopback, site_at
from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

USUAL_PORT = 8765

# Solara reads its settings once, on import. The user's own environment wins.
_SOLARA_SETTINGS = {
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_TITLE": "Self-reflexive DSGE",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_ASSETS_FONTAWESOME_ENABLED": "false",
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",  # for visitors who vanish without closing the tab
}


def listen(host: str, port: int | None) -> socket.socket:
    """A socket at this address. With no port, at the usual one, or any free one if that is busy."""
    if port is None:
        with suppress(InputError):
            return listen(host, USUAL_PORT)
        return listen(host, 0)
    whole_number("port", port, most=65535)
    if not host.strip():
        raise InputError("host is empty. Give 127.0.0.1, or another address of this machine.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError, ValueError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(f"port = {port} is in use or reserved. Give another.") from None
        raise InputError(
            f"host = {host!r} is not an address of this machine. Give 127.0.0.1, or one that is."
        ) from None


def is_private(listener: socket.socket) -> bool:
    """Whether only this machine can reach it."""
    return is_loopback(listener.getsockname()[0])


def address(listener: socket.socket) -> str:
    """Where a browser on this machine finds the server."""
    return site_at(*listener.getsockname()[:2])


def other_addresses(listener: socket.socket, access: Access) -> list[str]:
    """Where other machines find the page: through a proxy, or at this machine's addresses."""
    host, port = listener.getsockname()[:2]
    if is_private(listener):
        return [access.address(f"https://{name}") for name in access.allowed_hosts]
    sites = [f"http://{name}" for name in access.allowed_hosts]
    sites = [site if urlsplit(site).port else f"{site}:{port}" for site in sites]
    if ipaddress.ip_address(host).is_unspecified:
        cards = chain.from_iterable(psutil.net_if_addrs().values())
        own = [ipaddress.ip_address(c.address) for c in cards if c.family == listener.family]
        sites += [site_at(str(ip), port) for ip in own if not (ip.is_loopback or ip.is_link_local)]
    return [access.address(site) for site in sites]


def run_server(
    listener: socket.socket,
    params: Parameters,
    seed: int,
    ready: Callable[[], None],
    access: Access | None = None,
    *,
    plan: Plan | None = None,
) -> None:
    """Serve until interrupted. `ready` is called once a browser would not be kept waiting.

    A `plan` takes the place of `params` and `seed`.
    """
    for name, value in _SOLARA_SETTINGS.items():
        os.environ.setdefault(name, value)
    os.environ["SOLARA_APP"] = "reflexive_dsge.server.app"
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"

    import solara.server.starlette
    import uvicorn

    from reflexive_dsge.server.web.guard import guard
    from reflexive_dsge.server.web.messages import LONGEST_MESSAGE

    guard(access or access_at(listener.getsockname()[0]), any_widget=False)

    from reflexive_dsge.server import app
    from reflexive_dsge.server.page.console import Console
    from reflexive_dsge.server.visitor.session import Session

    Console(Session(params, seed, plan)).frame()  # compiles the model before anyone waits for it
    # Each new run leaves its agents to the collector, which would also go through all that the
    # libraries have made by now, and stall every visitor's page meanwhile.
    gc.collect()
    gc.freeze()
    app.opening.update({"params": params, "seed": seed} if plan is None else {"start": plan})
    config = uvicorn.Config(
        solara.server.starlette.app, log_level="warning", ws_max_size=LONGEST_MESSAGE
    )
    with suppress(ValueError):  # outside the main thread
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that uploads are removed
    ready()
    uvicorn.Server(config).run(sockets=[listener])
