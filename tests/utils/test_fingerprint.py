"""The digest changes with all that goes into machine code, and with nothing else."""

import importlib
import sys
from typing import NamedTuple

import numba
import pytest

from reflexive_dsge.utils.fingerprint import fingerprint

FILES = {
    "top": """
import far_constants as constants
from far_middle import middle
from reflexive_dsge.utils.compiler import compiled

@compiled
def top(x):
    return middle(x) + constants.OFFSET + later(x)

@compiled
def later(x):
    return later(x - 1) if x else 11
""",
    "middle": """
import far_overloads
from far_constants import PAIR, TABLE, Point, stub
from far_vectors import lifted
from reflexive_dsge.utils.compiler import inlined

@inlined
def middle(x, scale=12):
    return lifted(x) * TABLE[0] + PAIR[1] + stub(x) + Point(1, 2).across  # a remark

def unrelated():
    return 13
""",
    "constants": """
from collections import namedtuple
import numpy as np
OFFSET, UNUSED, PAIR, TABLE, SHIFT = 14, 15, (0, 16), np.array([17.0]), 18
Point = namedtuple("Point", "across up")
def stub(x): ...
""",
    "overloads": """
from numba.extending import overload
from far_constants import stub
overload(stub)(lambda x: lambda x: 19)
""",
    "vectors": """
import operator
from numba.extending import intrinsic, overload
from far_constants import SHIFT

@intrinsic
def lifted(_, x):
    return x(x), lambda context, builder, signature, xs: builder.shl(xs[0], xs[0].type(SHIFT + 20))

def define(factor):
    overload(operator.matmul)(lambda a, b: (lambda a, b: factor) if a == "lifted" else None)

define(21)
""",
}


def digest(folder, old="", new=""):
    registered = numba.core.typing.templates.builtin_registry.globals
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setattr(sys, "dont_write_bytecode", True)
        for name, text in FILES.items():
            (folder / f"far_{name}.py").write_text(text.replace(old, new))
        importlib.invalidate_caches()
        before = len(registered)
        try:
            return fingerprint(importlib.import_module("far_top").top)
        finally:
            # Numba remembers how far it has read, so the entries are replaced and not removed.
            registered[before:] = [(object(), numba.types.none) for _ in registered[before:]]
            for name in FILES:
                del sys.modules[f"far_{name}"]


@pytest.mark.parametrize(
    "old", ["11", "12", "14", "16", "17", "18", "19", "20", "21", "across up"], ids=str
)
def test_a_change_to_what_is_used_changes_the_digest(tmp_path, old):
    assert digest(tmp_path, old, "99" if old.isdigit() else "up across") != digest(tmp_path)


@pytest.mark.parametrize(("old", "new"), [("13", "99"), ("15", "99"), ("a remark", "another\n")])
def test_other_changes_do_not(tmp_path, old, new):
    assert digest(tmp_path, old, new) == digest(tmp_path)


def test_an_arguments_fields_count_in_their_order():
    def kind(*fields):
        return numba.typeof((1, NamedTuple("Rules", [(name, float) for name in fields])(0.0, 0.0)))

    assert fingerprint(kind("low", "high")) == fingerprint(kind("low", "high"))
    assert fingerprint(kind("low", "high")) != fingerprint(kind("high", "low"))
