"""The conformance kit passes right plugins, and catches those that are wrong on purpose."""

import dataclasses
import json
import math
import pickle

import numpy as np
import pytest

from nextfail.errors import InputError, MomentError
from nextfail.plugins import L2, Exponential, Pareto, Weibull
from nextfail.registry import Attraction, Family, Shape, Twin, check_plugin, parametrize_checks
from nextfail.registry.conformance.runner import CHECKS


class Rayleigh(Family):
    name = "rayleigh"

    def cdf(self, z):
        return -np.expm1(-(np.maximum(z, 0) ** 2) / 2)

    def quantile(self, p):
        return np.sqrt(-2 * np.log1p(-p))


class Unpicklable(Rayleigh):
    def __init__(self):
        super().__init__()
        self.helper = lambda z: z


def variant(base, **attributes):
    return type("Wrong", (base,), attributes)


def with_table(base, change):
    def moments(self, n, ranks):
        table = base.moments(self, n, ranks)
        return dataclasses.replace(table, **change(table))

    return variant(base, moments=moments)


def overwriting_quantile(self, p):
    p *= -1
    return np.sqrt(-2 * np.log1p(p))


def overflowing_cdf(self, z):
    return Weibull.cdf(self, z) * np.exp(self.shape) / np.exp(self.shape)


def refuse(self, n, ranks):
    raise MomentError("No.")


def branching_logsf(self, z):
    return -np.maximum(z, 0) if self.shape == 1 else Weibull.logsf(self, z)


def leading_ranks(self, n, ranks):
    return dataclasses.replace(Exponential().moments(n, np.arange(1, len(ranks) + 1)), ranks=ranks)


def rayleigh(**methods):
    return variant(Rayleigh, **methods)


def from_cdf(cdf):
    return rayleigh(cdf=cdf, quantile=Family.quantile)


WRONG = [
    ("declaration", "no cdf", rayleigh(cdf=Family.cdf)),
    ("vectorisation", "does not rise", from_cdf(lambda s, z: np.exp(-np.maximum(z, 0)))),
    ("vectorisation", "numpy's", from_cdf(lambda s, z: 1 - math.exp(-z))),
    ("inverse", "make the cdf continuous", from_cdf(lambda s, z: Rayleigh.cdf(s, np.floor(z)))),
    ("declaration", "__init__", rayleigh(__init__=lambda self, k: None)),
    ("declaration", "twin of weibull", variant(Weibull, twin=Twin("nothing"))),
    (
        "vectorisation",
        "numpy's",
        rayleigh(quantile=lambda s, p: math.sqrt(-2 * math.log1p(-p.item()))),
    ),
    ("vectorisation", "on a copy", rayleigh(quantile=overwriting_quantile)),
    ("vectorisation", "shape", rayleigh(cdf=lambda s, z: np.ravel(Rayleigh.cdf(s, z)))),
    ("vectorisation", "one by one", rayleigh(cdf=lambda s, z: Rayleigh.cdf(s, z * 0 + np.max(z)))),
    ("monotone", "inverse of 1 - F", rayleigh(quantile=lambda s, p: np.sqrt(-2 * np.log(p)))),
    ("monotone", "not 1 - F", rayleigh(cdf=lambda s, z: np.exp(-z * z / 2))),
    ("monotone", "finite", rayleigh(quantile=lambda s, p: np.sqrt(2 * np.log1p(-p)))),
    ("monotone", "a probability", rayleigh(cdf=lambda s, z: 2 * Rayleigh.cdf(s, z))),
    ("inverse", "inverse", rayleigh(quantile=lambda s, p: 1.00001 * Rayleigh.quantile(s, p))),
    (
        "inverse",
        "continuous",
        rayleigh(
            cdf=lambda s, z: Rayleigh.cdf(s, np.floor(z)),
            quantile=lambda s, p: np.ceil(Rayleigh.quantile(s, p)),
        ),
    ),
    ("support", "np.maximum", rayleigh(cdf=lambda s, z: -np.expm1(-z * z / 2))),
    ("support", "correct support", rayleigh(support=lambda s: (-np.inf, np.inf))),
    ("support", "pdf(", rayleigh(pdf=lambda s, z: z * np.exp(-z * z / 2))),
    ("agreement", "correct sf", rayleigh(sf=lambda s, z: np.exp(-(np.maximum(z, 0) ** 2)))),
    ("agreement", "correct isf", rayleigh(isf=Rayleigh.quantile)),
    ("tails", "write sf without", rayleigh(sf=lambda s, z: 1 - s.cdf(z))),
    ("tails", "write isf without", rayleigh(isf=lambda s, q: s.quantile(1 - q))),
    (
        "density",
        "constant factor",
        rayleigh(pdf=lambda s, z: 2 * np.clip(z, 0, 99) * np.exp(-z * z / 2)),
    ),
    ("broadcasting", "broadcasts = False", variant(Weibull, logsf=branching_logsf)),
    ("twin", "power", variant(Weibull, twin=Twin("gumbel-min", power=1))),
    ("twin", "the twin gives", variant(Weibull, twin=Twin("normal"))),
    ("twin", "limit law", variant(L2, twin=Twin("gumbel-min"))),
    ("tail-indices", "about 0.7", variant(Pareto, tail_indices=lambda s: (np.inf, np.inf))),
    ("tail-indices", "upper tail", variant(Pareto, tail_indices=lambda s: (np.inf, s.shape + 1))),
    ("tail-indices", "says 2", rayleigh(tail_indices=lambda s: (np.inf, 2))),
    ("attraction", "l2 with shape 2", rayleigh(attraction=lambda s: Attraction("l3"))),
    ("attraction", "l2 with shape 2", rayleigh(attraction=lambda s: Attraction("l2", 1))),
    ("attraction", "positive shape", rayleigh(attraction=lambda s: Attraction("l2"))),
    ("pickling", "lambda", Unpicklable),
    ("moment-identities", "n·E[Z]", with_table(Exponential, lambda t: {"mean": t.mean * 1.0001})),
    (
        "moment-identities",
        "n·Var(Z)",
        with_table(Exponential, lambda t: {"cov": np.diag(np.diag(t.cov))}),
    ),
    (
        "moment-identities",
        "positive definite",
        with_table(Exponential, lambda t: {"cov": np.triu(t.cov)}),
    ),
    ("moment-identities", "NaN", with_table(Exponential, lambda t: {"mean": t.mean * np.nan})),
    ("moment-identities", "MomentTable", rayleigh(moments=lambda s, n, ranks: None)),
    ("moment-identities", "refuses", variant(Exponential, moments=refuse)),
    (
        "range-ends",
        "beyond about 710",
        variant(Weibull, shapes={"shape": Shape(plausible=(0.5, 1e3))}, cdf=overflowing_cdf),
    ),
    (
        "trial-fit",
        "spare has no effect",
        variant(Rayleigh, shapes={"spare": Shape()}),
    ),
    ("generator", "quadrature gives", variant(Exponential, moments=leading_ranks)),
    ("generator", "a covariance", with_table(L2, lambda t: {"cov": t.cov * 1.0001})),
]


