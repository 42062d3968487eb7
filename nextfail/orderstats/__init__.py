"""Moments of order statistics from a quantile function. No family is known here by name."""

from nextfail.orderstats.engine import order_moments, record_moments
from nextfail.orderstats.table import MAX_N, MAX_RANKS, Floats, Ints, MomentTable

__all__ = ["MAX_N", "MAX_RANKS", "Floats", "Ints", "MomentTable", "order_moments", "record_moments"]
