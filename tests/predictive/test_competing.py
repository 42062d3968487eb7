"""Failure modes that are each an average of models."""

from types import SimpleNamespace

import numpy as np
import pytest

import nextfail as nf
from nextfail.data import RiskSet, life_data
from nextfail.predictive.competing import CompetingHazards

SAMPLE = nf.Sample([1.0], 101, elapsed=2)
UNITS = RiskSet.in_service(life_data(SAMPLE), 100)


def source(family):
    return nf.count(SAMPLE, family=family, horizon=1)._distribution.predictive.sources[0]


def test_each_member_of_a_mode_is_drawn_as_often_as_its_weight():
    slow, fast, other = (source(f"exponential:scale={scale}") for scale in (100, 1, 10))
    modes = ([slow, fast], np.array([0.9, 0.1])), ([other], np.ones(1))
    draws = CompetingHazards(modes).draws()
    gains = draws.gains(UNITS, np.ones(1)).ravel()
    assert draws.weights @ gains == pytest.approx(0.9 * 0.01 + 0.1 * 1 + 0.1, rel=2e-3)


@pytest.mark.parametrize(
    ("first", "second", "escapes"),
    [((True, False), (True,), True), ((True, True), (False,), False), ((False,), (False,), False)],
)
def test_a_unit_may_never_fail_if_some_member_of_every_mode_allows_it(first, second, escapes):
    modes = [([SimpleNamespace(limited=each) for each in mode], None) for mode in (first, second)]
    assert CompetingHazards(tuple(modes)).limited == escapes
