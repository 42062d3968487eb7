"""The families that one caller can use, and the models that they name."""

import os
import threading
import weakref
from typing import Any, TypeVar

from nextfail.errors import InputError, PluginError
from nextfail.registry.declaration import AUTO, check_declaration
from nextfail.registry.discovery import Catalogue
from nextfail.registry.family import Family
from nextfail.registry.model import Model
from nextfail.registry.spec import check_values, closest, parse_settings, quote, split_spec

F = TypeVar("F", bound=type[Family])


class Registry:
    """The built-in families, those of installed plugins, and those registered in code.

    It can be shared between threads and pickled. Installed plugins are imported only when they
    are needed, so a forecast with a built-in family runs none of their code.

    Args:
        entry_points: whether to look for installed plugins, in the entry-point group `nextfail`.
    """

    def __init__(self, *, entry_points: bool = True) -> None:
        self._entry_points = entry_points
        self._installed_pending = entry_points
        self._registered: list[type[Family]] = []
        self._catalogue = Catalogue()
        self._lock = threading.RLock()
        _REGISTRIES.add(self)

    @property
    def families(self) -> dict[str, type[Family]]:
        """Every usable family, by name."""
        with self._lock:
            return dict(self._complete().families)

    @property
    def problems(self) -> tuple[str, ...]:
        """One sentence for each installed plugin, or family of one, that cannot be used."""
        with self._lock:
            return tuple(sentence for _, sentence in self._complete().problems)

    def register(self, family: F) -> F:
        """Add a Family subclass, and return it. PluginError if it is unusable or its name taken."""
        with self._lock:
            self._complete().add(family)
            if family not in self._registered:
                self._registered.append(family)
        return family

    def model(self, spec: object) -> Model:
        """The model that `spec` names: what it gives is fixed, and the rest is to be estimated.

        Args:
            spec: a string such as "weibull:shape=2,loc=free" or "scipy.fatiguelife", a Model,
                a Family subclass, an instance of one, or a continuous SciPy distribution.
        """
        if isinstance(spec, Model):
            family, given = spec.family, check_values(spec.family, spec.given)
            return (
                spec if spec.twin or not family.twin else Model(family, given, self._twin(family))
            )
        if isinstance(spec, str):
            name, settings = split_spec(spec)
            family = self._find(name)
            given = parse_settings(family, settings)
        elif isinstance(spec, Family):
            family = check_declaration(type(spec))
            given = check_values(family, {**family.fixed, **spec.shape_values})
        elif isinstance(spec, type) and issubclass(spec, Family):
            family = check_declaration(spec)
            given = check_values(family, family.fixed)
        else:
            raise InputError(
                f"A {type(spec).__name__} does not name a family; give a name such as 'weibull', "
                "a nextfail.Family or a continuous SciPy distribution."
            )
        return Model(family, given, self._twin(family))

    def _complete(self) -> Catalogue:
        with self._lock:
            if self._installed_pending:
                # Cleared first: a plugin may use this registry while it is being imported.
                self._installed_pending = False
                try:
                    self._catalogue.add_installed()
                except BaseException:
                    self._installed_pending = True
                    raise
            return self._catalogue

    def _get(self, name: str) -> type[Family] | None:
        return self._catalogue.families.get(name) or self._complete().families.get(name)

    def _find(self, typed: str) -> type[Family]:
        name = typed.lower()
        if name == AUTO:
            raise InputError(
                f"{AUTO} is an average over families, and this needs a single one; "
                "name one, such as weibull."
            )
        family = self._get(name)
        if family is None:
            raise InputError(self._unknown(typed))
        return family

    def _unknown(self, typed: str) -> str:
        guess = closest(typed, self.families)
        broken = ", ".join(dict.fromkeys(plugin for plugin, _ in self._catalogue.problems))
        cause = f"There is no family {quote(typed)}"
        if broken:
            cause += f", and the plugin {broken} is broken (`nextfail families` says why)"
        if guess:
            return f"{cause}; did you mean {guess}?"
        return f"{cause}; choose from {', '.join(self.families)}, or scipy.NAME."

    def _twin(self, family: type[Family]) -> type[Family] | None:
        if family.twin is None:
            return None
        twin = self._get(family.twin.family)
        if twin is None or twin.shapes:
            raise PluginError(
                f"The twin of {family.name}, {family.twin.family!r}, is not a registered family "
                "without shapes; correct or remove `twin`."
            )
        return twin

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {"entry_points": self._entry_points, "registered": list(self._registered)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Registry.__init__(self, entry_points=state["entry_points"])
        for family in state["registered"]:
            self._catalogue.add(family)
            self._registered.append(family)

    def __repr__(self) -> str:
        return f"Registry(entry_points={self._entry_points})"


_REGISTRIES: "weakref.WeakSet[Registry]" = weakref.WeakSet()


def _renew_locks() -> None:
    """A forked child inherits a lock without the thread that would release it."""
    for registry in _REGISTRIES:
        registry._lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)
