"""Unpacks gzip, bzip2, xz, zip and tar files. The size limit applies to the unpacked data."""

import bz2
import gzip
import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from reflexive_dsge.files import decoding
from reflexive_dsge.files.formats import COMPRESSED, not_read
from reflexive_dsge.files.understood import some
from reflexive_dsge.utils.errors import InputError


def _open_xz(file: io.BytesIO) -> io.BytesIO:
    import lzma  # some builds of Python lack it

    try:
        return io.BytesIO(lzma.LZMAFile(file).read(decoding.MAX_BYTES + 1))
    except lzma.LZMAError as error:
        raise OSError(error) from None


_DEEPEST = 4
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": _open_xz,
}
_DAMAGE = (OSError, EOFError, zlib.error, ImportError, zipfile.BadZipFile, tarfile.TarError)
_OTHER_ZIPS = {
    "an OpenDocument file (.ods)": r"META-INF/manifest\.xml",
    "a binary workbook (.xlsb)": r"xl/workbook\.bin",
    "a Word document": r"word/document\.xml",
    "an Apple Numbers file": r"Index/.*\.iwa",
    "a NumPy file (.npz)": r".*\.npy",
}
_HIDDEN = r"(^|/)(__MACOSX/|\.[^./])"
_DOCUMENTATION = (
    r"(?i)(^|/)(read_?me|licen[cs]e|citation|meta(data)?[._]|ent\.|[^/]*(codebook|metadata))"
    r"|\.(pdf|html?|md|docx?|rtf|png|jpg|cbk|do|sps|sas|r|py)$"
)


@dataclass(frozen=True)
class Content:
    """What a user's file holds, once unpacked."""

    path: Path
    data: bytes
    member: str | None = None
    """The file that was taken out of a zip or tar archive."""

    @property
    def suffix(self) -> str:
        """The ending of the unpacked file's name, in lower case."""
        suffixes = PurePosixPath((self.member or self.path.name).lower()).suffixes
        return next((each for each in reversed(suffixes) if each not in COMPRESSED), "")


def unpack(path: Path) -> Content:
    """The file's content. A workbook is a zip archive too, but stays whole."""
    content = Content(path, decoding.read_bytes(path))
    for _ in range(_DEEPEST):
        try:
            inner = _inside(content)
        # zipfile raises RuntimeError for an archive that needs a password.
        except (*_DAMAGE, UnicodeError, RuntimeError) as error:
            raise InputError(
                f"{path} is a damaged workbook or archive, or a locked one ({error}). Get it "
                "again, or unpack it yourself."
            ) from None
        if inner is None:
            return content
        decoding.check_size(len(inner.data), path)
        content = inner
    raise InputError(f"{path} holds archives within archives. Unpack it first.")


def _inside(content: Content) -> Content | None:
    """Remove one layer of packing; None if there is none left."""
    file, most = io.BytesIO(content.data), decoding.MAX_BYTES + 1
    for mark, opened in _STREAMS.items():
        if re.match(mark, content.data[:16]):
            with opened(file) as stream:
                return replace(content, data=stream.read(most))
    if content.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(file) as archive:
            names = [each.filename for each in archive.infolist() if not each.is_dir()]
            for kind, part in _OTHER_ZIPS.items():
                if any(re.fullmatch(part, name) for name in names):
                    raise not_read(content.path, kind)
            if "[Content_Types].xml" in names:
                return None
            name = _data_file(names, content.path)
            decoding.check_size(archive.getinfo(name).file_size, content.path)
            with archive.open(name) as member:
                return Content(content.path, member.read(most), name)
    if content.data[257:263] in (b"ustar\x00", b"ustar "):
        with tarfile.open(fileobj=file, mode="r:") as tar:
            name = _data_file([each.name for each in tar if each.isfile()], content.path)
            packed = tar.extractfile(name)
            return Content(content.path, packed.read(most) if packed else b"", name)
    return None


def _data_file(names: list[str], path: Path) -> str:
    """The one file that is not a read-me, a codebook or the like."""
    names = [name for name in names if not re.search(_HIDDEN, name)]
    data = [name for name in names if not re.search(_DOCUMENTATION, name)] or names
    # Graphs often come with a description under the same name, as karate.gml with karate.txt.
    graphs = {name.rpartition(".")[0] for name in data if name.endswith((".gml", ".net", ".mtx"))}
    data = [name for name in data if not (name.endswith(".txt") and name[:-4] in graphs)]
    if len(data) == 1:
        return data[0]
    if not data:
        raise InputError(f"{path} is an empty archive. Check that it is the right file.")
    raise InputError(
        f"{path} holds {len(data):,} files that could be the data: {some(data, 6)}. Unpack it, and "
        "give the one that you mean."
    )
