"""Theorems 3.1 and 4.1 of Akhter, MirMostafaee, Bakar and Ormoz, in exact arithmetic.

Both expand powers of F = 1 - S binomially, and their alternating sums lose every digit in floating
point by n = 30. In x = ψz, with c = 1/(1+ψ)² = u/v,

    v S(x) = (v + ux) e^-x        v f(x) = (v - u + ux) e^-x

so each term integrates a polynomial with whole coefficients against an exponential. The inner sums
of the theorems are those integrals. They do not depend on the ranks, so they are made once for
each n, over one denominator.
"""

import functools
from fractions import Fraction
from math import comb, factorial, lcm

Polynomial = list[int]  # the constant term first


def single_moment(psi: Fraction, n: int, rank: int, order: int) -> Fraction:
    """Theorem 3.1: E[Z_{r:n}^k]."""
    u, v = _ratio(psi)
    total = Fraction(0)
    for e, polynomial in enumerate(_densities(u, v, order, n)[n - rank :]):
        rate = n - rank + e + 1
        denominator = rate ** len(polynomial) * v**rate
        total += Fraction((-1) ** e * comb(rank - 1, e) * _integral(polynomial, rate), denominator)
    return rank * comb(n, rank) * total / psi**order


def product_moment(psi: Fraction, n: int, r: int, s: int, first: int, second: int) -> Fraction:
    """Theorem 4.1: E[Z_{r:n}^k Z_{s:n}^l] for r < s."""
    integrals, denominator = _double_integrals(*_ratio(psi), n, first, second)
    total = 0
    for rho in range(s - r):
        row = integrals[n - r - 1 - rho]
        inner = sum((-1) ** e * comb(r - 1, e) * row[e + rho] for e in range(r))
        total += (-1) ** (s - r - 1 - rho) * comb(s - r - 1, rho) * inner
    ways = factorial(n) // (factorial(r - 1) * factorial(s - r - 1) * factorial(n - s))
    return Fraction(ways * total, denominator) / psi ** (first + second)


def _ratio(psi: Fraction) -> tuple[int, int]:
    return (1 / (1 + psi) ** 2).as_integer_ratio()


def _times_line(polynomial: Polynomial, constant: int, slope: int) -> Polynomial:
    pairs = zip([*polynomial, 0], [0, *polynomial], strict=True)
    return [constant * same + slope * lower for same, lower in pairs]


def _times_densities(polynomial: Polynomial, u: int, v: int, count: int) -> list[Polynomial]:
    """`polynomial` times the polynomial part of v^(a+1) S^a f, for each a below `count`."""
    products = [_times_line(polynomial, v - u, u)]
    while len(products) < count:
        products.append(_times_line(products[-1], v, u))
    return products


def _densities(u: int, v: int, order: int, count: int) -> list[Polynomial]:
    return _times_densities([0] * order + [1], u, v, count)


def _integral(polynomial: Polynomial, rate: int) -> int:
    """∫ polynomial · e^(-rate x) over x > 0, times rate^len(polynomial)."""
    total, weight = 0, 1
    for power, coefficient in enumerate(polynomial):
        total = total * rate + coefficient * weight
        weight *= power + 1
    return total


def _tail(polynomial: Polynomial, rate: int) -> Polynomial:
    """e^(rate x) ∫ polynomial · e^(-rate y) over y > x, times rate^len(polynomial)."""
    scale, higher = rate ** len(polynomial), 0
    tail = []
    for power in reversed(range(len(polynomial))):
        higher = (scale * polynomial[power] + (power + 1) * higher) // rate
        tail.append(higher)
    return tail[::-1]


@functools.lru_cache(maxsize=2)
def _double_integrals(
    u: int, v: int, n: int, first: int, second: int
) -> tuple[list[list[int]], int]:
    """∫∫ x^k S(x)^a f(x) y^l S(y)^b f(y) over x < y, at [b][a], and their common denominator."""
    denominator = v**n * lcm(*range(1, n + 1)) ** (2 * (n + second) + first + 1)
    rows = []
    for b, inner in enumerate(_densities(u, v, second, n - 1)):
        outers = _times_densities([0] * first + _tail(inner, b + 1), u, v, n - 1 - b)
        share = denominator // ((b + 1) ** len(inner) * v ** (b + 1))
        row = []
        for rate, outer in enumerate(outers, start=b + 2):
            share //= v
            row.append(_integral(outer, rate) * (share // rate ** len(outer)))
        rows.append(row)
    return rows, denominator
