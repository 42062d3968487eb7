"""Ignores a library's warning for a while, and leaves the filters of other threads alone."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


@contextmanager
def ignoring(message: str) -> Iterator[None]:
    """Ignore the warnings that begin with this pattern.

    `catch_warnings` would put the whole list of filters back, and so undo what another thread
    set meanwhile. This takes out only the entry that it put in.
    """
    entry = "ignore", re.compile(message), Warning, None, 0
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        # Another thread's `catch_warnings` may have put a copy of the list in its place.
        now: Any = warnings.filters
        for each in [filters] if now is filters else [filters, now]:
            with suppress(ValueError):
                each.remove(entry)
