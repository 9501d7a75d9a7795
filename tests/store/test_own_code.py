"""A stored run knows the user's functions by their content, and not by their names."""

from functools import reduce

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.utils.digest import content_digest

PARAMS = rd.Parameters(households=40, sigma=0.8)


def defined(source):
    exec(source, names := {"np": np, "__name__": "__main__"})
    return names["mine"]


def behaviour(threshold):
    return defined(f"def mine(z, params): return np.full(len(z), {threshold}), np.full(len(z), 4)")


def intervention(step):
    lines = "class mine:", " def before_step(self, economy):", f"  economy.memory['n'] = {step}"
    return defined("\n".join(lines))()


def both_ways(folder, first, then):
    """Continued from memory, and from the disk."""
    run = rd.simulate(PARAMS, 50, 1, **first)
    stored = rd.load_run(rd.save_run(run, folder))
    return (rd.simulate(steps=50, start=start, **then) for start in (run, stored))


def test_an_edited_behaviour_takes_over_as_it_does_in_memory(tmp_path):
    edit = {"behaviour": behaviour(3.0)}, {"behaviour": behaviour(0.001)}
    from_memory, from_disk = both_ways(tmp_path, *edit)
    assert from_disk.rows.tobytes() == from_memory.rows.tobytes()
    assert from_disk.summary["changes"] == ["After step 50: other behaviour"]
    crises = from_disk.series["crisis_fraction"]
    assert crises[:51].mean() > 0.5 > 0.01 > crises[60:].mean()


def test_the_same_code_defined_again_changes_nothing(tmp_path):
    _, from_disk = both_ways(tmp_path, *({"behaviour": behaviour(1.0)} for _ in "12"))
    assert from_disk.summary == rd.simulate(PARAMS, 100, 1, behaviour=behaviour(1.0)).summary


def test_two_lambdas_are_told_apart(tmp_path):
    first = {"behaviour": lambda z, params: (0.5 * z, 4 + 0 * z)}
    first["shocks"] = lambda count, params, rng: rng.normal(size=count)
    then = first | {"behaviour": lambda z, params: (0.1 * z, 4 + 0 * z)}
    from_memory, from_disk = both_ways(tmp_path, first, then)
    assert from_disk.summary == from_memory.summary
    assert from_disk.summary["changes"] == ["After step 50: other behaviour"]


def test_an_edited_intervention_takes_the_old_ones_place_and_says_so(tmp_path):
    rd.save_run(rd.simulate(PARAMS, 5, 1, interventions=[intervention(1)]), tmp_path)
    with pytest.warns(UserWarning, match="Your mine differs"):
        run = rd.simulate(steps=5, start=rd.load_run(tmp_path), interventions=[intervention(2)])
    assert (run.economy.memory["n"], len(run.economy.interventions)) == (2, 1)


def test_code_may_read_values_of_any_depth(tmp_path):
    def reading(innermost):
        mine = defined("def mine(z, params): return 0.5 * z * len(chain), 4 + 0 * z")
        mine.__globals__["chain"] = reduce(lambda inner, _: [inner], range(5000), innermost)
        return mine

    rd.save_run(rd.simulate(PARAMS, 5, 1, behaviour=reading(1)), tmp_path)
    same, other = (
        rd.simulate(steps=5, start=rd.load_run(tmp_path), behaviour=reading(n)) for n in (1, 2)
    )
    assert "changes" not in same.summary
    assert other.summary["changes"] == ["After step 5: other behaviour"]


def test_a_household_counts_by_its_equations_and_not_by_the_rest_of_its_module():
    def digest(share, unrelated):
        lines = [
            f"import reflexive_dsge as rd; SHARE, unrelated = {share}, {unrelated}",
            "class mine(rd.Household):",
            " def perceive(self): return SHARE * super().perceive()",
        ]
        return content_digest(
            rd.simulate(PARAMS, 1, 1, household_class=defined("\n".join(lines))).kind
        )

    assert digest(0.9, 1) == digest(0.9, 2) != digest(0.8, 1)


def test_a_value_whose_parts_never_end_is_refused():
    class Endless:
        def __reduce__(self):
            return Endless, (Endless(),)

    with pytest.raises(rd.InputError, match="never end"):
        content_digest(Endless())
