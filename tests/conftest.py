import os
from pathlib import Path

import pytest

from nextfail.cli.spelling import with_flags
from nextfail.errors import InputError


@pytest.fixture(scope="session", autouse=True)
def _private_store(tmp_path_factory):
    """No test reads or writes the user's own moment store."""
    os.environ["NEXTFAIL_DB"] = str(tmp_path_factory.mktemp("store") / "tables.db")


@pytest.fixture(scope="session")
def public():
    """The folder of other people's data, which is not part of this project."""
    if not (folder := os.environ.get("NEXTFAIL_PUBLIC_DATA")):
        pytest.skip("NEXTFAIL_PUBLIC_DATA names no folder of public data sets")
    return Path(folder)


@pytest.fixture
def cable():
    """The first 9 of 20 cable insulation failures (Lawless), as in examples/cable.csv."""
    return [32.0, 35.4, 36.2, 39.8, 41.2, 43.3, 45.5, 46.0, 46.2]


@pytest.fixture(scope="session")
def units():
    """A sample as two lists with an entry for each unit: its failures, and its suspensions."""

    def units(sample):
        times, counts = sample.suspended
        return sample.failures.tolist(), sorted(times.repeat(counts).tolist())

    return units


@pytest.fixture(scope="session")
def refusal():
    """The message with which a call is refused, as the command spells it. It is checked
    to be one printable sentence."""

    def refusal(call, *args, **options):
        with pytest.raises(InputError) as caught:
            call(*args, **options)
        message = with_flags(str(caught.value))
        assert message.isprintable()
        assert message.endswith(".")
        assert len(message) < 500
        return message

    return refusal
