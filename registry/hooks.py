"""The one hook that a plugin implements."""

from collections.abc import Iterable

import pluggy

from nextfail.registry.family import Family

PROJECT = "nextfail"  # the name of the hooks' project, and of the entry-point group

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def nextfail_families() -> Iterable[type[Family]]:
    """The Family subclasses that this plugin adds."""
    return ()
