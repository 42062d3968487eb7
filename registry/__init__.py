"""The plugin contract, and the registry that finds plugins."""

from nextfail.registry.family import Attraction, Family, Shape, Twin
from nextfail.registry.model import Model

__all__ = ["Attraction", "Family", "Model", "Shape", "Twin"]
