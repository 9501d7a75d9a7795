import os
import subprocess
import sys

import pytest


@pytest.mark.slow
def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    command = [sys.executable, "-m", "reflexive_dsge", "run", "--seed", "1", "--summary-only"]
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | cache, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert first.stderr.startswith("Compiling the model") and "Compiling" not in second.stderr
    assert first.stdout == second.stdout and "Households in crisis" in first.stdout


@pytest.mark.slow
def test_the_two_processes_compile_all_that_a_run_needs(tmp_path):
    def stored_after(program):
        cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
        subprocess.run([sys.executable, "-P", "-c", program], env=os.environ | cache, check=True)
        return set(tmp_path.rglob("*.rdsge"))

    ahead = stored_after(
        "import os; os.cpu_count = lambda: 2\n"
        "from reflexive_dsge.cli.first_run import compile_ahead; compile_ahead()"
    )
    assert stored_after("import reflexive_dsge as rd; rd.simulate(seed=1, history=10)") == ahead
