"""Files that another program holds. Windows then refuses to replace or remove them.

A virus scanner or a sync client opens each new file for a moment, so waiting is the cure.
"""

import errno
from collections.abc import Callable
from time import sleep
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_PAUSES = [0.01 * 2**doublings for doublings in range(10)]  # ten seconds in all
# A shared folder answers as Windows does on any system. A folder is "not empty" until the last
# program lets go of a file that was removed from it.
_HELD = {errno.EACCES, errno.EPERM, errno.EBUSY, errno.ENOTEMPTY}
_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


def retry_while_held(
    action: Callable[Arguments, Result], *arguments: Arguments.args, **keywords: Arguments.kwargs
) -> Result:
    """Call `action` until its file is free. If it never is, the error gets a note of advice."""
    pauses = iter(_PAUSES)
    while True:
        try:
            return action(*arguments, **keywords)
        except OSError as error:
            if error.errno not in _HELD:
                raise
            if (pause := next(pauses, None)) is None:
                error.add_note(remedy(error))
                raise
        sleep(pause)


def remedy(error: OSError) -> str:
    """What the user can do about a failure to write."""
    if error.errno in _HELD:
        return (
            "Another program may have the file open, or it may be protected. Close the "
            "spreadsheet, pause the virus scanner or sync client, or check the permissions."
        )
    return "Make room." if error.errno in _FULL else "Check the folder and its disk."
