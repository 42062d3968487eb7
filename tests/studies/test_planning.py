import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

import nextfail as nf

SERVICE = nf.PredictionService(store=None)


def one(law, n, r, **settings):
    (design,) = SERVICE.plan(law, n, r, **settings).designs
    return design


def test_every_pair_with_r_up_to_n_is_a_design():
    plan = SERVICE.plan("exponential", [20, 5], "3,5,10")
    assert [(d.n, d.r) for d in plan.designs] == [(5, 3), (5, 5), (20, 3), (20, 5), (20, 10)]


@pytest.mark.parametrize(("n", "r"), [(1, 1), (20, 9), (20, 20), (10**9, 3), (10**9, 5 * 10**8)])
def test_the_exponential_duration_and_precision(n, r):
    design = one("exponential:scale=25", n, r, level=0.9)
    harmonic = math.fsum(1 / (n - i) for i in range(r)) if r < 100 else math.log(2) - 0.5 / n
    assert design.mean == pytest.approx(25 * harmonic, rel=1e-8)
    times = np.array([design.lower, design.median, design.upper])
    assert stats.binom.sf(r - 1, n, -np.expm1(-times / 25)) == pytest.approx([0.05, 0.5, 0.95])
    assert design.relative_errors == {"scale": pytest.approx(r**-0.5, rel=1e-5)}
    assert design.basis == ("blue" if r <= 1000 else "fisher")


@pytest.mark.parametrize(
    ("law", "n", "r", "mean"),
    [
        ("normal:loc=100,scale=10", 3, 3, 100 + 15 / np.sqrt(np.pi)),
        ("normal:loc=100,scale=10", 3, 2, 100),
        ("beta:a=1,b=1", 9, 9, 0.9),
        ("weibull:shape=0.1", 5, 1, special.gamma(11) / 5**10),
        # No variance, but a mean: n B(n, 1 - 1/shape).
        ("pareto:shape=1.2", 10, 10, 10 * special.beta(10, 1 - 1 / 1.2)),
        ("l2:shape=2", None, 4, special.gamma(4.5) / special.gamma(4)),
        ("l3", None, 7, special.digamma(7)),
        ("l1:shape=1.5", None, 1, -special.gamma(1 / 3)),
    ],
)
def test_mean_durations_with_a_closed_form(law, n, r, mean):
    assert one(law, n, r).mean == pytest.approx(mean, rel=1e-8)


@pytest.mark.parametrize(
    ("law", "r"), [("pareto:shape=1", 10), ("loglogistic:shape=0.5", 9), ("scipy.cauchy", 1)]
)
def test_a_mean_that_does_not_exist_is_none(law, r):
    plan = SERVICE.plan(law, 10, r)
    assert plan.designs[0].mean is None
    assert np.isfinite(plan.designs[0].median)
    assert "too heavy" in plan.warnings[0]


def test_the_mean_across_a_gap_between_components():
    law = "gamma-mixture:weight=0.5,shape1=50,scale1=1,shape2=50,scale2=4"

    def still_waiting(time):
        failed = stats.gamma.cdf([time, time / 4], 50).mean()
        return stats.binom.cdf(8, 20, failed)

    mean = integrate.quad(still_waiting, 0, 400, points=[50, 100, 200])[0]
    assert one(law, 20, 9, family=law).mean == pytest.approx(mean, rel=1e-4)


def test_the_blues_of_the_two_parameter_exponential():
    n, r = 20, 9
    errors = one("exponential:loc=free,scale=3", n, r).relative_errors
    assert errors == pytest.approx({"loc": np.sqrt(r / (r - 1)) / n, "scale": (r - 1) ** -0.5})


def test_the_weibull_precision_is_that_of_simulated_estimates():
    errors = one("weibull:shape=3,scale=25", 30, 12).relative_errors
    times = np.sort(25 * np.random.default_rng(1).weibull(3, (20_000, 30)))[:, :12]
    params = SERVICE.predict_many(times, 30, "weibull", method="blup", interval="none", ranks=30)
    for key, true in {"shape": 3, "scale": 25}.items():
        simulated = np.sqrt(np.mean((params.params[key] / true - 1) ** 2))
        # The plan takes the estimates on log times as gamma and normal, which they nearly are.
        assert errors[key] == pytest.approx(simulated, rel=0.04)


def test_the_error_of_a_weibull_shape_is_its_own_and_not_that_of_its_reciprocal():
    assert one("weibull:shape=2,scale=1000", 20, 5).relative_errors["shape"] == pytest.approx(
        0.9, 0.03
    )
    assert one("weibull:shape=2,scale=1000", 20, 2).relative_errors["shape"] is None


