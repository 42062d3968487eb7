"""Loads plugins one at a time, so that a broken one takes no other with it."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module, metadata
from typing import Any

import pluggy

from nextfail.errors import PluginError
from nextfail.progress import reraise_interruption
from nextfail.registry import hooks
from nextfail.registry.declaration import check_declaration
from nextfail.registry.family import Family
from nextfail.registry.relationship import Relationship, check_relationship

BUILT_IN = "nextfail.plugins"


class Catalogue:
    """The families and the relationships found so far, and what went wrong on the way.

    Attributes:
        problems: a sentence about each fault, with the name of the plugin that has it.
    """

    def __init__(self) -> None:
        self.families: dict[str, type[Family]] = {}
        self.relationships: dict[str, type[Relationship]] = {}
        self.problems: dict[str, str] = {}
        for family in _call_hook(import_module(BUILT_IN)):
            self.add(family)

    def add(self, candidate: object) -> None:
        """Take in one family or relationship, or raise PluginError."""
        related = isinstance(candidate, type) and issubclass(candidate, Relationship)
        family: Any = check_relationship(candidate) if related else check_declaration(candidate)
        holder = (self.relationships if related else self.families).setdefault(family.name, family)
        if holder is not family:
            raise PluginError(
                f"{family.__qualname__} is named {family.name!r}, as {holder.__module__}."
                f"{holder.__qualname__} already is; give it another name."
            )

    def add_installed(self) -> None:
        """Take in the families of every installed plugin that works."""
        # Sorted, so that the same plugin wins a contested name on every machine.
        for point in sorted(self._entry_points(), key=lambda point: (point.name, point.value)):
            plugin, offered = None, []
            with self._guard(point.name, "failed on import"):
                plugin = point.load()
            if plugin is not None:
                with self._guard(point.name, "has a bad hook"):
                    offered = _call_hook(plugin)
            for family in offered:
                with self._guard(point.name, "has an unusable family"):
                    self.add(family)

    def _entry_points(self) -> list[metadata.EntryPoint]:
        """Read package by package, since one with malformed metadata would hide all the rest."""
        points: list[metadata.EntryPoint] = []
        seen = set()
        with self._guard("metadata", "could not be read"):
            for package in metadata.distributions():
                name = _package_name(package)
                if name not in seen:  # a later copy on the path is shadowed
                    seen.add(name)
                    points += self._entry_points_of(package, name)
        return points

    def _entry_points_of(
        self, package: metadata.Distribution, name: str
    ) -> list[metadata.EntryPoint]:
        try:
            text = package.read_text("entry_points.txt") or ""
        except (OSError, ValueError):  # nothing says that it is a plugin
            return []
        if f"[{hooks.PROJECT}]" in text:
            with self._guard(name, "has a malformed entry_points.txt"):
                return list(package.entry_points.select(group=hooks.PROJECT))
        return []

    @contextmanager
    def _guard(self, plugin: str, fault: str) -> Iterator[None]:
        try:
            yield
        except PluginError as error:
            self.problems[f"The plugin {plugin} {fault}: {error}"] = plugin
        except (Exception, SystemExit) as error:
            reraise_interruption(error)
            sentence = f"The plugin {plugin} {fault} ({describe(error)}); repair or uninstall it."
            self.problems[sentence] = plugin


def _package_name(package: metadata.Distribution) -> str:
    with suppress(Exception):
        return re.sub(r"[-_.]+", "-", package.metadata["Name"]).lower()
    return repr(package)


def describe(error: BaseException) -> str:
    """Another program's exception, on one line."""
    return f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(".: ")


def _call_hook(plugin: object) -> list[object]:
    # A manager for each plugin: a shared one would stop at the first hook that raises.
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    offers = {"Family": manager.hook.nextfail_families}
    offers["Relationship"] = manager.hook.nextfail_relationships
    if not any(hook.get_hookimpls() for hook in offers.values()):
        raise PluginError(
            "no nextfail_families() is marked with @nextfail.hookimpl; add one that returns "
            "a list of Family classes."
        )
    manager.check_pending()
    found: list[object] = []
    for kind, hook in offers.items():
        results = hook()
        faulty = any(isinstance(each, str) or not isinstance(each, Iterable) for each in results)
        if faulty or (hook.get_hookimpls() and not results):
            raise PluginError(f"{hook.name}() returns no list; return a list of {kind} classes.")
        found += [each for result in results for each in result]
    return found
