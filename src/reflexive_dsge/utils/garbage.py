"""Python's garbage collector, in processes that are this package's own."""

import atexit
import gc


def collect_rarely() -> None:
    """Numba and Matplotlib leave objects by the hundred thousand, and no garbage.

    To search them again and again as they load, and once more at exit, takes about a second.
    """
    gc.set_threshold(50_000, 5, 5)
    atexit.register(gc.freeze)
