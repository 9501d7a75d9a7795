import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import tomli_w
from scipy import stats

import reflexive_dsge as rd
from reflexive_dsge.core.columns import by_decile
from reflexive_dsge.core.mobility import draw_trades
from reflexive_dsge.core.parameters import is_extension

SMALL = rd.Parameters(households=60, mixing=0.2)
RIGID = SMALL.replace(nu_min=1)
EXTENSIONS = [
    {"skill_law": "pareto", "gini": 0.55, "tail_index": 1.5},
    {"skill_law": "lognormal", "gini": 0.7},
    {"skill_law": "minimum_mass", "minimum_share": 0.3},
    {"skill_law": "deciles", "decile_shares": [2, 3, 4, 5, 6, 7, 9, 11, 16, 37], "gini": 0.46},
    {"beta3": 0.4},
    {"gini_link": 1.5, "gini_reference": 0.3},
    {"shock_law": "student", "shock_tail": 3},
    {"class_sigma": 0.4, "class_exponent": -0.5},
    {"network_law": "upward", "aspiration": 1.6, "status_weight": 1},
    {"mobility": 0.2, "mobility_reach": 0.3},
    {"shock_process": "growth"},
]
ALL_AT_ONCE = {
    name: value for each in [EXTENSIONS[0], *EXTENSIONS[4:]] for name, value in each.items()
}
each_extension = pytest.mark.parametrize(
    "values", [*EXTENSIONS, ALL_AT_ONCE], ids=lambda values: "+".join(values)[:40]
)


def test_every_extension_parameter_is_tried_here():
    tried = {name for each in EXTENSIONS for name in each}
    assert tried >= set(filter(is_extension, rd.Parameters.model_fields))


@each_extension
def test_identities_hold(values):
    run = rd.simulate(SMALL.replace(households=64, **values), 100, 1, history=True)
    series, spent = run.series, run.history.consumption.sum(axis=1)
    produced = 64 * np.exp(series["shock"]) * series["effective_labour"] ** (2 / 3) / (2 / 3)
    by_deciles = series[by_decile("consumption")] @ np.diff(np.arange(11) * 64 // 10)
    for same in produced, series["output"], 64 * series["consumption"], by_deciles:
        np.testing.assert_allclose(same, spent, rtol=1e-12)
    np.testing.assert_allclose(series["profit"], spent / 3, rtol=1e-12)
    np.testing.assert_allclose(series["crisis_fraction"], run.history.in_crisis.mean(axis=1))


@pytest.mark.slow
@each_extension
def test_mesa_flags_toml_and_sweeps_give_the_run_that_python_does(values, rdsge):
    run = rd.simulate(SMALL.replace(**values), 30, 1)
    assert not run.series.equals(rd.simulate(SMALL, 30, 1).series)

    model = rd.ReflexiveEconomy(SMALL, seed=1, **values)
    for _ in range(30):
        model.step()
    assert np.array_equal(model.datacollector.get_model_vars_dataframe(), run.series)

    settings = {"households": 60, "mixing": 0.2, "steps": 30, "seed": 1} | values
    Path("run.toml").write_text(tomli_w.dumps(settings))
    flags = [f"--{k.replace('_', '-')}={str(v).strip('[]')}" for k, v in settings.items()]
    for arguments in flags, ["run.toml"]:
        assert (
            json.loads(rdsge("run", *arguments, "--json", "--summary-only").stdout) == run.summary
        )

    vary = {"households": [60], "mixing": [0.2]} | {name: [value] for name, value in values.items()}
    row = rd.sweep(vary=vary, replicates=1, steps=30, seed=1, workers=1, progress=False).iloc[0]
    again = rd.simulate(run.params, 30, int(row["seed"]))
    assert row["mean_output"] == again.summary["mean_output"]


def test_switched_off_they_change_no_bit():
    idle = {
        "gini_reference": 0.2,
        "shock_tail": 9,
        "class_exponent": 1,
        "aspiration": 3,
        "status_weight": 2,
        "mobility_reach": 0.5,
    }
    plain = rd.simulate(SMALL, 100, 1).series
    assert rd.simulate(SMALL.replace(**idle), 100, 1).series.equals(plain)


@each_extension
def test_a_longer_run_extends_a_shorter_one_and_the_common_shock_keeps_its_stream(values):
    short, long = (rd.simulate(SMALL.replace(**values), n, 1, burn_in=0).series for n in (20, 50))
    assert long[:21].equals(short)
    plain = rd.simulate(SMALL, 50, 1).series
    assert long["shock"].equals(plain["shock"]) == values.keys().isdisjoint(
        ["shock_law", "shock_process"]
    )


class Places(list):
    """Each household's skill in each step."""

    def before_step(self, economy):
        self.append(economy.population.households.skill[economy.population.rank_of])


def assert_plain_steps(run, skills_by_step, level=0.5):
    attention = nx.to_numpy_array(run.society.network.to_networkx(), range(60))
    attention += np.diag(attention.sum(axis=1) == 0)
    consumption = run.history.consumption
    for t, z in enumerate(skills_by_step, 1):
        seen = attention @ consumption[t - 1] / attention.sum(axis=1)
        f = (0.999 * np.tanh(4 * z**-0.3 * (seen - level * z**0.5)) + 1.001) / 2
        expected = np.exp(run.series["shock"][t]) * z * f * np.mean(z * f) ** (-1 / 3) * 1.5
        np.testing.assert_allclose(consumption[t], expected, rtol=1e-10)
        assert np.array_equal(run.history.in_crisis[t], expected < level * z**0.5)


@pytest.mark.parametrize(
    ("values", "level"),
    [
        ({"beta3": 0.5, "mean_skill": 4}, 1.0),
        ({"gini_link": 2, "gini": 0.2, "gini_reference": 0.4}, 0.125),
        ({"gini_link": 3}, 0.5),
        (EXTENSIONS[8], 0.5),
    ],
)
def test_thresholds_and_the_upward_network_match_a_plain_step(values, level):
    run = rd.simulate(SMALL.replace(**values), 30, 1, history=True)
    assert_plain_steps(run, [run.society.skills] * 30, level)


def test_own_skills_set_the_threshold_by_their_own_mean_and_gini():
    z = np.tile([1.0, 7.0], 30)  # mean 4, Gini 3/8
    params = SMALL.replace(beta3=1, gini_link=1, gini=0.1, gini_reference=0.75, mixing=100)
    assert_plain_steps(rd.simulate(params, 10, 1, skills=z, history=True), [z] * 10, 1.0)


@pytest.mark.parametrize("mobility", [0, 0.3])
@pytest.mark.parametrize("directed", [False, True])
def test_weighted_graphs_and_mobility_match_a_plain_step(directed, mobility):
    rng, places = np.random.default_rng(1), Places()
    graph = nx.gnp_random_graph(60, 0.04, seed=1, directed=directed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 5) for edge in graph.edges}, "weight")
    z, params = rng.uniform(0.5, 4, 60), SMALL.replace(mobility=mobility, mobility_reach=0.2)
    run = rd.simulate(params, 30, 1, skills=z, network=graph, interventions=[places], history=True)
    assert nx.utils.graphs_equal(run.society.network.to_networkx(), graph)
    assert_plain_steps(run, places)
    assert all(np.array_equal(np.sort(each), np.sort(z)) for each in places)
    assert np.array_equal(places[-1], z) == (mobility == 0)


