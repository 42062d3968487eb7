"""Read a file of lifetimes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

from nextfail.data.options import ReadOptions
from nextfail.data.sample import Sample
from nextfail.errors import InputError


def read_sample(source: Any, **options: Unpack[ReadOptions]) -> Sample:
    """One column of times under a header."""
    text = source.read() if hasattr(source, "read") else Path(source).read_text()
    unit, *cells = (text.decode() if isinstance(text, bytes) else text).split()
    return Sample([float(cell) for cell in cells], unit=unit).with_settings(
        options.get("n"), options.get("elapsed"), options.get("in_service", False)
    )


def read_groups(
    source: Any, group_by: str | Sequence[str | int], **options: Unpack[ReadOptions]
) -> dict[str, Sample]:
    """One sample for each group."""
    raise InputError("Grouped files cannot be read yet.")


def parse_times(text: str, **options: Unpack[ReadOptions]) -> Sample:
    """Times between commas."""
    return Sample([float(cell) for cell in text.split(",")]).with_settings(
        options.get("n"), options.get("elapsed"), options.get("in_service", False)
    )
