"""The plugin contract, the registry that finds plugins, and the kit that checks them."""

from nextfail.registry.conformance import ConformanceReport, check_plugin, parametrize_checks
from nextfail.registry.family import Attraction, Family, Shape, Twin
from nextfail.registry.hooks import hookimpl
from nextfail.registry.model_spec import ModelSpec
from nextfail.registry.registry import Registry
from nextfail.registry.relationship import Relationship

__all__ = [
    "Attraction",
    "ConformanceReport",
    "Family",
    "ModelSpec",
    "Registry",
    "Relationship",
    "Shape",
    "Twin",
    "check_plugin",
    "hookimpl",
    "parametrize_checks",
]
