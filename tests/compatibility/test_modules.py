"""Every module of a release still imports under the path that it had."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge import moved
from reflexive_dsge.core import columns, network, parts

LISTS = sorted(Path(__file__).parent.glob("modules-*.txt"))
RELEASED = {name for file in LISTS for name in file.read_text(encoding="utf-8").split()}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_each_released_module_imports_as_the_one_that_is_in_use():
    assert len(RELEASED) > 400
    for name in sorted(RELEASED):
        module = importlib.import_module(name)
        assert module is importlib.import_module(module.__spec__.name), name
        assert module.__file__, name


def test_an_old_import_warns_at_the_users_line():
    program = "import reflexive_dsge\nfrom reflexive_dsge.ground.interrupt import Patience"
    done = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True)
    assert done.returncode == 0
    said = [line for line in done.stderr.splitlines() if line.startswith("<string>:2: Deprecation")]
    assert "ground.interrupt is now reflexive_dsge.utils.interrupt" in said[1]
    assert "Patience is now reflexive_dsge.utils.interrupt.DeferredInterrupt" in said[2]


def test_each_renamed_class_is_found_under_its_old_name():
    for path, names in moved.RENAMED.items():
        module = importlib.import_module(f"reflexive_dsge.{path}")
        for old, new in names.items():
            with pytest.warns(DeprecationWarning, match=f"{old} is now"):
                assert getattr(module, old).__name__ == new.rpartition(":")[2]
        assert not hasattr(module, "never_there")


def test_the_modules_that_the_docs_name_have_what_they_had():
    assert columns.COLUMNS[columns.CRISIS_FRACTION] == "crisis_fraction"
    assert network.Network.from_edges(2, [0], [1]).households == 2
    assert {"SkillLaw", "NetworkLaw", "ShockLaw", "Behaviour", "Intervention"} <= vars(parts).keys()


def test_what_public_functions_hand_out_keeps_its_released_methods(root):
    economy = rd.simulate(rd.Parameters(households=20, eta=0), 1, 1).final_economy()
    economy.set_out_with(np.full(20, 0.5))
    economy.foretell(np.array([[-2.0]]))
    assert list(economy.population.households.propensity) == [0.5] * 20
    assert economy.finish_step()[columns.SHOCK] == -2
    scenario = rd.read_scenario(root / "examples/policies/transfer.toml")
    assert scenario.measure_tables()["intervention"][0]["kind"] == "transfer"
