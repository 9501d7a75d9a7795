"""The shape of the source. import-linter holds the order of its folders."""

import ast
import re
import subprocess
import sys

ONLY_IN = {
    "mesa": ["agents", "model", "server", "batch/batch_run_study.py"],
    "matplotlib": ["report", "replication", "server", "batch/batch_run_study.py"],
    "solara": ["server"],
    "typer": ["cli"],
}
# Messages between a study's own processes, and Numba's machine code. Never a user's result.
UNPICKLE = ["batch/workers", "utils/machine_code.py"]


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_a_library_is_used_only_where_it_belongs(sources):
    found = [(path, name) for path, file in sources.items() for name in imports(file)]
    assert found
    for path, name in found:
        places = ONLY_IN.get(name.partition(".")[0], [path])
        assert any(map(path.is_relative_to, places)), f"{path} imports {name}"


def test_no_stored_result_is_unpickled(sources):
    unpickles = re.compile(r"pickle\.(load|Unpickler)|pickle import|read_pickle|allow_pickle=True")
    found = [path for path, file in sources.items() if unpickles.search(file.read_text("utf-8"))]
    assert found
    for path in found:
        assert any(map(path.is_relative_to, UNPICKLE)), path


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, reflexive_dsge.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "pandas", "matplotlib", "mesa", "solara"} & set(loaded)
