"""Nagaraja's limit laws L1, L2 and L3, for the first failures of a very large sample."""

import numpy as np

from nextfail.errors import UnsupportedError
from nextfail.model.life_model import LifeModel
from nextfail.model.transform import TimeTransform
from nextfail.registry import ModelSpec, Registry


def limit_model(model: LifeModel, registry: Registry) -> LifeModel:
    """The limit law of the family's first failures, on the same time transform.

    It is located where `model` already pins it.
    """
    if model.free_shapes:
        raise UnsupportedError(
            f"No linear predictor exists for {model.spec} with "
            f"{', '.join(model.free_shapes)} unknown; give its value, or use the default."
        )
    standard = model.standard()
    if standard.limit_law:
        return model
    attraction = standard.attraction()
    if attraction is None:
        raise UnsupportedError(f"{standard.name} declares no domain of attraction; use blup.")
    family = registry.model(attraction.family).family
    shapes = dict.fromkeys(family.shapes, attraction.shape or 0.0)
    low, high = family(**shapes).support()
    # A limit law's finite end is the family's threshold (L2) or its location (L1). L3 has neither.
    end = standard.support()[0] if np.isfinite(low) else 0.0 if np.isfinite(high) else None
    pinned = end is not None and not model.loc_free and (end == 0 or not model.scale_free)
    transform = model.transform
    if pinned and end:
        transform = TimeTransform(
            float(transform.to_time(np.asarray(end))), transform.unit, transform.threshold
        )
    return LifeModel(ModelSpec(family, shapes), transform, family, not pinned, True)


def limit_spec(model: LifeModel, registry: Registry) -> ModelSpec:
    """`limit_model` as a user would name it. Its BLUEs are Nagaraja's ABLUEs."""
    limit = limit_model(model, registry)
    if not limit.log_scale:
        pinned = {} if limit.loc_free else {"loc": float(limit.transform.to_time(np.zeros(())))}
        return registry.model(ModelSpec(limit.family, {**limit.spec.given, **pinned}))
    # L3 for the log times is L2 for the times, with a known threshold and an unknown shape.
    spec = registry.model(f"l2:loc={model.spec.given['loc']!r}")
    if spec.twin is not limit.family:
        raise UnsupportedError(f"The first failures of {model.spec} have no limit law; use blue.")
    return spec
