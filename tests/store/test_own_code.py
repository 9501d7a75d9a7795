"""A stored run knows the user's functions by their content, and not by their names."""

import numpy as np
import pytest

import reflexive_dsge as rd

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
