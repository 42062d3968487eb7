"""The cost of generalised tables beside ordinary ones, and the coverage of simultaneous bands.

python benchmarks/schemes.py [TESTS]
"""

import sys
import time
from typing import Any

import numpy as np

import nextfail as nf

FAMILIES = ("normal", "logistic", "weibull:shape=2", "gamma:shape=2", "xlindley:psi=1")
SCHEMES = ({"removals": [1] * 200}, {"removals": [500] + [0] * 199}, {"records": 1, "upto": 200})


def seconds(family: str, **scheme: Any) -> float:
    """The least CPU time of three, with nothing stored."""
    times = []
    for _ in range(3):
        start = time.process_time()
        nf.PredictionService(None, shared=None).moment_table(family, **scheme)
        times.append(time.process_time() - start)
    return min(times)


def coverage(tests: int) -> None:
    """How often all 11 later failures of a Weibull test, stopped at 9 of 20, are in bounds."""
    service, rng = nf.PredictionService(None, shared=None), np.random.default_rng(0)
    held = np.zeros(2)
    for seed, lives in enumerate(np.sort(rng.weibull(2, (tests, 20)), axis=1)):
        for together in (0, 1):
            band = service.predict(lives[:9], 20, "weibull", simultaneous=together, seed=seed)
            held[together] += ((band.lower <= lives[9:]) & (lives[9:] <= band.upper)).all()
    for name, share in zip(("separate", "simultaneous"), held / tests, strict=True):
        print(f"{name}: {share:.1%} ± {100 * np.sqrt(share * (1 - share) / tests):.1f}")


if __name__ == "__main__":
    for family in FAMILIES:
        ratios = (seconds(family, **scheme) / seconds(family, n=200) for scheme in SCHEMES)
        print(family, *(f"{ratio:.1f}" for ratio in ratios))
    coverage(int(sys.argv[1]) if sys.argv[1:] else 1500)
