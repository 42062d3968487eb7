"""The plugin contract, and the registry that finds plugins."""

from nextfail.registry.family import Attraction, Family, Shape, Twin
from nextfail.registry.hooks import hookimpl
from nextfail.registry.model import Model
from nextfail.registry.registry import Registry

__all__ = ["Attraction", "Family", "Model", "Registry", "Shape", "Twin", "hookimpl"]
