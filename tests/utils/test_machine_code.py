"""A fault in the cache costs a compilation, and never the run."""

import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest

from reflexive_dsge.utils.compiler import compiled, inlined


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path / "reflexive-dsge"


def start(factor=2):
    """Call a function as a new process would, and say whether its code came from disk."""

    @compiled
    def scale(x):
        return factor * x

    assert scale(21) == factor * 21
    return bool(scale.stats.cache_hits)


def age(path, days):
    os.utime(path, (time.time() - days * 86_400,) * 2)


@pytest.mark.parametrize("first_caller", [compiled, numba.njit])
def test_a_helpers_old_code_is_not_stored_under_a_changed_global(cache, first_caller):
    def process(factor):
        space = {"FACTOR": factor, "inlined": inlined, "__name__": "mine"}
        exec("helper = inlined(lambda: FACTOR)\ndef one(): return helper()", space)
        exec("def other(): return helper() + 100", space)
        return space

    early = process(2)
    assert first_caller(early["one"])() == 2
    early["FACTOR"] = 3
    assert compiled(early["other"])() == 102  # Numba keeps the helper as it was compiled
    assert compiled(process(3)["other"])() == 103
    again = compiled(process(3)["other"])
    assert again() == 103 and again.stats.cache_hits


def test_two_versions_share_a_folder(cache):
    assert [start(2), start(3), start(2), start(3)] == [False, False, True, True]


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: bytes(len(whole)),
        lambda whole: whole[:500] + bytes([whole[500] ^ 1]) + whole[501:],
    ],
    ids=["empty", "cut short", "zeros", "one bit"],
)
def test_a_damaged_file_is_replaced(cache, damage):
    start()
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [False, True]


def test_another_functions_code_is_not_run(cache):
    start(2), start(3)
    one, other = cache.iterdir()
    one.write_bytes(other.read_bytes())
    assert sorted([start(2), start(3)]) == [False, True]


@pytest.mark.parametrize("step", ["write_bytes", "replace", "mkdir"])
def test_a_full_disk_leaves_no_file(cache, monkeypatch, step):
    def full(path, *_, **__):
        if step == "write_bytes":
            path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, step, full)
        assert [start(), start()] == [False, False]
    assert not list(cache.glob("*"))
    assert [start(), start()] == [False, True]


@pytest.mark.parametrize("method", ["_reduce", "_rebuild"])
def test_a_numba_that_stores_code_otherwise_still_runs(cache, monkeypatch, method):
    monkeypatch.delattr(numba.core.compiler.CompileResult, method)
    assert [start(), start()] == [False, False]


def test_only_our_stale_files_are_cleared(cache):
    start(2)
    (replaced,) = cache.iterdir()
    start(3)
    for file in cache.iterdir():
        age(file, 2)
    assert start(3)
    kept = {"a.f-0-0.rdsge": 29, "a.f-0-0.rdsge.new": 0, "a.pyc": 99, "a.theirs-9.py311.nbi": 99}
    gone = {"a.g-0-0.rdsge": 31, "a.f-0-0.rdsge.left": 2, "step.decide_0a1b2c3d-40.py311.1.nbc": 2}
    for name, days in (kept | gone).items():
        (cache / name).touch()
        age(cache / name, days)
    before = {file.name for file in cache.iterdir()}
    start(4)
    assert before - {file.name for file in cache.iterdir()} == {replaced.name, *gone}


WORKER = """
import sys
from reflexive_dsge.utils.compiler import compiled

@compiled
def triple(x):
    return 3 * x

print(flush=True)
value = eval(input())
assert triple(value) == 3 * value
print(len(triple.stats.cache_hits))
"""


@pytest.mark.slow
def test_workers_with_other_types_and_processors_start_together(tmp_path):
    def together(cases):
        workers = [
            subprocess.Popen(
                [sys.executable, "-P", "-c", WORKER],
                env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | processor,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for _, processor in cases
        ]
        for worker in workers:
            worker.stdout.readline()
        for worker, (value, _) in zip(workers, cases, strict=True):
            print(value, file=worker.stdin, flush=True)
        return [worker.communicate()[0].strip() for worker in workers]

    cases = [(7, {}), (0.5, {}), (7, {"NUMBA_CPU_NAME": "generic"})]
    assert set(together([*cases, cases[0]])) <= {"0", "1"}
    assert len(list(tmp_path.glob("*/*"))) == 3
    assert together(cases) == ["1"] * 3


WARM_START = """
import sys
import reflexive_dsge as rd
params = rd.Parameters(households=100, mobility=0.01)
print(rd.simulate(params, 50, 1).summary, "numba.np.linalg" in sys.modules)
"""


@pytest.mark.slow
def test_stored_code_runs_without_loading_the_compiler(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        printed = subprocess.check_output([sys.executable, "-P", "-c", WARM_START], env=environment)
        return printed.rsplit(maxsplit=1)

    (compiling, loaded_then), (stored, loaded_now) = run(), run()
    assert (loaded_then, loaded_now) == (b"True", b"False")
    assert stored == compiling
