"""Visitors' own files. They are kept while the server runs, so that a link can name them."""

import atexit
import base64
import binascii
import hashlib
import os
import re
import secrets
import shutil
import tempfile
import threading
from pathlib import Path

from reflexive_dsge.store.settings import INPUT_FILES, Settings
from reflexive_dsge.utils.errors import InputError

LARGEST_FILE, LARGEST_STORE = 10 * 2**20, 200 * 2**20
_LONGEST_NAME = 250
_KEY = re.compile(r"[0-9a-f]{20}")
_writing = threading.Lock()
_STORE = Path(tempfile.gettempdir(), f"rdsge-uploads-{secrets.token_hex(8)}")
atexit.register(shutil.rmtree, _STORE, ignore_errors=True)


class Arrival:
    """A file that comes in pieces, each of which fits into one message."""

    def __init__(self) -> None:
        self._content = bytearray()

    def add(self, name: str, size: int, place: int, piece: str) -> Path | None:
        """Take the piece at this place, in Base64. The last one gives the whole file."""
        if size > LARGEST_FILE:
            raise InputError(
                f"{_plain(name)} is larger than the limit of {LARGEST_FILE // 2**20} MB. Zip it, "
                "or give it to rdsge serve or rdsge run."
            )
        if not place:
            self._content.clear()
        try:
            self._content += base64.b64decode(piece, validate=True)
            whole = place + len(base64.b64decode(piece)) == len(self._content) <= size
        except (binascii.Error, ValueError):
            whole = False
        if whole and len(self._content) < size:
            return None
        content, self._content = bytes(self._content), bytearray()
        if not whole:
            raise InputError(f"{_plain(name)} did not arrive whole. Choose it again.")
        return _keep(_plain(name), content)


def key_of(path: Path) -> str | None:
    """What a link calls an uploaded file. Nobody can guess it who does not have the file."""
    return path.parent.name if path.parent.parent == _STORE else None


def find(key: str) -> Path:
    found = list((_STORE / key).glob("*")) if _KEY.fullmatch(key) else []
    if not found:
        raise InputError("It names a file that this server no longer has. Upload that again.")
    return found[0]


def as_named(text: str, settings: Settings) -> str:
    """Without the folders of uploads and of these settings' files: they are the server's."""
    for path in filter(None, (getattr(settings, name) for name in INPUT_FILES)):
        text = text.replace(str(path), path.name)
    return re.sub(re.escape(str(_STORE)) + rf"[\\/]{_KEY.pattern}[\\/]", "", text)


def _plain(name: str) -> str:
    """The visitor's own name, which downloaded settings repeat, if this system allows it."""
    plain = re.sub(r"[/\\\x00-\x1f\ud800-\udfff]", "_", name)
    plain = plain.encode()[-_LONGEST_NAME:].decode(errors="ignore")
    if os.name == "nt":
        plain = re.sub(r'[<>:"|?*]|[. ]$', "_", plain)
        plain = re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)\b)", "_", plain)
    return plain if plain.strip(". ") else "file"


def _keep(name: str, content: bytes) -> Path:
    """The files that were uploaded longest ago make room."""
    folder = _STORE / hashlib.sha256(name.encode() + b"/" + content).hexdigest()[:20]
    try:
        with _writing:
            _STORE.mkdir(0o700, exist_ok=True)
            folder.mkdir(exist_ok=True)
            if not (path := folder / name).exists() or path.stat().st_size != len(content):
                path.write_bytes(content)
            os.utime(path)
            held = 0
            for file in sorted(_STORE.glob("*/*"), key=lambda each: -each.stat().st_mtime_ns):
                if (held := held + max(file.stat().st_size, 2**16)) > LARGEST_STORE:
                    shutil.rmtree(file.parent, ignore_errors=True)
    except OSError as error:
        raise InputError(f"The server cannot keep {name}: {error.strerror}.") from None
    return path