@pytest.mark.parametrize(("check", "told", "family"), WRONG, ids=[case[0] for case in WRONG])
def test_the_first_failure_names_the_fault_and_its_remedy(check, told, family):
    report = check_plugin(family)
    assert not report
    first = report.failures[0]
    assert first.check == check, report
    assert told in first.message
    assert "; " in first.message


def test_every_check_catches_something():
    names = {check.__name__.replace("_", "-") for check in CHECKS}
    assert {case[0] for case in WRONG} == names | {"declaration"}


@pytest.mark.parametrize("family", [Rayleigh, from_cdf(Rayleigh.cdf)])
def test_a_cdf_is_enough(family):
    report = check_plugin(family)
    assert report.passed, report
    data = json.loads(json.dumps(report.to_dict()))
    assert (data["family"], data["passed"], len(data["results"])) == ("rayleigh", True, len(CHECKS))
    assert pickle.loads(pickle.dumps(report)) == report
    with pytest.raises(dataclasses.FrozenInstanceError):
        report.family = "other"


def test_given_shapes_are_the_ones_tried():
    assert check_plugin("weibull:shape=40").laws == ("weibull:shape=40",)


def test_an_unknown_name_is_the_callers_error():
    with pytest.raises(InputError, match="did you mean weibull"):
        check_plugin("weibul")


def test_the_pytest_front_passes_fails_and_skips():
    wrong = rayleigh(quantile=lambda self, p: 2 * Rayleigh.quantile(self, p))
    cases = {case.id: case.values[0] for case in parametrize_checks(wrong).args[1]}
    assert len(cases) == len(CHECKS)
    cases["rayleigh-monotone"]()
    with pytest.raises(pytest.fail.Exception, match="make quantile the inverse"):
        cases["rayleigh-inverse"]()
    with pytest.raises(pytest.skip.Exception, match="no twin"):
        cases["rayleigh-twin"]()
