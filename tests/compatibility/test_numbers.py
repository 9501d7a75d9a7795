"""What a seed gives. These pin the release; `tests/core` shows that the numbers are right."""

import json
from pathlib import Path

import pytest

import reflexive_dsge as rd
from reflexive_dsge.utils.version import NUMBERS_VERSION

PINNED = Path(__file__).with_name(f"numbers-{NUMBERS_VERSION}.json")
CASES = json.loads(PINNED.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_a_seed_gives_what_it_gave(name):
    case = CASES[name]
    summary = rd.simulate(rd.Parameters(**case["params"]), case["steps"], case["seed"]).summary
    assert {key: summary[key] for key in case["summary"]} == pytest.approx(
        case["summary"], rel=1e-9
    )
