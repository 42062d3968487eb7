"""The distribution of a count over many draws, against direct convolution."""

import numpy as np
import pytest
from scipy import stats

from nextfail.data import RiskSet
from nextfail.predictive.count_tail import count_tail


def risk_set(ages, counts, **more):
    zeros = np.zeros(len(ages))
    columns = {"waits": zeros, "unseen": zeros, "new": zeros > 0, "cells": zeros.astype(int)} | more
    return RiskSet(
        ages=np.array(ages, float),
        counts=np.array(counts, float),
        start=0,
        size=sum(counts),
        **columns,
    )


@pytest.mark.parametrize("counts", [[3, 5], [400, 60], [90]])
def test_the_tail_is_that_of_a_sum_of_binomials(counts):
    levels = np.exp(0.5 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))
    gains, steps = np.outer(levels, [0.03, 0.4][: len(counts)]), np.arange(1, min(sum(counts), 90))
    pmf = np.tile(np.arange(90) == 0, (2000, 1)).astype(float)
    for size, gain in zip(counts, gains.T, strict=True):
        own = stats.binom.pmf(np.arange(90), size, -np.expm1(-gain)[:, None])
        pmf = np.array([np.convolve(a, b)[:90] for a, b in zip(pmf, own, strict=True)])
    tail = count_tail(risk_set(range(len(counts)), counts), gains[:, None], np.full(2000, 1 / 2000))
    expected = 1 - pmf.mean(axis=0).cumsum()[steps - 1]
    np.testing.assert_allclose(tail(0 * steps, steps), expected, atol=2e-4)


def test_units_age_after_their_wait_and_up_to_the_limit():
    units = risk_set(
        [5, 11, 0], [1, 1, 1], waits=np.array([0, 0, 3.0]), new=np.arange(3) == 2, limit=12
    )
    assert units.ages_after(np.array([2.0, 8])).tolist() == [[7, 12, -np.inf], [12, 12, 5]]


def test_a_summary_of_many_ages_keeps_a_smooth_sum():
    units = risk_set(np.linspace(0, 900, 500), [2] * 500)
    summary = units.summarised(8, units.phases(np.array([50.0]))[0])
    gained = [((each.ages + 50) ** 2.5 - each.ages**2.5) @ each.counts for each in (summary, units)]
    assert (len(summary.ages), gained[0]) == (8, pytest.approx(gained[1], 1e-7))
