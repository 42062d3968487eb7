"""Makes sure that a worker runs the same code as the process that sent it a task.

A family is pickled by its name, so a worker loads whichever revision it has installed.
"""

from dataclasses import dataclass

from nextfail import version
from nextfail.errors import PluginError
from nextfail.lookup.source import key_of
from nextfail.registry import Family
from nextfail.store.row import Key


@dataclass(frozen=True)
class Stamp:
    """The release of nextfail, one distribution's key, and the revisions of families in use."""

    release: str
    key: Key
    revisions: tuple[int, ...]

    @classmethod
    def of(cls, dist: Family, *others: type[Family]) -> "Stamp":
        """The stamp of this process."""
        revisions = (dist.revision, *(family.revision for family in others))
        return cls(version.__version__, key_of(dist, None), revisions)

    def check(self, dist: Family, *others: type[Family]) -> None:
        """Raise unless this process would give the same stamp."""
        here = Stamp.of(dist, *others)
        same = (here.release, here.revisions) == (self.release, self.revisions)
        same &= here.key.family == self.key.family  # which has the digest of a moment generator
        if not (same and self.key.same_distribution(here.key.quantiles)):
            names = " or ".join(dict.fromkeys([dist.name, *(family.name for family in others)]))
            raise PluginError(
                f"A worker has another version of nextfail or of the plugin for {names}; "
                "install the same ones everywhere, and restart the workers."
            )
