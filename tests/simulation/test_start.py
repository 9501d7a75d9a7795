"""A run that is continued is held to the unbroken one, bit for bit."""

import pickle

import numpy as np
import pytest

import reflexive_dsge as rd
from reflexive_dsge.model import equations

BASE = rd.Parameters(households=60, sigma=1.1)
RNG = np.random.default_rng(0)


class Alternating:
    """A user's intervention that remembers."""

    def before_step(self, economy):
        economy.memory["turns"] = turns = economy.memory.get("turns", 0) + 1
        economy.shocks.hit(0.1 * (turns % 3 - 1))


def cautious(skills, params):
    return 0.3 * skills, np.full_like(skills, 20.0)


def uniform(count, params, rng):
    return rng.uniform(-(3**0.5), 3**0.5, count)


POLICIES = [
    rd.Campaign(c0_factor=0.7, deciles="1-4", trigger=0.3, duration=40, delay=2, cooldown=5),
    rd.Transfer(rate=0.1, deciles="1-2", start=50, every=90, duration=60),
    rd.Mixing(share=0.5, start=100, every=150, duration=100),
    rd.ForcedShock(size=-0.5, deciles="10", start=129),
    rd.ForcedShock(level=-1, start=130),
]
CASES = {
    "plain": {},
    "burn_in": {"burn_in": 20},
    "student": {"params": BASE.replace(shock_law="student", eta=0.9)},
    "class_shocks": {"params": BASE.replace(class_sigma=0.3)},
    "mobility": {"params": BASE.replace(mobility=0.05)},
    "upward": {"params": BASE.replace(network_law="upward")},
    "own_skills": {"skills": RNG.lognormal(size=60)},
    "own_series": {"shocks": RNG.normal(size=450)},
    "own_code": {"shocks": uniform, "behaviour": cautious, "interventions": [Alternating()]},
    "policies": {"interventions": POLICIES},
    "everything": {
        "params": BASE.replace(mobility=0.05, class_sigma=0.2),
        "skills": RNG.lognormal(size=60),
        "interventions": [*POLICIES, POLICIES[0]],
    },
}


def run_of(case, steps, **more):
    return rd.simulate(steps=steps, seed=3, **{"params": BASE} | CASES[case], **more)


def assert_same(run, unbroken):
    assert run.summary == unbroken.summary
    assert run.rows.tobytes() == unbroken.rows.tobytes()
    assert run.series.index.equals(unbroken.series.index)
    assert np.array_equal(run.crisis_histogram, unbroken.crisis_histogram)
    for name in "steps", "consumption", "in_crisis":
        assert np.array_equal(getattr(run.history, name), getattr(unbroken.history, name))


@pytest.mark.parametrize("case", CASES)
def test_three_pieces_equal_the_unbroken_run(case):
    run = run_of(case, 130, history=7)
    for steps in 280, 40:
        run = rd.simulate(steps=steps, start=run, history=7)
    assert_same(run, run_of(case, 450, history=7))


@pytest.mark.parametrize("case", CASES)
def test_going_on_leaves_the_earlier_run_as_it_was(case):
    run = run_of(case, 130)
    before = run.crisis_histogram.copy()
    once, twice = (rd.simulate(steps=300, start=run) for _ in range(2))
    assert once.summary == twice.summary
    assert np.array_equal(run.crisis_histogram, before)


def test_naming_the_same_things_again_changes_nothing():
    again = rd.simulate(BASE, 30, 3, interventions=POLICIES, start=run_of("policies", 130))
    assert again.summary == run_of("policies", 160).summary


def test_a_run_without_a_series_goes_on_from_its_last_step():
    longer, unbroken = (
        rd.simulate(steps=50, start=run_of("plain", 400, series=False), history=True),
        run_of("plain", 450),
    )
    assert longer.summary == unbroken.summary
    assert longer.series.equals(unbroken.series.loc[400:])
    assert longer.history.steps[0] == 400
    assert rd.plot_run(longer).axes[0].get_xlim()[0] > 390


def test_a_branch_keeps_the_past_and_draws_fresh_luck():
    params = BASE.replace(eta=0.8, sigma=0.5)
    run = rd.simulate(params, 20, seed=3)
    branches = [rd.simulate(steps=1, start=run, seed=seed) for seed in range(10, 410)]
    assert all(each.rows[:21].tobytes() == run.rows.tobytes() for each in branches)
    (change,) = branches[0].summary["changes"]
    assert change == "After step 20: fresh luck, from seed 10 in place of 3"
    shocks = np.array([each.rows[21, 4] for each in branches])
    luck = (shocks - 0.8 * run.series.shock[20]) / (0.5 * 0.6)
    assert abs(luck.mean()) < 4 / 20 and abs(luck.std() - 1) < 4 / 800**0.5


