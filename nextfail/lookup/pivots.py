"""The quantiles of every pivot of one design, simulated together so that they can be stored."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical.linear import LinearTheory
from nextfail.classical.pivots import PivotDraws, Quantiles, default_draws
from nextfail.data.columns import as_times
from nextfail.errors import BadValueError
from nextfail.orderstats.sampling import Size
from nextfail.registry import Family
from nextfail.store.pivot_row import PivotDesign, spans

# One table serves the one- and two-sided intervals of every usual level.
USUAL_PROBABILITIES = (0.005, 0.01, 0.025, 0.05, 0.1, 0.5, 0.9, 0.95, 0.975, 0.99, 0.995)
_DIGITS = 12  # so that (1 - 0.95) / 2 is 0.025
_ALGORITHM = 1  # raise it when a change to `PivotDraws` alters its numbers


@dataclass(frozen=True, eq=False)
class Pivots:
    """A pivot table at some of its probabilities. See `PivotDraws` for each pivot.

    Attributes:
        parameters: two columns, for the confidence intervals of location and scale.
        standardised: T1 to T4, as far as they exist.
        failures: T1*, one column a future rank.
    """

    parameters: Quantiles
    standardised: dict[str, Quantiles]
    failures: Quantiles

    @classmethod
    def of(cls, design: PivotDesign, table: Floats, p: Floats) -> "Pivots":
        """The rows for `p` of a table that `simulate` has made."""
        rows = table[:, [design.probabilities.index(one) for one in _rounded(p)]]
        named = enumerate(design.standardised, 2)
        standardised = {name: Quantiles(*rows[..., column]) for column, name in named}
        failures = Quantiles(*rows[..., 2 + len(standardised) :])
        return cls(Quantiles(*rows[..., :2]), standardised, failures)


def checked_probabilities(values: object) -> Floats:
    """The probabilities at which a caller wants the pivots' quantiles."""
    p = as_times(values, "probability")
    if not len(p) or not ((p > 0) & (p < 1)).all():
        raise BadValueError(
            "A probability is missing or out of range; give some between 0 and 1.",
            option="probabilities",
        )
    return p


def pivot_design(
    observed: Ints, future: Ints, loc_free: bool, scale_free: bool, p: Iterable[float], seed: int
) -> PivotDesign:
    """The design of the table that holds the probabilities `p`."""
    wanted = set(_rounded(p))
    usual = wanted <= set(USUAL_PROBABILITIES)
    return PivotDesign(
        observed=spans(observed),
        future=spans(future),
        loc_free=bool(loc_free),
        scale_free=bool(scale_free),
        probabilities=USUAL_PROBABILITIES if usual else tuple(sorted(wanted)),
        seed=int(seed),
        draws=default_draws(len(observed) + len(future)),
        simulator=_simulator(),
    )


def is_reproducible(design: PivotDesign) -> bool:
    """Whether this installation would simulate `design` as the one that described it did."""
    size = len(design.observed_ranks) + len(design.future_ranks)
    return (design.simulator, design.draws) == (_simulator(), default_draws(size))


def serves(held: PivotDesign, wanted: PivotDesign) -> bool:
    """Whether `held` is the design `wanted`, but perhaps with more future ranks."""
    alike = replace(held, future=wanted.future) == wanted
    return alike and bool(np.isin(wanted.future_ranks, held.future_ranks).all())


def columns_for(wanted: PivotDesign, held: PivotDesign, table: Floats) -> Floats:
    """The table of `wanted`, from that of a design that `serves` it."""
    first = 2 + len(held.standardised)
    ranks = first + np.searchsorted(held.future_ranks, wanted.future_ranks)
    return table[..., np.append(np.arange(first), ranks)]


def simulate(dist: Family, n: Size, design: PivotDesign, theory: LinearTheory) -> Floats:
    """The points and then their errors, each of `design.shape`."""
    p, future = np.array(design.probabilities), design.future_ranks
    draws = PivotDraws.simulate(
        dist, n, design.observed_ranks, theory.parameters, design.seed, design.draws
    )
    standardised = draws.standardised_pivots(p)
    parts = [draws.parameter_pivots(p), *(standardised[name] for name in design.standardised)]
    if len(future):
        parts.append(draws.failure_pivots(future, p))
    return np.concatenate([np.reshape(part, (2, len(p), -1)) for part in parts], axis=-1)


def _rounded(p: Iterable[float]) -> list[float]:
    return [round(float(one), _DIGITS) for one in p]


@cache
def _simulator() -> str:
    """NumPy may change its streams in any release, so the name has a digest of a few draws."""
    rng = np.random.default_rng([0, 0])
    draws = np.append(rng.standard_exponential(4), rng.standard_gamma(3, 4))
    digest = hashlib.sha256(" ".join(f"{draw:.6f}" for draw in draws).encode())
    return f"{_ALGORITHM}-{digest.hexdigest()[:8]}"
