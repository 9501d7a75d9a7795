"""Each folder imports only what stands below it."""

import ast
import subprocess
import sys

import pytest

MAY_IMPORT = {
    "core": set(),
    "files": {"core"},
    "agents": {"core"},
    "model": {"core", "agents"},
    "analysis": {"core"},
    "batch": {"core", "files", "model", "analysis"},
    "empirical": {"core", "files", "analysis", "batch"},
    "policy": {"core", "files", "analysis", "batch"},
}
for top in ("report", "server", "cli"):
    MAY_IMPORT[top] = set(MAY_IMPORT)

ONLY_IN = {
    "mesa": {"agents", "model", "server"},
    "matplotlib": {"report", "server"},
    "solara": {"server"},
    "typer": {"cli"},
    "pickle": {"batch"},  # between a study's own processes, and never from a file
}


def imports(folder):
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file} has a relative import"
                yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_what_it_may(root, layer):
    found = list(imports(root / layer))
    assert found
    for file, name in found:
        package, _, rest = name.partition(".")
        if package == "reflexive_dsge":
            assert rest.partition(".")[0] in MAY_IMPORT[layer] | {layer}, f"{file} imports {name}"
        assert layer in ONLY_IN.get(package, {layer}), f"{file} imports {name}"


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, reflexive_dsge.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "pandas", "matplotlib", "mesa", "solara"} & set(loaded)
