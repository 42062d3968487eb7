"""The plugin contract: a standard lifetime distribution with shape parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import BadValueError, PluginError
from nextfail.orderstats import MomentTable, quadrature_moments
from nextfail.orderstats.powers import checked_powers, power_moment
from nextfail.registry.broadcasting import Probed
from nextfail.registry.derived import derived_members, is_derived
from nextfail.registry.fallbacks import Fallbacks
from nextfail.registry.inversion import defaults_of


@dataclass(frozen=True)
class Shape:
    """The domain of a shape parameter: the open interval from `low` to `high`.

    Attributes:
        plausible: where an unknown value is sought, and the range of the prior of a calibrated
            interval. The default is wide: 1e-3 to 1e7 for a positive shape.
        in_time_units: the parameter is a length of time, as the scale of a mixture's component
            is. `plausible` is then in multiples of the last failure time.
    """

    low: float = 0.0
    high: float = math.inf
    plausible: tuple[float, float] | None = None
    in_time_units: bool = False


@dataclass(frozen=True)
class Twin:
    """Declares a log-location-scale family: ln Z = shape**power · W, with W from `family`.

    It suits a family with one shape. `family` names a registered family without shapes.
    `power` is -1 for the Weibull and 1 for the lognormal.
    """

    family: str
    power: float = -1.0


@dataclass(frozen=True)
class Attraction:
    """The limit law of a family's first failures: "l1" or "l2" with its shape, or "l3"."""

    family: str
    shape: float | None = None


