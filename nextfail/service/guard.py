"""The conditions under which every call of the service runs."""

import functools
import traceback
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from nextfail.errors import NextfailError, PluginError
from nextfail.registry import Family

P = ParamSpec("P")
R = TypeVar("R")


def guarded(function: Callable[P, R]) -> Callable[P, R]:
    """Let far tails overflow quietly, and report a crash inside a family as that family's."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            with np.errstate(all="ignore"):
                return function(*args, **kwargs)
        except (NextfailError, MemoryError):
            raise
        except Exception as error:
            for frame, _ in traceback.walk_tb(error.__traceback__):
                if isinstance(law := frame.f_locals.get("self"), Family):
                    raise PluginError(
                        f"The family {law.name} raised {error!r}; "
                        f"run nextfail check-plugin {law.name}."
                    ) from error
            raise

    return call
