"""Every built-in formula against mpmath, far into both tails."""

import mpmath as mp
import numpy as np
import pytest

from nextfail.registry import Registry

REGISTRY = Registry(entry_points=False)


def from_hazard(cumulative, rate):
    """F, S and f from the cumulative hazard and the hazard."""
    return -mp.expm1(-cumulative), mp.exp(-cumulative), rate * mp.exp(-cumulative)


def normal(z):
    return mp.ncdf(z), mp.ncdf(-z), mp.npdf(z)


def logistic(z):
    return 1 / (1 + mp.exp(-z)), 1 / (1 + mp.exp(z)), mp.exp(z) / (1 + mp.exp(z)) ** 2


def gumbel_max(z):
    sf, cdf, pdf = from_hazard(mp.exp(-z), mp.exp(-z))
    return cdf, sf, pdf


def on_logs(base, z, spread):
    cdf, sf, pdf = base(mp.log(z) / spread)
    return cdf, sf, pdf / (z * spread)


def series(ratio):
    """1 + ratio(0) + ratio(0) ratio(1) + ..., for positive terms."""
    total = term = mp.mpf(1)
    k = 0
    while term > total * 1e-20:
        term *= ratio(k)
        total += term
        k += 1
    return total


def gamma(z, shape):
    pdf = mp.exp((shape - 1) * mp.log(z) - z - mp.loggamma(shape))
    if z < shape:
        cdf = pdf * z / shape * series(lambda k: z / (shape + 1 + k))
        return cdf, 1 - cdf, pdf
    if shape > 100:  # a whole number: the Poisson sum
        sf = pdf * series(lambda k: (shape - 1 - k) / z)
    else:
        sf = mp.gammainc(shape, z, regularized=True)
    return 1 - sf, sf, pdf


def beta(z, a, b):
    pdf = z ** (a - 1) * (1 - z) ** (b - 1) / mp.beta(a, b)
    if z < (a + 1) / (a + b + 2) or z * (a + b) < min(9, a + b - 9):
        cdf = pdf * z * (1 - z) / a * series(lambda k: z * (a + b + k) / (a + 1 + k))
        return cdf, 1 - cdf, pdf
    sf = pdf * z * (1 - z) / b * series(lambda k: (1 - z) * (a + b + k) / (b + 1 + k))
    return 1 - sf, sf, pdf


def mixture(z, weight, shape1, scale1, shape2, scale2):
    one, two = gamma(z / scale1, shape1), gamma(z / scale2, shape2)
    cdf, sf = (weight * one[i] + (1 - weight) * two[i] for i in (0, 1))
    return cdf, sf, weight * one[2] / scale1 + (1 - weight) * two[2] / scale2


def xlindley(z, psi):
    hazard = psi * z - mp.log1p(psi * z / (1 + psi) ** 2)
    pdf = psi**2 * (2 + psi + z) / (1 + psi) ** 2 * mp.exp(-psi * z)
    return -mp.expm1(-hazard), mp.exp(-hazard), pdf


def weibull(z, shape, scale=1):
    return from_hazard((z / scale) ** shape, shape / scale * (z / scale) ** (shape - 1))


def bi_weibull(z, shape1, scale1, shape2, scale2):
    one, two = (z / scale1) ** shape1, (z / scale2) ** shape2
    return from_hazard(one + two, (shape1 * one + shape2 * two) / z)


def weibull_mixture(z, weight, shape1, scale1, shape2, scale2):
    parts = zip(weibull(z, shape1, scale1), weibull(z, shape2, scale2), strict=True)
    return [weight * one + (1 - weight) * two for one, two in parts]


def log_exponential_power(z):
    return from_hazard(mp.expm1(mp.exp(z)), mp.exp(z + mp.exp(z)))


TRUTH = {
    "bi-weibull": bi_weibull,
    "weibull-mixture": weibull_mixture,
    "log-exponential-power": log_exponential_power,
    "exponential-power": lambda z, shape: on_logs(log_exponential_power, z, 1 / shape),
    "normal": normal,
    "logistic": logistic,
    "gumbel-min": lambda z: from_hazard(mp.exp(z), mp.exp(z)),
    "gumbel-max": gumbel_max,
    "exponential": lambda z: from_hazard(z, 1),
    "weibull": weibull,
    "lognormal": lambda z, shape: on_logs(normal, z, shape),
    "loglogistic": lambda z, shape: on_logs(logistic, z, 1 / shape),
    "pareto": lambda z, shape: from_hazard(shape * mp.log(z), shape / z),
    "mke": lambda z, shape: from_hazard(
        mp.expm1(z) ** shape, shape * mp.exp(z) * mp.expm1(z) ** (shape - 1)
    ),
    "l1": lambda z, shape: from_hazard((-z) ** -shape, shape * (-z) ** (-shape - 1)),
    "xlindley": xlindley,
    "gamma": gamma,
    "beta": beta,
    "gamma-mixture": mixture,
}
TRUTH |= {"l2": TRUTH["weibull"], "l3": TRUTH["gumbel-min"]}

