"""The compiled code on other processors, and where it cannot be cached."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import reflexive_dsge as rd

pytestmark = pytest.mark.slow

# With part-filled vectors, two degrees, and a size that prefetches.
CASES = [{"households": 5002}, {"households": 90, "degree": 3}, {"households": 150_001}]
PROGRAM = f"""
import json, reflexive_dsge as rd
runs = [rd.simulate(rd.Parameters(**case), steps=30, seed=1) for case in {CASES}]
print(json.dumps({{"file": rd.__file__, "rows": [run.rows.tolist() for run in runs]}}))
"""


def run_elsewhere(folder, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    command = [sys.executable, "-B", "-c", PROGRAM]
    done = subprocess.run(command, cwd=folder, env=inherited | environment, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    answer = json.loads(done.stdout)
    for case, rows in zip(CASES, answer["rows"], strict=True):
        here = rd.simulate(rd.Parameters(**case), steps=30, seed=1).rows
        np.testing.assert_allclose(rows, here, rtol=1e-9)
    return answer["file"]


def test_a_processor_with_no_wide_vectors_gives_the_same_numbers(tmp_path):
    run_elsewhere(tmp_path, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=str(tmp_path))
    assert any(tmp_path.rglob("*.rdsge"))


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache as Linux does")
@pytest.mark.parametrize("has_user_cache", [True, False])
def test_nothing_need_be_written_beside_the_source(tmp_path, root, has_user_cache):
    package, cache = tmp_path / "reflexive_dsge", tmp_path / "cache"
    shutil.copytree(root / "src/reflexive_dsge", package, ignore=lambda *_: ["__pycache__"])
    for file in list(package.rglob("__init__.py")):
        # A file in a folder's place refuses all, where permissions would not stop the superuser.
        file.with_name("__pycache__").touch()
    if not has_user_cache:
        cache.touch()
    before = sorted(package.rglob("*"))
    assert run_elsewhere(tmp_path, XDG_CACHE_HOME=str(cache)) == str(package / "__init__.py")
    assert sorted(package.rglob("*")) == before
    assert any(tmp_path.rglob("*.rdsge")) == has_user_cache