def test_a_branch_from_a_given_series_goes_on_from_its_last_value():
    run = rd.simulate(BASE.replace(sigma=0, eta=0.5), shocks=[0.2, -1.0], seed=3)
    with pytest.raises(rd.InputError, match="give another seed"):
        rd.simulate(steps=2, start=run)
    assert list(rd.simulate(steps=2, start=run, seed=4).series.shock[3:]) == [-0.5, -0.25]
    further = rd.simulate(start=run, shocks=[0.3, 0.4])
    assert list(further.series.shock) == [0, 0.2, -1, 0.3, 0.4]


def test_only_the_parameters_that_are_named_change():
    run = rd.simulate(BASE.replace(eta=0.5), 30, seed=3)
    calm = rd.simulate(rd.Parameters(sigma=0), 3, start=run)
    assert calm.params == run.params.replace(sigma=0)
    assert list(calm.series.shock[31:]) == [run.series.shock[30] / k for k in (2, 4, 8)]


def test_a_policy_that_is_added_equals_one_that_was_timed_for_then():
    policy = [rd.Campaign(c0_factor=0.5, start=31)]
    added = rd.simulate(steps=30, start=run_of("plain", 30), interventions=policy)
    assert added.rows.tobytes() == run_of("plain", 60, interventions=policy).rows.tobytes()


def test_a_crisis_is_where_everyone_spends_the_least():
    run = rd.simulate(BASE, 1, seed=3, start="crisis")
    labour = BASE.nu_min * run.society.skills.mean()
    assert run.series.consumption[0] == pytest.approx(labour ** (1 - BASE.alpha) / (1 - BASE.alpha))


def test_given_consumption_is_what_neighbours_see_first():
    skills, given = RNG.lognormal(size=60), RNG.uniform(0, 2, 60)
    run = rd.simulate(BASE, 1, seed=3, skills=skills, start=given, history=True)
    assert np.array_equal(run.history.consumption[0], given)
    assert run.series.consumption[0] == pytest.approx(given.mean())
    assert run.series.crisis_fraction[0] == run.history.in_crisis[0].mean()
    people = run.economy.population
    c0, theta = (values[people.rank_of] for values in people.households[1:3])
    expected = equations.step(
        given, run.series.shock[1], skills, c0, theta, run.society.network, run.params
    )
    assert run.history.consumption[1] == pytest.approx(expected, rel=1e-9)


def test_consumption_in_money_warns():
    with pytest.warns(UserWarning, match="model's unit"):
        rd.simulate(BASE, 1, seed=3, start=40_000)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"start": "slump"}, "unknown"),
        ({"start": [1.0, 2.0]}, "60"),
        ({"start": -1}, "start"),
        ({"start": 0}, "nobody"),
        ({"start": object()}, "start"),
        ({"skills": np.ones(60)}, "Leave skills out"),
        ({"burn_in": 3}, "Leave burn_in out"),
        ({"params": BASE.replace(gini=0.2)}, "gini shapes skills"),
        ({"checkpoint": "folder"}, "save_run"),
    ],
)
def test_what_cannot_be_done_is_refused(keywords, cause):
    with pytest.raises(rd.InputError, match=cause):
        rd.simulate(**{"params": BASE, "steps": 5, "start": run_of("plain", 30)} | keywords)


def test_a_pickled_run_goes_on_and_one_with_a_lambda_still_pickles():
    copy = pickle.loads(pickle.dumps(run_of("everything", 130)))
    assert rd.simulate(steps=70, start=copy).summary == run_of("everything", 200).summary
    run = run_of("plain", 5, behaviour=lambda skills, params: (skills, skills))
    copy = pickle.loads(pickle.dumps(run))
    assert copy.summary == run.summary
    with pytest.raises(rd.InputError, match="no final state"):
        rd.simulate(start=copy)


def test_each_checkpoint_finishes_to_the_same_run():
    saved = []
    keywords = {"burn_in": 12, "history": True}
    whole = run_of("everything", 20, **keywords, checkpoint=saved.append, checkpoint_seconds=0)
    assert [each.summary["steps"] for each in saved] == list(range(1, 20))
    for each in saved[::6]:
        assert_same(rd.simulate(start=each, history=True), whole)


def test_a_full_disk_costs_the_checkpoint_and_not_the_run():
    def save(run):
        raise OSError(28, "No space left on device")

    with pytest.warns(UserWarning, match="No space"):
        run = run_of("everything", 3, checkpoint=save, checkpoint_seconds=0)
    assert run.summary == run_of("everything", 3).summary


@pytest.mark.parametrize("case", CASES)
def test_three_pieces_through_a_folder_equal_the_unbroken_run(case, tmp_path):
    run, code = run_of(case, 130, history=7), CASES[case] if case == "own_code" else {}
    for steps in 280, 40:
        rd.save_run(run, tmp_path, overwrite=True)
        run = rd.simulate(steps=steps, start=rd.load_run(tmp_path), history=7, **code)
    assert_same(run, run_of(case, 450, history=7))
