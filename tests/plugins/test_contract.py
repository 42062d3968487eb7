"""What every built-in family promises, whatever its formulas."""

import itertools

import numpy as np
import pytest

from nextfail.plugins import GammaMixture
from nextfail.registry import Registry, check_plugin

REGISTRY = Registry(entry_points=False)
FAMILIES = pytest.mark.parametrize("family", REGISTRY.families.values(), ids=REGISTRY.families)
INF = np.inf
Z = np.array(
    [-INF, -1e308, -1e30, -800, -1, -1e-300, 0, 5e-324, 1e-300, 0.3, 1, 800, 1e30, 1e308, INF]
)
P = np.array([0, 5e-324, 1e-300, 1e-17, 0.2, 0.5, 0.8, 1 - 1e-16, 1])
LOGQ = np.array([-INF, -1e308, -1e100, -1e8, -800, -3, -0.1, -1e-300, 0])
ARGUMENTS = dict.fromkeys(("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf"), Z)
ARGUMENTS |= {"quantile": P, "isf": P, "ilogsf": LOGQ}
RISING = {"cdf": 1, "logcdf": 1, "quantile": 1, "sf": -1, "logsf": -1, "isf": -1, "ilogsf": -1}


def corners(family):
    """The shapes at each end of their plausible ranges, and at 1."""
    ranges = [(*(shape.plausible or (1e-3, 1e7)), 1.0) for shape in family.shapes.values()]
    grid = [dict(zip(family.shapes, values, strict=True)) for values in itertools.product(*ranges)]
    return [shapes for shapes in grid if shapes.get("weight") != 1][:: 7 if len(grid) > 9 else 1]


def test_the_families_are_those_of_the_manual():
    fixed = {name: dict(family.fixed) for name, family in REGISTRY.families.items()}
    positive = "exponential weibull lognormal loglogistic pareto gamma mke exponential-power l1"
    free = "normal logistic gumbel-min gumbel-max xlindley log-exponential-power l2 l3"
    assert fixed == {
        **{name: {"loc": 0} for name in positive.split()},
        **{name: {} for name in free.split()},
        **{
            name: {"loc": 0, "scale": 1}
            for name in ("beta", "gamma-mixture", "bi-weibull", "weibull-mixture")
        },
    }


@FAMILIES
def test_it_passes_the_conformance_kit(family):
    report = check_plugin(family, registry=REGISTRY)
    assert report.passed, report
    passed = {result.check for result in report.results if result.status == "passed"}
    assert passed >= {"density", "moment-identities", "attraction", "tail-indices", "pickling"}


@FAMILIES
def test_extremes_give_no_nan_and_stay_in_order(family):
    for shapes in corners(family):
        dist = family(**shapes)
        for name, values in ARGUMENTS.items():
            found = getattr(dist, name)(values)
            assert not np.isnan(found).any(), (dist, name, found)
            if name in RISING:
                found = RISING[name] * found
                assert np.all(found[1:] >= found[:-1]), (dist, name, found)
        ends = list(dist.support())
        assert dist.quantile(P)[[0, -1]].tolist() == ends == dist.ilogsf(LOGQ)[[-1, 0]].tolist()


@FAMILIES
def test_array_shapes_and_scalar_arguments_give_the_same_values(family):
    grid = corners(family)
    columns = family(**{key: np.array([[one[key]] for one in grid]) for key in family.shapes})
    for name, values in ARGUMENTS.items():
        wanted = np.array([getattr(family(**one), name)(values) for one in grid])
        found = np.atleast_2d(getattr(columns, name)(values))
        np.testing.assert_allclose(found, wanted, rtol=1e-9, err_msg=name)
        for i, value in enumerate(values):
            found = getattr(columns, name)(float(value))
            np.testing.assert_allclose(np.ravel(found), wanted[:, i], rtol=1e-9, err_msg=name)
            found = getattr(family(**grid[0]), name)(float(value))
            assert np.shape(found) == ()
            np.testing.assert_allclose(found, wanted[0, i], rtol=1e-9, err_msg=name)


@FAMILIES
def test_nan_stays_nan_and_nothing_stays_nothing(family):
    dist = family(**corners(family)[-1])
    for name in ARGUMENTS:
        assert np.isnan(getattr(dist, name)(np.array([np.nan]))).all(), name
        assert getattr(dist, name)(np.empty((0, 2))).shape == (0, 2)


@pytest.mark.parametrize(
    ("spec", "edge", "density"),
    [
        *(
            (f"{name}:shape={shape}", 0, density)
            for name in ("weibull", "gamma", "mke", "loglogistic", "l2")
            for shape, density in ((0.5, INF), (1, 1), (2, 0))
        ),
        ("exponential", 0, 1),
        ("lognormal:shape=3", 0, 0),
        ("pareto:shape=3", 1, 3),
        ("xlindley:psi=1", 0, 0.75),
        ("l1:shape=0.5", 0, 0),
        ("beta:a=1,b=3", 0, 3),
        ("beta:a=1,b=3", 1, 0),
        ("beta:a=0.5,b=1", 0, INF),
        ("beta:a=0.5,b=1", 1, 0.5),
        ("beta:a=2,b=0.5", 1, INF),
        ("gamma-mixture:weight=0.4,shape1=1,scale1=2,shape2=3,scale2=1", 0, 0.2),
        ("gamma-mixture:weight=0.4,shape1=0.5,scale1=2,shape2=0.3,scale2=1", 0, INF),
    ],
)
def test_the_density_at_the_edge_is_its_limit(spec, edge, density):
    assert REGISTRY.model(spec).distribution().pdf(np.array([edge])) == pytest.approx(
        [density], rel=1e-14
    )


def test_mixture_quantiles_at_random_shapes():
    random = np.random.default_rng(0)
    logq = -np.exp(np.concatenate([random.uniform(-4, 2, 300), random.uniform(-50, 12, 100)]))
    for _ in range(25):
        shape1, shape2 = np.exp(random.uniform(np.log(0.2), np.log(200), 2))
        scale1, scale2 = np.exp(random.uniform(-9, 4, 2))
        weight = random.uniform(0.01, 0.99)
        dist = GammaMixture(
            weight=weight, shape1=shape1, scale1=scale1, shape2=shape2, scale2=scale2
        )
        np.testing.assert_allclose(dist.logsf(dist.ilogsf(logq)), logq, rtol=1e-11)
        # With array shapes there is no table of starting points.
        several = GammaMixture(**dist.shape_values | {"weight": np.full(len(logq), weight)})
        np.testing.assert_allclose(dist.logsf(several.ilogsf(logq)), logq, rtol=1e-11)
