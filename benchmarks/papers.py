"""Reruns parts of the papers' simulation studies, beside what they print and what is right.

    python benchmarks/papers.py [--tests N] [--jobs N]

The right values are exact. They come from moment tables, closed forms and quadrature, and not
from simulation.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import click
import numpy as np
from scipy import integrate, special, stats

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags

SERVICE = nf.PredictionService(store=None, shared=None)
Simulate = Callable[..., nf.Simulation]
Rows = Iterator[tuple[str, str, str, str]]

# Akhter et al., psi = 1, n = 10, m = 4, q = 10; by the unbiased rule, and by the invariant one.
TABLE_12 = {
    "blup": {"loc": 0.0080, "scale": 0.8919, "bias": 0.6560, "mspe": 2.0108},
    "blip": {"loc": 0.0275, "scale": 0.7497, "bias": 0.2963, "mspe": 1.3850},
}
TABLE_13 = {
    "blup": {"width": 8.1863, "coverage": 0.947},
    "blip": {"width": 6.8810, "coverage": 0.950},
}

# Barakat et al., n = 100, r = 50: the mean of failure 100, and of its two predictions.
MIXTURE = "gamma-mixture:weight=0.9,shape1=1,scale1=5,shape2=5,scale2=10,loc=0,scale=1"
LAST_FAILURES = (
    (1, "weibull:shape=1,scale=25", stats.expon(scale=25).sf, (128.428, 129.785, 115.600)),
    (2, "pareto:shape=7,scale=25", stats.pareto(7, scale=25).sf, (52.919, 52.489, 48.402)),
    (3, "gamma:shape=5,scale=4", stats.gamma(5, scale=4).sf, (49.383, 49.753, 46.507)),
    (4, "beta:a=2,b=2", stats.beta(2, 2).sf, (0.948, 0.956, 0.941)),
    (5, "normal:loc=5,scale=1", stats.norm(5).sf, (7.493, 7.537, 7.332)),
    (
        6,
        MIXTURE,
        lambda x: 0.9 * stats.expon.sf(x, scale=5) + 0.1 * stats.gamma.sf(x, 5, scale=10),
        (68.951, 91.182, 81.733),
    ),
)


def found(value: float, error: float) -> str:
    return f"{value:.4f} ± {error:.4f}"


def xlindley(simulate: Simulate) -> Rows:
    """Akhter et al., Tables 12 and 13: psi = 1, the last failure of 10 from the first 6."""
    law = "xlindley:psi=1"
    study = simulate(law, 10, 6, ranks=10, methods="blup/pivot,blip/pivot", tests=200_000)
    means = SERVICE.moment_table(law, 10).mean
    for method in ("blup", "blip"):
        ours, printed = study.methods[f"{method}/pivot"], TABLE_12[method] | TABLE_13[method]
        # A linear rule's value at the expected failures is its own expectation.
        theory = SERVICE.predict(means[:6], 10, law, ranks=10, method=method, interval="pivot")
        right = {
            "bias": theory.predicted[0] - means[-1],
            "mspe": theory.mspe[0, 0],
            "coverage": 0.95,
        }
        for key, estimate in ours.estimates.items():
            label = f"mean {ours.estimator} of {key}"
            figure = found(estimate.mean, estimate.mean_error)
            yield label, f"{printed[key]:.4f}", f"{theory.fit.params[key]:z.4f}", figure
        for key in ("bias", "mspe", "coverage", "width"):
            figure = found(getattr(ours, key)[0], getattr(ours, f"{key}_error")[0])
            exact = f"{right[key]:z.4f}" if key in right else "the same for both"
            yield f"{key}, {method}", f"{printed[key]:.4f}", exact, figure


def known_laws(simulate: Simulate) -> Rows:
    """Barakat et al., Tables 1 to 6: the last failure of 100 from the first 50, of a known law."""
    for table, law, survival, printed in LAST_FAILURES:
        study = simulate(law, 100, 50, ranks=100, family=law, methods="exponential,uniform")
        first = study.methods["exponential"]
        label = f"Table {table}, {law.partition(':')[0]}"
        figure = found(first.actual[0], first.actual_error[0])
        yield f"{label}: mean failure", f"{printed[0]}", f"{mean_of_last(survival):.3f}", figure
        for (name, ours), value in zip(study.methods.items(), printed[1:], strict=True):
            figure = found(ours.predicted[0], ours.predicted_error[0])
            yield f"{label}: mean {name} prediction", f"{value}", "", figure
        if table == 1:
            # The variance of the greatest of 50 exponentials. The paper compares two averages.
            mspe = 25**2 * (special.zeta(2) - special.zeta(2, 51))
            figure = found(first.mspe[0], first.mspe_error[0])
            yield f"{label}: MSPE", '0.106, as "MSE"', f"{mspe:.1f}", figure


def mean_of_last(survival: Callable[[float], float]) -> float:
    """E[max of 100] = ∫ 1 - F¹⁰⁰, for a maximum that is surely positive."""
    edges = np.append(0, np.geomspace(0.125, 2**14, 18))
    pieces = pairwise(edges)
    return sum(integrate.quad(lambda x: 1 - (1 - survival(x)) ** 100, *ends)[0] for ends in pieces)


def estimated_shape(simulate: Simulate) -> Rows:
    """Barakat et al., Table 7: the Weibull shape, by maximum likelihood from 50 failures of 100."""
    study = simulate("weibull:shape=3,scale=25", 100, 50, ranks=65, methods="exponential")
    shape = study.methods["exponential"].estimates["shape"]
    yield "mean estimate of the shape 3", "4.374", "", found(shape.mean, shape.mean_error)


@click.command(help=__doc__, params=worker_flags())
@click.option("--tests", type=click.IntRange(min=2), default=1000, help="For Barakat's tables.")
def main(tests: int, jobs: int, scheduler: str | None) -> None:
    with open_executor(jobs, scheduler) as executor:
        simulate = partial(SERVICE.simulate, tests=tests, executor=executor)
        for study in (xlindley, known_laws, estimated_shape):
            print(f"{study.__doc__}\n\n| figure | printed | right | simulated |\n|---|---|---|---|")
            for row in study(simulate):
                print(f"| {' | '.join(row)} |", flush=True)
            print()


if __name__ == "__main__":
    main()
