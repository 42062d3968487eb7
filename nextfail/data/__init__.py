"""Samples, and the files that they come in."""

from nextfail.data.sample import Sample, Tally

__all__ = ["Sample", "Tally"]
