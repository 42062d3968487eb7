import io

import pytest

from nextfail.data import read_sample
from nextfail.errors import InputError


@pytest.fixture(scope="session")
def read():
    """Read a sample from the text or the bytes of a file."""

    def read(content, **options):
        content = content.encode() if isinstance(content, str) else content
        return read_sample(io.BytesIO(content), **options)

    return read


@pytest.fixture(scope="session")
def units():
    """A sample as two lists with an entry for each unit: its failures, and its suspensions."""

    def units(sample):
        times, counts = sample.suspended
        return sample.failures.tolist(), sorted(times.repeat(counts).tolist())

    return units


@pytest.fixture(scope="session")
def refusal():
    """The message with which a call is refused, checked to be one printable sentence."""

    def refusal(call, *args, **options):
        with pytest.raises(InputError) as caught:
            call(*args, **options)
        message = str(caught.value)
        assert message.isprintable()
        assert message.endswith(".")
        assert len(message) < 500
        return message

    return refusal
