"""After the README's set-up, an editor finds the code with no setting of its own."""

import sys
from pathlib import Path

import jedi
import pytest


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("Household", "agents/household.py"),
        ("ReflexiveEconomy", "model/economy.py"),
        ("Dashboard", "server/page/dashboard.py"),
        ("sweep", "batch/sweep.py"),
        ("simulate", "src/reflexive_dsge/simulation/simulate.py"),
    ],
)
def test_go_to_definition_leads_to_the_checkout(root, tmp_path, name, file):
    if not any(Path(sys.prefix).glob("installed*")):
        pytest.skip("start.py did not set up this environment")
    project = jedi.Project(tmp_path, environment_path=sys.prefix)
    script = jedi.Script(f"import reflexive_dsge as rd\nrd.{name}", project=project)
    (found,) = script.goto(follow_imports=True)
    assert found.module_path.samefile(root / file)
