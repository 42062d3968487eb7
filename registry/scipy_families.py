"""Makes a family of any continuous SciPy distribution. scipy.stats is imported only on demand."""

import copy
import copyreg
import functools
import math
import pickle
import sys
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, cast

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import BadValueError, UnsupportedError
from nextfail.registry.family import Family, Shape, format_spec
from nextfail.registry.scipy_tails import checked_inverse
from nextfail.registry.spec import closest, quote

PREFIX = "scipy."

# Our names for SciPy's methods: those of rv_continuous, and those of its random variables.
_CLASSIC = {"cdf": "cdf", "quantile": "ppf"}
_CLASSIC_OPTIONAL = ("sf", "isf", "logcdf", "logsf", "pdf", "logpdf")
_RANDOM_VARIABLE = {
    "cdf": "cdf",
    "quantile": "icdf",
    "sf": "ccdf",
    "isf": "iccdf",
    "pdf": "pdf",
    "logpdf": "logpdf",
}

# Narrower than the default: many distributions degenerate at huge shapes, and SciPy's formulas too.
_PLAUSIBLE = (0.01, 1e3)

Adapted = tuple[type[Family], dict[str, Any]]


class _Adapter(type):
    """The type of a class made at run time, which is pickled as the call that made it."""

    recipe: tuple[Callable[..., Any], tuple[Any, ...]]


def _reduce(family: _Adapter) -> tuple[Callable[..., Any], tuple[Any, ...]]:
    try:
        pickle.dumps(family.recipe)
    except (pickle.PicklingError, AttributeError):
        # make_distribution defines its classes inside a function, so they must go by value.
        import cloudpickle

        return _rebuild, (cloudpickle.dumps(family.recipe),)
    return family.recipe


def _rebuild(recipe: bytes) -> Any:
    make, arguments = pickle.loads(recipe)
    return make(*arguments)


copyreg.pickle(_Adapter, _reduce)


class SciPyFamily(Family):
    """Hands each function to `source`, with the shapes after the argument."""

    source: ClassVar[Any]

    def __init__(self, **shapes: Any) -> None:
        super().__init__(**shapes)
        if all(np.ndim(value) == 0 for value in shapes.values()) and math.isnan(self.support()[0]):
            raise BadValueError(
                f"SciPy does not accept the values of {self}; "
                "see its documentation of that distribution for their limits."
            )

    def support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            ends = self.source.support(*self.shape_values.values())
        low, high = (float(np.min(end)) if np.all(end == np.min(end)) else end for end in ends)
        return low, high


