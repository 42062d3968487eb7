import numpy as np
import pytest

from nextfail.orderstats import MomentTable

SOUND = {"ranks": [1, 2], "mean": [0.5, 1.5], "cov": [[0.25, 0.25], [0.25, 1.25]]}


def table(error=1e-12, **changes):
    arrays = {key: np.array(value) for key, value in (SOUND | changes).items()}
    return MomentTable(2, error=error, generator="closed form", **arrays)


def test_a_sound_table_passes(broken_identities):
    assert broken_identities(table()) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"mean": [0.5]}, "size"),
        ({"mean": [0.5, np.nan]}, "finite"),
        ({"mean": [1.5, 0.5]}, "means do not ascend"),
        ({"ranks": [2, 1]}, "ranks do not ascend"),
        ({"cov": [[0.0, 0], [0, 1]]}, "variance"),
        ({"cov": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        ({"cov": [[1, 1.1], [1.1, 1]]}, "positive definite"),
        ({"cov": [[1, 1.1], [1.1, 1]], "error": 5.0}, "positive definite"),
    ],
)
def test_each_fault_is_named(broken_identities, changes, fault):
    (found,) = broken_identities(table(**changes))
    assert fault in found
