"""Moments of order statistics from a quantile function. No family is known here by name."""

from nextfail.orderstats.engine import quadrature_moments
from nextfail.orderstats.existence import has_moment, tail_indices
from nextfail.orderstats.table import MAX_N, MAX_RANKS, MomentTable

__all__ = [
    "MAX_N",
    "MAX_RANKS",
    "MomentTable",
    "has_moment",
    "quadrature_moments",
    "tail_indices",
]
