"""A user's behaviour, shock law or intervention in a stored run, which holds only its digest."""

import warnings
from dataclasses import dataclass
from typing import Any, NoReturn

from reflexive_dsge.utils.digest import DIGEST_VERSION, content_digest
from reflexive_dsge.utils.errors import InputError


class MissingCode(InputError):
    """A stored run needs code of the user's that was not given again."""

    name = ""
    """Of the function or class."""


@dataclass(frozen=True)
class StoredCode:
    """What is stored of the code. In an economy it stands for a function that has been edited.

    The edited function is then unequal to the economy's, and so takes over as any other would.
    """

    name: str
    digest: str | None = None
    """Release 0.1.0 stored the name alone."""
    digest_version: int = DIGEST_VERSION

    @classmethod
    def of(cls, part: object) -> "StoredCode":
        return part if isinstance(part, cls) else cls(_name(part), content_digest(part))

    def take(self, offered: list[object]) -> object:
        """Remove this code from those that the user gave again, and return it."""
        namesakes = [part for part in offered if _name(part) == self.name]
        same = [part for part in (offered if self.digest else namesakes) if self._is(part)]
        if not same and not namesakes:
            self()
        part = (same or namesakes)[0]
        if not same and not hasattr(part, "before_step"):
            return self
        if not same:
            warnings.warn(
                f"Your {self.name} differs from the one that this run was stored with, in its "
                "code, its values or the version of Python. The run goes on with the new one.",
                stacklevel=2,
            )
        del offered[[other is part for other in offered].index(True)]
        return part

    def _is(self, part: object) -> bool:
        return self.digest is None or self.digest == content_digest(part, self.digest_version)

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        error = MissingCode(
            f"This run uses your own {self.name}, and code is never stored. In Python, give it "
            "again to simulate(start=load_run(folder), ...), as behaviour, as shocks or among the "
            "interventions. The run that simulate returns can be the start of anything else."
        )
        error.name = self.name
        raise error


def _name(part: object) -> str:
    return str(getattr(part, "__name__", type(part).__name__))
