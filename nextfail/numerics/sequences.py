"""Evenly spread points in the unit cube, for quasi-Monte Carlo integration.

SciPy's own would load all of `scipy.stats`, which takes longer than a forecast.
"""

from functools import lru_cache

import numpy as np

from nextfail.arrays import Floats


@lru_cache(maxsize=16)
def hammersley(size: int, dimensions: int) -> Floats:
    """The Hammersley set: (i + ½)/size, then the radical inverses of i in the prime bases.

    The digits are multiplied by about 0.38 of the base, which parts the columns of large bases.
    """
    primes = (p for p in range(2, 10**4) if all(p % q for q in range(2, int(p**0.5) + 1)))
    columns = [(np.arange(size) + 0.5) / size]
    for base, _ in zip(primes, range(dimensions - 1), strict=False):
        rest, place, total = np.arange(size), 1.0, np.zeros(size)
        while rest.any():
            rest, digit = np.divmod(rest, base)
            place /= base
            total += place * (digit * max(1, round(0.38 * base)) % base)
        columns.append(total + place / 2)
    points = np.column_stack(columns)
    points.setflags(write=False)
    return points


def fibonacci_lattice(order: int) -> Floats:
    """The best lattice in the square, with the `order`-th Fibonacci number of points."""
    step, size = 1, 1
    for _ in range(order - 2):
        step, size = size, step + size
    index = np.arange(size)
    return (np.column_stack([index, index * step % size]) + 0.5) / size
