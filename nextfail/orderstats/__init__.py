"""Moments of order statistics from a quantile function. No family is known here by name."""

from nextfail.orderstats.table import MAX_N, MAX_RANKS, Floats, Ints, MomentTable

__all__ = ["MAX_N", "MAX_RANKS", "Floats", "Ints", "MomentTable"]
