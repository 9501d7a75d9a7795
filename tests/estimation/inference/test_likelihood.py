import numpy as np
import pytest
from scipy import integrate, stats
from statsmodels.tsa.ar_model import AutoReg

import reflexive_dsge as rd
from reflexive_dsge.estimation.inference import errors
from reflexive_dsge.estimation.inference.likelihood import Likelihood, Sample
from reflexive_dsge.estimation.inference.priors import parse_prior
from reflexive_dsge.estimation.inference.unknowns import UNKNOWNS
from reflexive_dsge.model.equations import step

FAMILIES = ["normal", "lognormal", "beta", "gamma", "invgamma", "invgamma1"]
PARAMS = rd.Parameters(households=40, mixing=0.1)
SOCIETY = rd.build_society(PARAMS, seed=1)
CYCLE = np.cumsum(np.random.default_rng(1).normal(0, 0.02, 60))


def values(**given):
    held = {name: unknown.held_at for name, unknown in UNKNOWNS.items()}
    return {name: np.array([value], float) for name, value in (held | given).items()}


def likelihood(groups=0):
    return Likelihood(Sample(CYCLE, np.zeros((CYCLE.size, groups))), SOCIETY)


def test_with_no_feedback_it_is_that_of_an_ar1():
    theirs = AutoReg(CYCLE, 1, hold_back=2).fit()
    constant, eta = theirs.params
    ours = values(drop=0, eta=eta, level=-constant / (1 - eta), volatility=theirs.sigma2**0.5)
    assert likelihood()(ours)[0] == pytest.approx(theirs.llf, abs=1e-9)


def test_with_feedback_it_is_the_density_of_shocks_found_by_the_plain_equations():
    skill, network = SOCIETY.skills, SOCIETY.network
    # Confidence is nine tenths at 0.98 and one tenth at 0.98 × 0.9.
    c0 = 0.931 * (skill / skill.mean()) ** 0.8
    theta = np.arctanh(0.8) / 0.049 * (skill / skill.mean()) ** -0.5
    params = PARAMS.replace(nu_min=0.8**1.5)

    def follow(means):
        consumption = skill * means[0] / skill.mean()
        for mean in means:
            unshocked = step(consumption, 0, skill, c0, theta, network, params)
            consumption = unshocked * mean / unshocked.mean()
            yield np.log(mean / unshocked.mean()), consumption

    on_trend = list(follow(np.ones(20)))[-1][0]
    shocks, households = zip(*list(follow(np.exp([*[CYCLE[0]] * 20, *CYCLE])))[20:], strict=True)
    shocks = np.array(shocks) - on_trend + 0.03
    expected = stats.norm(0.9 * shocks[1:-1], 0.02).logpdf(shocks[2:]).sum()

    ours = values(drop=0.2, beta1=0.8, beta2=0.5, level=0.03, volatility=0.02)
    assert likelihood()(ours)[0] == pytest.approx(expected, abs=1e-8)
    quartiles = np.array(households)[:, np.argsort(skill)].reshape(-1, 4, 10).mean(axis=2)
    np.testing.assert_allclose(likelihood(4).recover(ours).groups[0], np.log(quartiles), atol=1e-10)


def test_economies_that_are_judged_together_do_not_affect_each_other():
    first, second, judge = values(drop=0.3), values(drop=0.1, onset=0.1), likelihood()
    both = {name: np.append(first[name], second[name]) for name in first}
    assert judge(both) == pytest.approx([judge(first)[0], judge(second)[0]], rel=1e-12)


def test_the_density_of_the_groups_has_their_constant_and_variance_integrated_out():
    gaps, size, persistence = np.array([0.3, 0.5, 0.1, 0.4, 0.9]), 0.2, 0.6
    lags = np.abs(np.subtract.outer(range(5), range(5)))
    shape = persistence**lags / (1 - persistence**2)
    # With one gap the inverse-Wishart law is an inverse gamma, and its mixture of normals a t.
    law = stats.multivariate_t(shape=2 * size**2 / 3 * shape, df=3)
    expected = integrate.quad(lambda constant: law.pdf(gaps - constant), -np.inf, np.inf)[0]
    found = errors.log_density(gaps[None, :, None], np.ones((5, 1)), *np.c_[[size, persistence]])
    assert found[0] == pytest.approx(np.log(expected), abs=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_prior_has_the_mean_and_deviation_that_it_is_given(family):
    prior = parse_prior("x", f"{family}(0.4, 0.1)", -10, 10)
    shares = (np.arange(100_000) + 0.5) / 100_000
    drawn = prior.quantile(shares)
    assert (drawn.mean(), drawn.std()) == pytest.approx((0.4, 0.1), rel=1e-3)
    np.testing.assert_allclose(prior.share_below(drawn), shares, atol=1e-9)


def test_dynares_type_1_is_the_root_of_an_inverse_gamma():
    # With no finite deviation the square has the shape 1, and the mean is √(π·scale).
    prior, square = parse_prior("x", "inv_gamma1(0.01, inf)", 0, 1e9), stats.invgamma(1)
    expected = np.sqrt(0.01**2 / np.pi * square.ppf([0.05, 0.5, 0.95]))
    np.testing.assert_allclose(prior.quantile([0.05, 0.5, 0.95]), expected, rtol=1e-4)
    assert parse_prior("x", prior.text, 0, 1e9).text == "invgamma1(0.01, inf)"


def test_a_priors_density_is_that_of_its_law():
    places = np.linspace(0.1, 0.9, 9)
    found = parse_prior("x", "beta(0.4, 0.2)", 0, 1).log_density(places)
    assert np.ptp(found - stats.beta(2, 3).logpdf(places)) < 1e-3


def test_a_prior_is_cut_off_at_the_legal_range():
    half_normal = parse_prior("x", "normal(0, 1)", 0, 100)
    assert half_normal.quantile(0.5) == pytest.approx(stats.halfnorm.median(), rel=1e-5)
