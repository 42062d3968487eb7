from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).resolve().parent


def _number_or_word(text):
    try:
        return float(text)
    except ValueError:
        return text


@pytest.fixture(scope="session")
def printed():
    """Gives the lines of a table in data/ that start with `key`, less the key."""

    def lines(name, *key):
        text = (HERE / "data" / f"{name}.txt").read_text(encoding="utf-8")
        rows = [
            tuple(map(_number_or_word, line.split()))
            for line in text.splitlines()
            if not line.startswith("#")
        ]
        found = [row[len(key) :] for row in rows if row[: len(key)] == key]
        assert found, f"{name} has no line for {key}"
        return found

    return lines


@pytest.fixture(scope="session")
def example():
    """Gives the failure times in a file of examples/."""
    return lambda name: np.loadtxt(HERE.parents[1] / "examples" / f"{name}.csv", skiprows=1)