MIXTURES = [(0.9, 1, 5, 5, 10), (0.5, 50, 1, 50, 4), (0.01, 0.2, 1e-3, 200, 7), (0.3, 2, 1, 2, 1)]
SPECS = [
    *(name for name, family in REGISTRY.families.items() if not family.shapes),
    *(
        f"{name}:shape={shape}"
        for name in ("weibull", "lognormal", "loglogistic", "pareto", "mke", "gamma", "l1", "l2")
        for shape in (0.05, 1, 2.5, 60)
    ),
    "exponential-power:shape=0.5",
    "exponential-power:shape=2.5",
    "bi-weibull:shape1=0.5,scale1=30,shape2=5,scale2=8",
    "weibull-mixture:weight=0.25,shape1=2,scale1=1,shape2=4,scale2=8",
    *(f"gamma:shape={shape}" for shape in (0.001, 3000)),
    *(f"xlindley:psi={psi}" for psi in (0.02, 1, 50)),
    *(f"beta:a={a},b={b}" for a, b in [(1, 1), (2, 5), (0.02, 0.5), (0.7, 60), (2000, 900)]),
    *(
        "gamma-mixture:weight={},shape1={},scale1={},shape2={},scale2={}".format(*values)
        for values in MIXTURES
    ),
]
PROBABILITIES = np.array([1e-300, 1e-120, 1e-25, 1e-12, 2e-6, 1e-3, 0.1, 0.4, 0.5, 0.77, 0.999])
LOG_PROBABILITIES = -np.array([1e-200, 1e-17, 1e-5, 0.5, 3, 40, 660, 680, 800, 1e4, 1e8, 1e15])


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(30):
        yield


def truth(dist, z):
    """Each function's true value at z."""
    shapes = {key: mp.mpf(value) for key, value in dist.shape_values.items()}
    cdf, sf, pdf = TRUTH[dist.name](mp.mpf(float(z)), **shapes)
    logcdf, logsf = (mp.log(cdf), mp.log1p(-cdf)) if cdf < sf else (mp.log1p(-sf), mp.log(sf))
    values = {"cdf": cdf, "sf": sf, "pdf": pdf}
    return values | {"logcdf": logcdf, "logsf": logsf, "logpdf": mp.log(pdf)}


def inside(dist, z):
    low, high = dist.support()
    return (z > low) & (z < high) & (np.abs(z) < 1e300) & ((np.abs(z) > 1e-300) | (low < 0))


def test_every_family_is_compared():
    assert {spec.partition(":")[0] for spec in SPECS} == set(REGISTRY.families)


@pytest.mark.parametrize("spec", SPECS)
def test_functions_of_z(spec):
    dist = REGISTRY.model(spec).distribution()
    z = np.concatenate([dist.quantile(PROBABILITIES), dist.ilogsf(LOG_PROBABILITIES)])
    with np.errstate(over="ignore"):
        z = np.append(z, z[0] * (3 if z[0] < 0 else 0.3))  # where F underflows
    z = z[inside(dist, z)]
    expected = [truth(dist, point) for point in z]
    for name in expected[0]:
        wanted = [float(values[name]) for values in expected]
        # A log density is wanted to so many decimals; all else to so many digits.
        atol = 1e-10 if name == "logpdf" else 1e-300
        np.testing.assert_allclose(getattr(dist, name)(z), wanted, 2e-10, atol, err_msg=name)


@pytest.mark.parametrize("spec", SPECS)
def test_inverses(spec):
    dist = REGISTRY.model(spec).distribution()
    low, high = dist.support()
    for inverse, function, targets, sign in [
        (dist.quantile, "cdf", PROBABILITIES, 1),
        (dist.isf, "sf", PROBABILITIES, -1),
        (dist.ilogsf, "logsf", LOG_PROBABILITIES, -1),
    ]:
        roots = inverse(targets)
        assert np.all((low <= roots) & (roots <= high))
        for z, target in zip(roots, targets, strict=True):
            # The true root lies within 1e-11 of z, or beyond the range of floating point.
            z = np.clip(z, -1e299, 1e299)
            width = 1e-11 * abs(z) + (1e-15 if low < 0 < high else 1e-299)
            for side in (-1, 1):
                if inside(dist, z + side * width) and side * z < 1e299:
                    excess = truth(dist, z + side * width)[function] - target
                    assert side * sign * excess > -1e-14 * abs(target), (function, target, z)


@pytest.mark.parametrize(
    ("spec", "z"),
    [
        ("gamma:shape=1e6", [9e5, 994_500, 1_030_000, 2e6]),
        ("gamma:shape=1e7", [9_980_000]),
        ("gamma:shape=3", [1e4]),
        ("beta:a=1e5,b=3e4", [0.5, 0.755, 0.78, 0.9]),
    ],
)
def test_tails_of_very_large_shapes(spec, z):
    dist = REGISTRY.model(spec).distribution()
    for point in z:
        wanted = {name: float(value) for name, value in truth(dist, point).items()}
        for name in ("logcdf", "logsf", "logpdf"):
            assert getattr(dist, name)(point) == pytest.approx(wanted[name], rel=1e-9, abs=0), name
        if wanted["logsf"] < 0:
            assert dist.ilogsf(wanted["logsf"]) == pytest.approx(point, rel=1e-12)
