"""What a type checker tells users is in step with the fields and columns."""

import ast
import inspect
import os
import subprocess
import sys

import pytest

import reflexive_dsge as rd
from reflexive_dsge.agents.market import MARKET_PARAMETERS
from reflexive_dsge.core.columns import COLUMNS
from reflexive_dsge.model.attributes import EconomyAttributes

OF_THE_MODEL = [*rd.Parameters.model_fields, "mu", *COLUMNS]


@pytest.mark.parametrize(
    ("cls", "names"), [(EconomyAttributes, OF_THE_MODEL), (rd.Market, MARKET_PARAMETERS)]
)
def test_each_attribute_is_declared_with_the_type_that_it_has(cls, names, economy):
    body = ast.parse(inspect.getsource(cls)).body[0].body
    block = next(each for each in body if isinstance(each, ast.If))
    declared, model = {}, economy()
    exec(ast.unparse(ast.Module(block.body, [])), {"Parameters": rd.Parameters}, declared)
    assert {name: type(value) for name, value in declared.items()} == {
        name: type(getattr(model, name)) for name in names
    }


def program():
    """A user's program. Just the lines that end in `# wrong` should be refused."""
    defaults = rd.Parameters()
    floats = [name for name in OF_THE_MODEL if isinstance(getattr(defaults, name, 0.0), float)]
    return [
        "from typing import assert_type",
        "import reflexive_dsge as rd",
        "model = rd.ReflexiveEconomy(rd.Parameters(), sigma=0.5)",
        *[f"assert_type(model.{name}, float)" for name in floats],
        *[f"rd.Parameters({name}={value!r})" for name, value in defaults],
        "assert_type(model.households, int)",
        "assert_type(model.tail_index, float | None)",
        "assert_type(rd.Market(model).sigma, float)",
        "assert_type(rd.Parameters(mu=1.0).mu, float)",
        "model.sigma = 1",
        "model.sigma = 'large'  # wrong",
        "rd.Parameters(sigmaa=1)  # wrong",
        "rd.Parameters(skill_law='paretto')  # wrong",
    ]


@pytest.mark.slow
def test_mypy_refuses_just_what_is_wrong(root, tmp_path):
    pytest.importorskip("mypy")
    if not (root / "src/reflexive_dsge/model").is_dir():
        pytest.skip("start.py has not linked the package")
    lines = program()
    (tmp_path / "user.py").write_text("\n".join(lines), encoding="utf-8")
    command = [sys.executable, "-P", "-m", "mypy", tmp_path / "user.py"]
    environment = os.environ | {"PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, encoding="utf-8")
    errors = [line for line in done.stdout.splitlines() if ": error:" in line]
    refused = [lines[int(line.split("user.py:")[1].split(":")[0]) - 1] for line in errors]
    assert refused == [line for line in lines if line.endswith("# wrong")], done.stdout
