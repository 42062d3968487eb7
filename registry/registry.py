"""The families that one caller can use, and the models that they name."""

import os
import threading
import weakref
from dataclasses import replace
from typing import Any, TypeVar

from nextfail.errors import BadValueError, PluginError, UnsupportedError
from nextfail.registry import scipy_families
from nextfail.registry.declaration import AUTO, check_declaration
from nextfail.registry.discovery import Catalogue
from nextfail.registry.family import Family
from nextfail.registry.model_spec import ModelSpec
from nextfail.registry.relationship import Relationship, check_relationship
from nextfail.registry.spec import (
    check_values,
    closest,
    parse_settings,
    quote,
    split_average,
    split_spec,
)

F = TypeVar("F", bound=type[Family] | type[Relationship])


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
        self._loading = False
        self._registered: list[type[Family] | type[Relationship]] = []
        self._catalogue = Catalogue()
        self._lock = threading.RLock()
        _REGISTRIES.add(self)

    @property
    def families(self) -> dict[str, type[Family]]:
        """Every usable family, by name."""
        with self._lock:
            return dict(self._complete().families)

    @property
    def relationships(self) -> dict[str, type[Relationship]]:
        """Every usable life-stress relationship, by name."""
        with self._lock:
            return dict(self._complete().relationships)

    def relationship(self, spec: object) -> type[Relationship]:
        """The relationship that a name, or the class itself, stands for."""
        if not isinstance(spec, str):
            return check_relationship(spec)
        name = spec.strip().lower()
        if found := self._catalogue.relationships.get(name) or self.relationships.get(name):
            return found
        guess = closest(name, self.relationships)
        remedy = f"did you mean {guess}?" if guess else f"use {', '.join(self.relationships)}."
        raise BadValueError(
            f"There is no relationship {quote(spec)}; {remedy}",
            option="stress",
            choices=self.relationships,
        )

    @property
    def problems(self) -> tuple[str, ...]:
        """One sentence for each installed plugin, or family of one, that cannot be used."""
        with self._lock:
            return tuple(self._complete().problems)

    def register(self, family: F) -> F:
        """Add a subclass of Family or of Relationship, and return it.

        PluginError is raised if it is unusable, or its name is taken.
        """
        with self._lock:
            self._complete().add(family)
            if family not in self._registered:
                self._registered.append(family)
        return family

    def model(self, spec: object) -> ModelSpec:
        """The model that `spec` names: what it gives is fixed, and the rest is to be estimated.

        Args:
            spec: a string such as "weibull:shape=2,loc=free" or "scipy.fatiguelife", a ModelSpec,
                a Family subclass, an instance of one, or a continuous SciPy distribution.
        """
        if isinstance(spec, ModelSpec):
            family = spec.family
            given = check_values(family, spec.given)
            return replace(spec, given=given, twin=spec.twin or self._twin(family))
        if isinstance(spec, str):
            if len(split_average(spec)) > 1:
                raise UnsupportedError(
                    f"{quote(spec)} is an average over families, and this needs a single one; "
                    "name one, such as weibull.",
                    option="family",
                )
            name, settings = split_spec(spec)
            family = self._find(name)
            model = parse_settings(family, settings)
        else:
            family, values = _from_object(spec)
            model = ModelSpec(family, check_values(family, {**family.fixed, **values}))
        if issubclass(family, scipy_families.SciPyFamily):
            scipy_families.check_shapes(family, model.given)
        return replace(model, twin=self._twin(family))

    def _complete(self) -> Catalogue:
        with self._lock:
            # A plugin may use this very registry while it is being imported.
            if self._installed_pending and not self._loading:
                self._loading = True
                try:
                    self._catalogue.add_installed()
                finally:
                    self._loading = False
                self._installed_pending = False
            return self._catalogue

    def _get(self, name: str) -> type[Family] | None:
        return self._catalogue.families.get(name) or self._complete().families.get(name)

    def _find(self, typed: str) -> type[Family]:
        name = typed.lower()
        if name == AUTO:
            raise UnsupportedError(
                f"{AUTO} is an average over families, and this needs a single one; "
                "name one, such as weibull.",
                option="family",
            )
        if name.startswith(scipy_families.PREFIX):
            return scipy_families.named(
                name.removeprefix(scipy_families.PREFIX).removeprefix("stats.")
            )
        family = self._get(name)
        if family is None:
            raise BadValueError(self._unknown(typed), option="family", choices=self.families)
        return family

    def _unknown(self, typed: str) -> str:
        guess = closest(typed, self.families)
        broken = ", ".join(dict.fromkeys(self._catalogue.problems.values()))
        cause = f"There is no family {quote(typed)}"
        if broken:
            cause += f", and the plugin {broken} is broken (`nextfail families` says why)"
        if guess:
            return f"{cause}; did you mean {guess}?"
        return f"{cause}; choose from {', '.join(self.families)}, or scipy.NAME."

    def _problem_of(self, name: str) -> str | None:
        """If no family has this name but a broken plugin does, what is wrong with that plugin."""
        if self._get(name.lower()) is not None:
            return None
        problems = self._catalogue.problems
        return next((text for text in problems if problems[text].lower() == name.lower()), None)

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


def _from_object(spec: object) -> tuple[type[Family], dict[str, Any]]:
    """The family of an object, and the values that the object fixes."""
    if isinstance(spec, Family):
        return _checked(type(spec)), spec.shape_values
    if isinstance(spec, type) and issubclass(spec, Family):
        return _checked(spec), {}
    if (adapted := scipy_families.adapt(spec)) is not None:
        return adapted
    raise BadValueError(
        f"An object of type {type(spec).__name__} is not a family; give a name such as 'weibull', "
        "a nextfail.Family or a continuous SciPy distribution.",
        option="family",
    )


def _checked(family: type[Family]) -> type[Family]:
    return family if issubclass(family, scipy_families.SciPyFamily) else check_declaration(family)


_REGISTRIES: "weakref.WeakSet[Registry]" = weakref.WeakSet()


def _renew_locks() -> None:
    """A forked child inherits a lock without the thread that would release it."""
    for registry in _REGISTRIES:
        registry._lock, registry._loading = threading.RLock(), False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)
