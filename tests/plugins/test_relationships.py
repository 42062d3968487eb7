"""Each life-stress relationship, on lives that follow its formula exactly."""

import numpy as np
import pytest

import nextfail as nf

BOLTZMANN = 8.617333262e-5
LIVES = {
    "linear": (-0.03, lambda s: np.exp(-0.03 * s)),
    "power": (-2.5, lambda s: s**-2.5),
    "arrhenius": (0.7, lambda s: np.exp(0.7 / (BOLTZMANN * (s + 273.15)))),
    "eyring": (0.7, lambda s: np.exp(0.7 / (BOLTZMANN * (s + 273.15))) / (s + 273.15)),
}


@pytest.mark.parametrize("name", LIVES)
def test_the_coefficient_and_the_life_in_use(name):
    coefficient, life = LIVES[name]
    stress = np.repeat([60.0, 90.0, 150.0], 3)
    times = np.tile([0.5, 1.0, 1.5], 3) * life(stress)
    sample = nf.Sample.from_intervals(times, times, stresses={"celsius": stress})
    fit = nf.fit(sample, family="exponential", stress={"celsius": name}, use={"celsius": 30})
    assert fit.params["celsius"] == pytest.approx(coefficient, rel=1e-5)
    assert fit.quantile(1 - np.exp(-1)) == pytest.approx(life(30.0), rel=1e-4)
    assert "wrong-sign" not in fit.warning_codes