@pytest.mark.parametrize(
    ("law", "errors"),
    [
        ("normal:loc=50,scale=2", {"loc": 1, "scale": 0.5**0.5}),
        ("lognormal:shape=70", {"scale": 70, "shape": 0.5**0.5}),
        ("lognormal:shape=0.7", {"scale": 0.7, "shape": 0.5**0.5}),
        (
            "weibull:shape=2",
            {
                "shape": 6**0.5 / np.pi,
                "scale": np.sqrt(1 + 6 * (1 - np.euler_gamma) ** 2 / np.pi**2) / 2,
            },
        ),
        (
            "gamma:shape=3",
            {
                "shape": (3 * (3 * special.polygamma(1, 3) - 1)) ** -0.5,
                "scale": (3 - 1 / special.polygamma(1, 3)) ** -0.5,
            },
        ),
    ],
)
def test_the_information_of_complete_samples(law, errors):
    design = one(law, 10_000, 10_000)
    assert design.basis == "fisher"
    assert design.relative_errors == pytest.approx({k: e / 100 for k, e in errors.items()}, 1e-5)


def test_the_censored_information_is_the_variance_of_the_score():
    n, r, shape = 20, 9, 2.0
    times = np.sort(np.random.default_rng(2).gamma(shape, size=(100_000, n)))[:, :r]

    def log_likelihood(log_shape, log_scale):
        law = stats.gamma(shape * np.exp(log_shape), scale=np.exp(log_scale))
        return law.logpdf(times).sum(axis=1) + (n - r) * law.logsf(times[:, -1])

    scores = [(log_likelihood(*step) - log_likelihood(*-step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    errors = np.sqrt(np.diag(np.linalg.inv(np.cov(scores))))
    assert list(one("gamma:shape=2", n, r).relative_errors.values()) == pytest.approx(errors, 0.01)


def test_the_information_of_a_first_failure_by_quadrature():
    # The least of 5 has the density 5 f S⁴.
    def log_density(x, shape):
        return stats.gamma.logpdf(x, shape) + 4 * stats.gamma.logsf(x, shape) + np.log(5)

    def term(x):
        score = (log_density(x, 2 + 1e-5) - log_density(x, 2 - 1e-5)) / 2e-5
        return score**2 * np.exp(log_density(x, 2))

    design = one("gamma:shape=2", 5, 1, family="gamma:scale=1")
    expected = integrate.quad(term, 0, 12, epsabs=1e-7)[0] ** -0.5 / 2
    assert design.relative_errors == {"shape": pytest.approx(expected, rel=1e-5)}


@pytest.mark.parametrize(("law", "n"), [("l3", None), ("exponential:loc=free", 3000)])
def test_the_two_bases_agree_where_they_meet(law, n):
    blue, fisher = SERVICE.plan(law, n, [1000, 1001]).designs
    assert (blue.basis, fisher.basis) == ("blue", "fisher")
    assert fisher.relative_errors["scale"] == pytest.approx(blue.relative_errors["scale"], 0.002)


@pytest.mark.parametrize(
    ("law", "family", "missing", "words"),
    [
        ("xlindley:psi=1", "xlindley", ["loc"], "threshold"),
        ("weibull:shape=1.5", "weibull:loc=free", ["loc"], "threshold"),
        ("weibull:shape=4", "weibull:loc=free", [], None),
        ("pareto:shape=3", "pareto", ["scale"], "threshold"),
        ("pareto:shape=3", "pareto:loc=free", ["shape", "loc", "scale"], "no standard errors"),
        ("beta:a=3,b=1", "beta:scale=free", ["a", "b", "scale"], "no standard errors"),
    ],
)
def test_a_parameter_without_information_gets_no_number(law, family, missing, words):
    plan = SERVICE.plan(law, 2000, 2000, family=family)
    assert [key for key, error in plan.designs[0].relative_errors.items() if not error] == missing
    assert words in plan.warnings[0] if words else not plan.warnings


def test_too_few_failures_have_a_duration_but_no_precision():
    plan = SERVICE.plan("weibull:shape=2", 10, [1, 2])
    assert plan.designs[0].median == pytest.approx(np.sqrt(np.log(2) / 10))
    assert [design.basis for design in plan.designs] == [None, "blue"]
    assert "cannot estimate" in plan.warnings[0]


@pytest.mark.parametrize(
    ("law", "n", "r", "settings", "words"),
    [
        ("weibull", 10, 5, {}, "every shape"),
        ("normal", None, 5, {}, "give `n`"),
        ("normal", 4, 5, {}, "`r` up to n"),
        ("normal", 10, 0, {}, "`r` cannot be 0"),
        ("normal", 10.5, 5, {}, "`n` cannot be 10.5"),
        ("normal", range(100, 200), range(1, 50), {}, "limit"),
        ("normal", 10, 5, {"level": 95}, "level"),
        ("normal", 10, 5, {"family": "logistic"}, "use simulate"),
        ("weibull:shape=2,loc=5", 10, 5, {"family": "weibull"}, "loc=free"),
    ],
)
def test_refusals(law, n, r, settings, words):
    with pytest.raises(nf.InputError, match=words):
        SERVICE.plan(law, n, r, **settings)


def test_a_plan_pickles_and_is_strict_json():
    plan = pickle.loads(pickle.dumps(nf.plan("pareto:shape=0.5", 4, [1, 4])))
    first, last = json.loads(json.dumps(plan.to_dict(), allow_nan=False))["designs"]
    assert first["mean"] == pytest.approx(2)
    assert (last["mean"], last["basis"]) == (None, "blue")
    assert "shape error" in repr(plan.designs[1])
