"""Whether the times lie where a model allows them."""

import numpy as np

from nextfail.data import LifeData
from nextfail.errors import DataError
from nextfail.model.links import Link
from nextfail.registry import Family, ModelSpec


def check_support(spec: ModelSpec, data: LifeData) -> None:
    """Refuse a time that no value of the free parameters makes possible."""
    if "loc" not in spec.given:
        return
    standards = _some_distributions(spec)
    low, high = (
        min(standard.support()[0] for standard in standards),
        max(standard.support()[1] for standard in standards),
    )
    closed = [
        not spec.free_shapes and bool(np.isfinite(standards[0].logpdf(np.array([end]))[0]))
        for end in (low, high)
    ]
    if "scale" not in spec.given:
        closed = [closed[0] and low == 0, False]
        low, high = (0 if low >= 0 else -np.inf), (0 if high <= 0 else np.inf)
    loc, scale = spec.given["loc"], spec.given.get("scale", 1.0)
    start, end = loc + scale * low, loc + scale * high
    times, stops = data.exact.times, data.suspended.times
    lower, upper = data.lower[data.interval_censored], data.upper[data.interval_censored]
    at_start = (times == start) & (not closed[0] or (len(times) == 1 and bool(spec.free)))
    faults = (
        times[(times < start) | at_start][:1],
        times[(times > end) | ((times == end) & (not closed[1]))][-1:],
        stops[(stops < min(start, loc)) | (stops >= end)],
        upper[upper <= start],
        lower[lower >= end],
    )
    for outside in faults:
        for time in outside[:1]:
            span = f"above {start:.15g}" if high == np.inf else f"below {end:.15g}"
            if np.isfinite([low, high]).all():
                span = f"between {start:.15g} and {end:.15g}"
            raise DataError(
                f"The time {time:.15g} is outside the support of {spec}, whose times lie {span}; "
                "correct the data, or choose a family that allows it."
            )


def _some_distributions(spec: ModelSpec) -> list[Family]:
    """The distribution of z, or those at the ends and the middle of the plausible shapes."""
    if not spec.free_shapes:
        return [spec.distribution()]
    links = {key: Link(spec.family.shapes[key], 1.0) for key in spec.free_shapes}
    values = {key: link.value(link.spread(3)) for key, link in links.items()}
    return [spec.distribution({key: float(v[i]) for key, v in values.items()}) for i in range(3)]