class Family:
    """A standard distribution F(z). A lifetime is `loc + scale * z`.

    A subclass needs only `name` and one of `cdf`, `logsf`, `pdf` and `hazard`. Everything else has
    a numerical default, and an override makes it faster or more accurate.
    An instance holds one value of each shape, as
    an attribute of that name. Every function takes a float array of any shape and returns one of
    the same shape, also outside the support and at ±inf.

    Attributes:
        name: lower case, as users type it.
        shapes: the shape parameters and their domains.
        fixed: parameters that are not estimated unless the user frees them, such as {"loc": 0}.
        twin: for a log-location-scale family, the location-scale family of ln Z.
        revision: raise it when a change alters the moments, so that stored tables are not reused.
        broadcasts: the formulas also work when the shapes are arrays that broadcast against z.
            Unless it is declared, it is found out by trial.
        limit_law: failures are the record values of this distribution, a Poisson process with mean
            function -ln(1 - F), and not its order statistics. Then n plays no part.
    """

    name: ClassVar[str]
    shapes: ClassVar[Mapping[str, Shape]] = {}
    fixed: ClassVar[Mapping[str, float]] = {}
    twin: ClassVar[Twin | None] = None
    revision: ClassVar[int] = 1
    broadcasts: ClassVar[bool] = cast("bool", Probed())
    limit_law: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # What was derived for a parent may not suit the formulas that this class adds.
        for name in ("cdf", "sf", "logsf", "logpdf", "support"):
            if is_derived(getattr(cls, name)):
                setattr(cls, name, getattr(Family, name))
        if cls.cdf is Family.cdf:
            members = derived_members(lambda name: getattr(cls, name) is not getattr(Family, name))
            for name, member in members.items():
                setattr(cls, name, member)

    def __init__(self, **shapes: Any) -> None:
        if shapes.keys() != self.shapes.keys():
            wanted = ", ".join(self.shapes) or "no shape"
            raise BadValueError(
                f"{self.name} takes {wanted}, but got {', '.join(shapes) or 'none'}."
            )
        for key, value in shapes.items():
            domain = self.shapes[key]
            if not np.logical_and(domain.low < value, value < domain.high).all():
                raise BadValueError(
                    f"{key} of {self.name} is {value}; "
                    f"give a value strictly between {domain.low:g} and {domain.high:g}."
                )
            setattr(self, key, value if np.ndim(value) else float(value))

    def cdf(self, z: Floats) -> Floats:
        """F(z)."""
        raise NotImplementedError

    def quantile(self, p: Floats) -> Floats:
        """The z with F(z) = p. The default inverts the cdf numerically."""
        return self._default("quantile", p)

    def sf(self, z: Floats) -> Floats:
        """1 - F(z), the survival function."""
        return self._default("sf", z)

    def isf(self, q: Floats) -> Floats:
        """The z with 1 - F(z) = q: the quantile, counted from the upper tail."""
        return self._default("isf", q)

    def logcdf(self, z: Floats) -> Floats:
        """ln F(z)."""
        return self._default("logcdf", z)

    def logsf(self, z: Floats) -> Floats:
        """ln(1 - F(z)), which is minus the cumulative hazard."""
        return self._default("logsf", z)

    def ilogsf(self, logq: Floats) -> Floats:
        """The z with ln(1 - F(z)) = logq."""
        return self._default("ilogsf", logq)

    def ilogsf_error(self, logq: Floats) -> Floats:
        """How far `ilogsf` may be off: 0, except where its default has to extrapolate."""
        return self._default("ilogsf_error", logq)

    def pdf(self, z: Floats) -> Floats:
        """The density."""
        return self._default("pdf", z)

    def logpdf(self, z: Floats) -> Floats:
        """The log of the density."""
        return self._default("logpdf", z)

    def hazard(self, z: Floats) -> Floats:
        """The density over the survival function. Given alone, it starts at 0 unless `support`
        says otherwise.
        """
        with np.errstate(all="ignore"):
            return np.asarray(np.exp(self.logpdf(z) - self.logsf(z)))

    def support(self) -> tuple[float, float]:
        """The least and the greatest value of Z."""
        ends = self._default("support")
        # With array shapes, ends that differ from distribution to distribution stay arrays.
        least, greatest = (
            e.flat[0].item() if np.all(e == e.flat[0]) else e for e in map(np.asarray, ends)
        )
        return cast("tuple[float, float]", (least, greatest))

    def tail_indices(self) -> tuple[float, float] | None:
        """(a, b) where F(z) ~ |z|^-a at -inf and 1 - F(z) ~ z^-b at +inf; inf for a lighter tail.

        They say how many moments exist. None leaves it to the moment engine to find out.
        """
        return None

    def attraction(self) -> Attraction | None:
        """The limit law of the first failures of a very large sample, if it is known."""
        return None

    @classmethod
    def relabelled(cls, shapes: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The values by which to report a distribution that several values of the shapes give.

        A mixture puts its components in order here. Each shape is an array of values.
        """
        return shapes

    def moments(self, n: int | None, ranks: Ints) -> MomentTable:
        """The moment generator: α and Σ of the ascending `ranks` in a sample of `n`.

        The default integrates the quantile function; for a limit law it gives those of the records.
        """
        return quadrature_moments(self, n, ranks)

    def single_moment(self, n: int | None, rank: int, order: int = 1) -> float:
        """E[Z^order] for the failure `rank` of `n`. A limit law takes None for n.

        >>> from nextfail.plugins import Exponential
        >>> round(Exponential().single_moment(n=2, rank=1, order=3), 9)  # 3! / 2³
        0.75
        """
        return self.product_moment(n, (rank, rank), (order, 0))

    def product_moment(
        self, n: int | None, ranks: tuple[int, int], orders: tuple[int, int] = (1, 1)
    ) -> float:
        """E[Z_r^k Z_s^l] for the `ranks` (r, s) of `n`, and the whole `orders` (k, l).

        The default is by quadrature, and good to about 1e-11 for a smooth distribution. MomentError
        is raised for a moment that does not exist, or would have fewer than six correct digits.

        >>> from nextfail.plugins import Exponential
        >>> round(Exponential().product_moment(n=2, ranks=(1, 2), orders=(2, 2)), 9)  # 2! · 2!
        4.0
        """
        powers = checked_powers(self, n, ranks, orders)
        return power_moment(self, None if self.limit_law else n, powers)

    def _default(self, name: str, *values: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                result: Floats = getattr(self._fallbacks(name), name)(*values)
        except RecursionError:
            raise PluginError(
                f"A function of {self.name} calls a default that is computed from it; "
                "write each function of the plugin from its own formulas."
            ) from None
        return result

    def _fallbacks(self, name: str) -> Fallbacks:
        """The defaults behind `name`. An override that calls super() gets the barest ones.

        Threads that race here build equal objects, so no lock is needed.
        """
        given = overrides(type(self))
        if name in given:
            given &= {"support", "quantile"} - {name}
        made: dict[frozenset[str], Fallbacks] = vars(self).setdefault("_made", {})
        if given not in made:
            made[given] = defaults_of(self, given)
        return made[given]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in dict(vars(self)).items() if key != "_made"}

    @property
    def shape_values(self) -> dict[str, float]:
        """This distribution's shapes, by name."""
        return {key: getattr(self, key) for key in self.shapes}

    def __str__(self) -> str:
        return format_spec(self.name, self.shape_values)

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={value!r}" for key, value in self.shape_values.items())
        return f"{type(self).__name__}({values})"


def overrides(family: type[Family]) -> frozenset[str]:
    """Which of the functions that have a default the family defines itself."""
    names = ("quantile", "sf", "isf", "logcdf", "logsf", "ilogsf", "pdf", "logpdf", "support")
    return frozenset(name for name in names if getattr(family, name) is not getattr(Family, name))


def format_spec(name: str, values: Mapping[str, float | str]) -> str:
    """A model's name as users type it, with every digit that its values need."""
    settings = ",".join(f"{key}={str(value).removesuffix('.0')}" for key, value in values.items())
    return f"{name}:{settings}" if settings else name
