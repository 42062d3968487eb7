"""The conditions under which every call of the service runs."""

import functools
import traceback
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from nextfail.errors import NextfailError, PluginError
from nextfail.progress import reraise_interruption
from nextfail.registry import Family

P = ParamSpec("P")
R = TypeVar("R")

# glibc hands freed arrays back to the system until it has once freed a large one. Without this, the
# page faults of a forecast's temporary arrays take a third of its time.
np.empty(1 << 20)


def guarded(function: Callable[P, R]) -> Callable[P, R]:
    """Let far tails overflow quietly, and report a crash inside a family as that family's."""

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        try:
            with np.errstate(all="ignore"):
                return function(*args, **kwargs)
        except NextfailError:
            raise
        except Exception as error:
            reraise_interruption(error)
            for frame, _ in traceback.walk_tb(error.__traceback__):
                if isinstance(family := frame.f_locals.get("self"), Family):
                    raise PluginError(
                        f"The family {family.name} raised {error!r}; "
                        f"run nextfail check-plugin {family.name}."
                    ) from error
            raise

    return call
