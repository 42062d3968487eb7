import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from nextfail.cli.spelling import with_flags
from nextfail.data.sample import life_data
from nextfail.io import read_sample


@pytest.fixture(scope="session")
def read():
    """Read a sample from the text or the bytes of a file."""

    def read(content, **options):
        content = content.encode() if isinstance(content, str) else content
        return read_sample(io.BytesIO(content), **options)

    return read


@pytest.fixture(scope="session")
def files():
    """The folder of small made-up files."""
    return Path(__file__).parent / "files"


@pytest.fixture(scope="session")
def rows():
    """The units of a sample as {(lower, upper): count}, with 0 for left censoring.

    `by` adds other fields of the rows to each key.
    """

    def rows(sample, *by):
        data, counts = life_data(sample), Counter()
        fields = {"entry": np.maximum(data.entry, 0), **data.stresses}
        columns = [fields[name] if name in fields else getattr(data, name) for name in by]
        keys = zip(
            *(c.tolist() for c in (np.maximum(data.lower, 0), data.upper, *columns)), strict=True
        )
        for key, count in zip(keys, data.counts.tolist(), strict=True):
            counts[key] += count
        return dict(counts)

    return rows


@pytest.fixture(scope="session")
def same_sample():
    """Whether two samples hold the same units, whatever their notes."""

    def same_sample(first, second):
        one, other = life_data(first), life_data(second)
        names = ("lower", "upper", "counts", "running", "entry", "modes", "started", "offset")
        return (
            all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)
            and (first.to_dict(), one.calendar) == (second.to_dict(), other.calendar)
            and one.stresses.keys() == other.stresses.keys()
        )

    return same_sample


@pytest.fixture(scope="session")
def log_likelihood():
    """Of ln T = mu + sigma Z, written apart from the product's own. `mu` may differ by row."""

    def log_likelihood(sample, mu, sigma, *, family="weibull", mode=None, fraction=1.0):
        data = life_data(sample)
        z_of = {"weibull": stats.gumbel_l, "lognormal": stats.norm}[family]

        def z(times):
            return (np.log(np.maximum(times, 0)) - mu) / sigma

        def survival(times):
            return np.where(times == np.inf, 0, 1 - fraction + fraction * z_of.sf(z(times)))

        upper = data.upper if mode is None else np.where(data.modes == mode, data.upper, np.inf)
        with np.errstate(all="ignore"):
            density = fraction * z_of.pdf(z(upper)) / (sigma * upper)
            chance = np.where(data.lower == upper, density, survival(data.lower) - survival(upper))
            return float(data.counts @ np.log(chance / survival(data.entry)))

    return log_likelihood


@pytest.fixture(scope="session")
def weibull(log_likelihood):
    """The maximum-likelihood (shape, scale) of a sample."""

    def weibull(sample):
        start = [np.log(2 * sample.failed.times[-1]), 0.0]
        found = optimize.minimize(
            lambda x: -log_likelihood(sample, x[0], np.exp(x[1])),
            start,
            method="Nelder-Mead",
            options={"xatol": 1e-6, "fatol": 1e-9},
        )
        return np.exp(-found.x[1]), np.exp(found.x[0])

    return weibull


@pytest.fixture(scope="session")
def advice():
    """The keywords that a message advises: one dict for each of its alternatives."""

    def advice(message):
        message = with_flags(message)
        phrases = re.findall(r"(?:--[a-z-]+ (?:'[^']*'|[\w%/-]+) ?)+", message)
        pairs = (re.findall(r"--([a-z-]+) '?((?<=')[^']*|[\w%/-]+)", each) for each in phrases)
        return [{flag.replace("-", "_"): value for flag, value in each} for each in pairs]

    return advice
