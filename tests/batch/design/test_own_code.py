"""Users' code: a change is noticed, nothing else is, and workers run today's text."""

import importlib
import os
import pickle
import subprocess
import sys
import threading

import pytest

import reflexive_dsge as rd
from reflexive_dsge.utils.digest import content_digest

CODE = '''
import functools, dataclasses, numba, re
import networkx as nx, numpy as np, pandas as pd
from scipy import stats
import reflexive_dsge as rd

LIMIT, WORDS, UNUSED = 11, {"up", "down", "across"}, 99
ARRAY, FRAME, GRAPH = np.arange(12), pd.DataFrame({"a": [13.0]}), nx.path_graph(14)
LAW, PATTERN, PARAMS = stats.t(15), re.compile("16"), rd.Parameters(sigma=17)

@numba.njit
def jitted(): return 18
@functools.cache
def cached(): return 19
def factory(value): return lambda: value
def recursive(n): return n and recursive(n - 20)

@dataclasses.dataclass
class Rule:
    size: float
    factor = 21
    def apply(self): return self.size * 22
    @property
    def more(self): return 23

enclosed, bound, partial = factory(24), Rule(25).apply, functools.partial(max, 26)

def measure(run, extra=27):
    """What it means."""
    inner = [LIMIT for _ in WORDS]  # a remark
    data = ARRAY, FRAME, GRAPH, LAW, PATTERN, PARAMS
    return np.mean(28), inner, data, jitted, cached, recursive, enclosed, bound, partial
'''


def defined(code):
    space = {"__name__": "__main__"}
    exec(code, space)
    return space


def digest(old="", new=""):
    assert old in CODE
    return content_digest(defined(CODE.replace(old, new))["measure"])


def test_a_change_to_the_code_or_to_anything_that_it_reads_is_noticed():
    changes = [(str(number), "3") for number in range(11, 29)]
    changes += [("np.mean", "np.median"), ("across", "over"), ("n and", "n or")]
    assert len({digest(), *(digest(*change) for change in changes)}) == len(changes) + 1


@pytest.mark.parametrize("change", [("99", "3"), ("a remark", "\n"), ("it means", "it is")])
def test_other_edits_are_no_change(change):
    assert digest(*change) == digest()


HIDDEN = {
    "an attribute": "def mine(run): return mine.size\nmine.size = SIZE",
    "a named partial": "mine = update_wrapper(partial(scaled, size=SIZE), scaled)",
    "a cached function's attribute": "mine = cache(lambda run: mine.size)\nmine.size = SIZE",
    "a decorator that is a class": """
class Scaled:
    def __init__(self, function, size):
        update_wrapper(self, function)
        self.size = size
    def __call__(self, run): return self.__wrapped__(run, self.size)
mine = Scaled(scaled, SIZE)""",
    "a decorated method's object": """
class Rule:
    @wraps(scaled)
    def apply(self, run): return self.size
rule = Rule()
rule.size, mine = SIZE, rule.apply""",
    "another lambda": "mine = lambda run: SIZE",
}


def hidden(case, size):
    common = "from functools import *\ndef scaled(run, size): return size\n"
    return defined(common + HIDDEN[case].replace("SIZE", str(size)))["mine"]


@pytest.mark.parametrize("case", HIDDEN)
def test_a_study_does_not_resume_with_a_value_that_changed_out_of_sight(tmp_path, case):
    def run(size, replicates):
        measures = {"mine": hidden(case, size)}
        study = rd.Study({"households": 20}, steps=9, replicates=replicates, measures=measures)
        return rd.run_study(study, tmp_path, progress=False)

    run(2, replicates=1)
    assert run(2, replicates=2).table()["mine"].tolist() == [2, 2]
    with pytest.raises(rd.InputError, match="it has measure mine"):
        run(3, replicates=3)


def test_a_module_that_is_imported_inside_a_function_counts(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    code = "def mine(run):\n  import absent, pandas\n  from my_sizes import SIZE\n  return SIZE"
    digests = []
    for text in "SIZE = 2", "SIZE = 2; OTHER = 1", "SIZE = 3":
        (tmp_path / "my_sizes.py").write_text(text)
        importlib.invalidate_caches()
        digests.append(content_digest(defined(code)["mine"]))
        del sys.modules["my_sizes"]
    assert digests[0] == digests[1] != digests[2]


def test_use_is_no_change():
    space = defined(CODE)
    before = content_digest(space["measure"])
    exec("GRAPH.degree, GRAPH.adj[0], FRAME['a'], LAW.rvs(), cached()", space)
    assert content_digest(space["measure"]) == before


@pytest.mark.slow
def test_another_process_finds_the_same_digest():
    code = (
        "import sys; from reflexive_dsge.utils.digest import content_digest;"
        "exec(sys.argv[1]); print(content_digest(measure))"
    )
    other = os.environ | {"PYTHONHASHSEED": "5"}
    assert subprocess.check_output([sys.executable, "-Pc", code, CODE], env=other, text=True) == (
        digest() + "\n"
    )


def test_resuming_notices_a_changed_function_and_unpickles_nothing(tmp_path, monkeypatch):
    def run(factor, replicates):
        measures = {"scaled": lambda run: factor * run.summary["mean_output"]}
        study = rd.Study({"households": 20}, steps=9, replicates=replicates, measures=measures)
        return rd.run_study(study, tmp_path)

    run(2, replicates=1)
    for name in "load", "loads":
        monkeypatch.setattr(pickle, name, lambda *_: pytest.fail("unpickled"))
    assert run(2, replicates=2).resumed == 1
    with pytest.raises(rd.InputError, match=r"it has measure scaled = .* or a function"):
        run(3, replicates=3)
    stored = {file.suffix for file in tmp_path.rglob("[!.]*.*")}
    assert stored == {".json", ".parquet", ".spare"}


@pytest.mark.slow
def test_waiting_workers_run_the_new_text_of_an_edited_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    digests = set()
    for value in 1, 22:
        (tmp_path / "my_measures.py").write_text(f"def found(run): return {value}")
        monkeypatch.delitem(sys.modules, "my_measures", raising=False)
        importlib.invalidate_caches()
        module = importlib.import_module("my_measures")
        measure = (lambda own: lambda run: own.found(run))(module)
        table = rd.sweep(steps=9, replicates=2, measures=[module.found, {"m": measure}], workers=2)
        assert table["found"].tolist() == table["m"].tolist() == [value] * 2
        digests.add(content_digest(measure))
    assert len(digests) == 2


def test_what_cannot_be_sent_is_named_and_runs_here(tmp_path):
    lock = threading.Lock()
    study = rd.Study(
        {"households": 20}, steps=9, replicates=2, measures={"m": lambda r: lock.locked()}
    )
    with pytest.raises(rd.InputError, match=r"cannot be sent to workers.*lock.*workers=1"):
        rd.sweep(study, tmp_path, workers=2)
    assert rd.sweep(study, tmp_path, workers=1)["m"].tolist() == [0, 0]