def test_mobility_moves_the_stated_share_over_the_stated_reach():
    params, rng = rd.Parameters(mobility=0.004, mobility_reach=0.05), np.random.default_rng(1)
    moves = np.diff(draw_trades(1000, params, rng, 5000).pairs)
    # A trade over k ranks fits into the ranking with the chance 1 − k/N.
    fits = 1 - np.arange(1, 51) / 1000
    assert 2 * moves.size / 5e6 == pytest.approx(0.004 * fits.mean(), rel=0.04)
    assert moves.mean() == pytest.approx(np.average(range(1, 51), weights=fits), abs=0.6)
    assert (moves.min(), moves.max()) == (1, 50)


@pytest.mark.parametrize("tail", [3, 8])
def test_student_shocks_have_fat_tails_and_the_same_variance(tail):
    params = RIGID.replace(households=10, shock_law="student", shock_tail=tail, sigma=0.5, eta=0.6)
    shock = rd.simulate(params, 50_000, 1).series["shock"].to_numpy()
    news = (shock[1:] - 0.6 * shock[:-1]) / (0.5 * 0.8)
    law = stats.t(tail, scale=1 / stats.t(tail).std())
    assert stats.kstest(news, law.cdf).pvalue > 0.001
    assert stats.binomtest(int(np.sum(np.abs(news) > 4)), news.size, 2 * law.sf(4)).pvalue > 0.001


def test_class_shocks_are_shared_within_deciles_and_sized_by_skill():
    params = RIGID.replace(class_sigma=0.3, class_exponent=-0.5, eta=0.5)
    run = rd.simulate(params, 20_000, 1, history=True)
    z, series = run.society.skills, run.series
    pay = series["productivity"] * series["effective_labour"] ** (-1 / 3) * 1.5
    own = np.log(run.history.consumption / z / pay.to_numpy()[:, None])
    np.testing.assert_allclose((z * np.exp(own)).mean(axis=1), series["effective_labour"])
    assert np.ptp(own.reshape(-1, 10, 6), axis=2).max() < 1e-12
    shocks = own[:, ::6]
    sizes = 0.3 * (z.reshape(10, 6).mean(axis=1) / z.mean()) ** -0.5
    np.testing.assert_allclose(shocks.std(axis=0), sizes, rtol=0.03)
    correlation = np.corrcoef(np.column_stack([shocks, series["shock"]]).T)
    np.testing.assert_allclose(correlation, np.eye(11), atol=0.04)
    memory = [np.corrcoef(each[1:], each[:-1])[0, 1] for each in shocks.T]
    np.testing.assert_allclose(memory, 0.5, atol=0.03)


def test_users_own_parts_run_alike_in_simulate_and_mesa():
    parts = {
        "skills": lambda params, rng: rng.uniform(1, 3, params.households),
        "network": lambda skills, params, rng: nx.cycle_graph(len(skills), nx.DiGraph),
        "shocks": lambda count, params, rng: rng.choice([-1.0, 1.0], count),
        "behaviour": lambda skills, params: (1.5 * skills**0.5, 4 * skills**-0.3),
    }
    params = SMALL.replace(eta=0, sigma=0.7)
    run = rd.simulate(params, 30, 1, history=True, **parts)
    assert_plain_steps(run, [run.society.skills] * 30, 1.5)
    assert set(run.series["shock"][1:]) == {-0.7, 0.7}
    model = rd.ReflexiveEconomy(params, seed=1, **parts)
    for _ in range(30):
        model.step()
    assert np.array_equal(model.datacollector.get_model_vars_dataframe(), run.series)
