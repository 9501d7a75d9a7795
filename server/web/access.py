"""Whom the server admits: its own pages, under its own names, and beyond loopback with a token."""

import ipaddress
import re
import reprlib
import secrets
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import quote, unquote

from reflexive_dsge.utils.errors import InputError
from reflexive_dsge.utils.validation import whole_number

USUAL_VISITORS = 50
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_][a-z0-9_.-]*))(?::\d{1,5})?")


@dataclass(frozen=True)
class Access:
    own_names: frozenset[str]
    """This machine's names, apart from `localhost` and its addresses."""
    allowed_hosts: tuple[str, ...]
    """The user's additions, such as a proxy's name, each as NAME or NAME:PORT."""
    token: str | None
    root_path: str
    max_visitors: int

    def knows_host(self, host: str, arrived_at: str) -> bool:
        """A stranger's name that resolves to this machine would make their page one of ours."""
        name = _name(host)
        known = {arrived_at, *self.own_names, *map(_name, self.allowed_hosts)}
        return bool(name) and (is_loopback(name) or name in known)

    def knows_origin(self, origin: str, host: str) -> bool:
        """Another port is another site. Some proxies replace the host, but none the origin."""
        scheme, _, site = origin.lower().partition("://")
        return scheme in ("http", "https") and site in (host.lower(), *self.allowed_hosts)

    def knows_token(self, given: str) -> bool:
        expected = (self.token or "").encode()
        return not expected or secrets.compare_digest(given.encode(errors="replace"), expected)

    def address(self, site: str) -> str:
        """The page's whole address at a site such as `http://127.0.0.1:8765`."""
        page = f"{site}{self.root_path}/" if self.root_path or self.token else site
        return f"{page}?token={self.token}" if self.token else page


def access_at(
    host: str,
    allow_hosts: Iterable[str] = (),
    token: str | None = None,
    root_path: str = "",
    max_visitors: object = USUAL_VISITORS,
    alias: str = "",
) -> Access:
    """The rules for a server that listens at `host`, which the user may have called `alias`.

    It needs a token if other machines can reach it, directly or through an allowed host.
    """
    allowed = tuple(
        _read_host(each) for text in allow_hosts for each in text.replace(",", " ").split()
    )
    names = {host.lower(), alias.lower()}
    if not is_loopback(host):
        machine = socket.gethostname().lower()
        names |= {machine, machine.partition(".")[0] + ".local"}
    if token is not None and not re.fullmatch(r"[A-Za-z0-9_-]{8,200}", token):
        raise InputError("token must be 8 to 200 letters (a to z), digits, - or _. Give another.")
    if token is None and not all(map(is_loopback, [host, *map(_name, allowed)])):
        token = secrets.token_hex(16)
    visitors = whole_number("max-visitors", max_visitors, least=1)
    return Access(frozenset(names), allowed, token, _read_root_path(root_path), visitors)


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.lower() == "localhost"


def site_at(host: str, port: int | str) -> str:
    """Where a browser on this machine finds a server that listens at `host`."""
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _name(host: str) -> str:
    """A `Host` header without its port; empty if it is malformed."""
    found = _HOST.fullmatch(host.lower())
    return (found[1] or found[2]) if found else ""


def _read_host(text: str) -> str:
    host = re.sub(r"^https?://|(:80|:443)?/?$", "", text.lower())  # as browsers write it
    if not _name(host):
        raise InputError(
            f"allow-host = {reprlib.repr(text)} is not a host's name. "
            "Give each in full and with no path, as in hub.example.org."
        )
    return host


def _read_root_path(text: str) -> str:
    parts = [part for part in text.strip().split("/") if part]
    if not all(re.fullmatch(r"(?!\.+$)[\w.~@%+-]+", part) for part in parts):
        raise InputError(
            f"root-path = {reprlib.repr(text)} is not a path. "
            "Give what follows the host in the browser's address, as in /proxy/8765."
        )
    return "".join("/" + quote(unquote(part), safe="@+") for part in parts)