def _delegate(ours: str, theirs: str) -> Callable[[SciPyFamily, Floats], Floats]:
    at_infinity = {"pdf": 0.0, "logpdf": -math.inf}.get(ours)

    def method(self: SciPyFamily, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            result = getattr(self.source, theirs)(values, *self.shape_values.values())
        if at_infinity is not None:  # where many of SciPy's densities are NaN
            result = np.where(np.isinf(values), at_infinity, result)
        return np.asarray(result, dtype=np.float64)

    return method


def _guard(inverse: Any, log_tail: Any, upper: bool) -> Callable[[SciPyFamily, Floats], Floats]:
    def method(self: SciPyFamily, values: Floats) -> Floats:
        solve, check = functools.partial(inverse, self), functools.partial(log_tail, self)
        with np.errstate(all="ignore"):
            return checked_inverse(solve, check, self.support(), upper, np.asarray(values))

    return method


def _build(recipe: Any, name: str, methods: Mapping[str, str], **attributes: Any) -> type[Family]:
    attributes |= {ours: _delegate(ours, theirs) for ours, theirs in methods.items()}
    for inverse, log_tail in (("quantile", "logcdf"), ("isf", "logsf")):
        if inverse in methods and log_tail in methods:
            upper = inverse == "isf"
            attributes[inverse] = _guard(attributes[inverse], attributes[log_tail], upper)
    attributes |= {"name": PREFIX + name, "recipe": recipe, "__doc__": f"SciPy's {name}."}
    return cast("type[Family]", _Adapter("SciPyDistribution", (SciPyFamily,), attributes))


def named(name: str) -> type[Family]:
    """The family of scipy.stats.<name>, with any settings that have been made on that object."""
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    known = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    if name not in known:
        guess = closest(name, [key for key in known if isinstance(known[key], kinds[0])])
        remedy = f"did you mean {PREFIX}{guess}?" if guess else "see the list in scipy.stats."
        raise BadValueError(
            f"SciPy has no continuous distribution {quote(name)}; {remedy}", option="family"
        )
    return _classic(copy.copy(known[name])) if _settings(known[name]) else _stock(name)


@functools.cache
def _stock(name: str) -> type[Family]:
    """The family of scipy.stats.<name> as SciPy ships it, safe from later settings."""
    from scipy import stats

    distribution = getattr(stats, name)
    _refuse_discrete(distribution)
    distribution = copy.copy(distribution)
    for key in _settings(distribution):
        delattr(distribution, key)
    return _classic(distribution, (_stock, (name,)))


def _settings(distribution: Any) -> dict[str, Any]:
    """The options set on this object over its class's, such as levy_stable's parameterization."""
    kind = type(distribution)
    return {
        key: value
        for key, value in sorted(vars(distribution).items())
        if not key.startswith("_")
        and isinstance(value, str | float | int)
        and isinstance(getattr(kind, key, None), str | float | int)
        and value != getattr(kind, key)
    }


def _title(distribution: Any, values: Mapping[str, Any]) -> str:
    """Its name, with the settings and `values` that make it another distribution."""
    values = {**_settings(distribution), **values}
    name = str(distribution.name)
    return format_spec(name, values).replace(":", "(", 1) + ")" if values else name


def _classic(distribution: Any, recipe: Any = None) -> type[Family]:
    _refuse_discrete(distribution)
    return _build(
        recipe or (_classic, (distribution,)),
        _title(distribution, {}),
        _classic_methods(distribution),
        source=distribution,
        shapes=_shapes(distribution),
        fixed={"loc": 0.0} if distribution.a >= 0 and distribution.b == math.inf else {},
        broadcasts=True,
    )


def _classic_methods(distribution: Any) -> dict[str, str]:
    """Those that it has a formula for. SciPy's own defaults, such as 1 - cdf, lose the tails."""
    from scipy.stats import rv_continuous

    kind = type(distribution)
    return _CLASSIC | {
        name: name
        for name in _CLASSIC_OPTIONAL
        if getattr(kind, f"_{name}") is not getattr(rv_continuous, f"_{name}")
    }


def _shape_names(distribution: Any) -> list[str]:
    return [name.strip() for name in distribution.shapes.split(",")] if distribution.shapes else []


def _shape_info(distribution: Any) -> dict[str, Any]:
    """SciPy's record of each shape's domain. It is not public, and a user's class has none."""
    return {info.name: info for info in getattr(distribution, "_shape_info", list)()}


def _shapes(distribution: Any) -> dict[str, Shape]:
    from scipy.stats import rv_continuous

    # With no check of its own, a distribution takes positive shapes.
    unchecked = type(distribution)._argcheck is rv_continuous._argcheck
    unknown = Shape(plausible=_PLAUSIBLE) if unchecked else Shape(-math.inf, math.inf)
    info = _shape_info(distribution)
    names = _shape_names(distribution)
    return {name: _open_domain(*info[name].domain) if name in info else unknown for name in names}


def _open_domain(least: float, greatest: float) -> Shape:
    """SciPy records the least and the greatest valid float."""
    low, high = math.nextafter(least, -math.inf), math.nextafter(greatest, math.inf)
    positive = -1e-300 < low <= 0 and high == math.inf
    return Shape(low, high, _PLAUSIBLE if positive else None)


def _complete_distribution(source: Any, name: str, fixed: dict[str, float]) -> type[Family]:
    """The family of one distribution that holds its own shapes."""
    methods = _classic_methods(source.dist) if hasattr(source, "dist") else _RANDOM_VARIABLE
    return _build(
        (_complete_distribution, (source, name, fixed)), name, methods, source=source, fixed=fixed
    )


def adapt(spec: Any) -> Adapted | None:
    """The family of a SciPy object and the values that it fixes; None for any other object."""
    stats = sys.modules.get("scipy.stats")  # whoever holds such an object has imported it
    if stats is None:
        return None
    kinds = (stats.rv_continuous, stats.rv_discrete)
    if isinstance(spec, kinds):
        return _family_of(spec), {}
    if isinstance(getattr(spec, "dist", None), kinds):
        return _frozen(spec)
    if all(hasattr(spec, method) for method in _RANDOM_VARIABLE.values()):
        return _random_variable(spec)
    return None


def _family_of(distribution: Any) -> type[Family]:
    """Freezing copies a distribution, so a copy of one of SciPy's own counts as that one."""
    stock: Any = getattr(sys.modules["scipy.stats"], str(distribution.name), None)
    if type(stock) is type(distribution) and (stock.a, stock.b) == (distribution.a, distribution.b):
        return _classic(copy.copy(distribution)) if _settings(distribution) else _stock(stock.name)
    return _classic(distribution)


def _frozen(frozen: Any) -> Adapted:
    family = _family_of(frozen.dist)
    values = dict(zip((*family.shapes, "loc", "scale"), frozen.args, strict=False)) | frozen.kwds
    shapes = {key: values[key] for key in family.shapes}
    if not any(np.ndim(value) == 0 and np.isinf(value) for value in shapes.values()):
        return family, values
    # An infinite shape, as in truncnorm(0, inf), is no parameter's value; it joins the name.
    name = _title(frozen.dist, shapes)
    dist = _complete_distribution(frozen.dist(**shapes), name, dict(family.fixed))
    return dist, {key: value for key, value in values.items() if key not in shapes}


def _random_variable(variable: Any) -> Adapted:
    """One with parameters fixes everything; one without, such as Normal(), is standard."""
    _refuse_discrete(variable)
    if isinstance(variable, type):
        try:
            variable = variable()
        except (TypeError, ValueError):
            raise UnsupportedError(
                f"The parameters of SciPy's {variable.__name__} cannot be estimated; give an "
                "instance with their values, or a name such as scipy.gamma.",
                option="family",
            ) from None
    if np.ndim(variable.support()[0]) or np.isnan(variable.support()[0]):
        raise BadValueError(
            "This SciPy object is not one valid distribution; give each parameter one value.",
            option="family",
        )
    name = " ".join(str(variable).split())
    values = {} if name.endswith("()") and name[:-2].isidentifier() else {"loc": 0, "scale": 1}
    return _complete_distribution(
        variable, name, {key: float(value) for key, value in values.items()}
    ), {}


def _refuse_discrete(source: Any) -> None:
    kind = source if isinstance(source, type) else type(source)
    if any(base.__name__ in ("rv_discrete", "DiscreteDistribution") for base in kind.__mro__):
        raise UnsupportedError(
            f"SciPy's {getattr(source, 'name', kind.__name__)} is discrete, and lifetimes here "
            "are continuous; choose a continuous distribution.",
            option="family",
        )


def check_shapes(family: type[SciPyFamily], given: Mapping[str, float]) -> None:
    """Refuse shapes that SciPy does not accept together, and a whole number left to estimate."""
    for name, info in _shape_info(family.source).items():
        if info.integrality and not given.get(name, math.nan).is_integer():
            raise UnsupportedError(
                f"{name} of {family.name} must be a whole number, and cannot be estimated; "
                f"write, say, {family.name}:{name}=3.",
                option="family",
            )
    if all(key in given for key in family.shapes):
        family(**{key: given[key] for key in family.shapes})
