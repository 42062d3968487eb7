"""Checks that a family's functions describe one continuous distribution."""

import numpy as np

from nextfail.progress import reraise_interruption
from nextfail.registry.conformance.subject import (
    BODY,
    ELEMENTWISE,
    OF_Z,
    Fault,
    NotApplicable,
    Subject,
    require_close,
)
from nextfail.registry.derived import is_derived

WIDE = np.concatenate([[1e-6, 3e-5], BODY, [1 - 3e-5, 1 - 1e-6]])
# Each function's values below the support and above it.
LIMITS = {
    "cdf": (0.0, 1.0),
    "sf": (1.0, 0.0),
    "logcdf": (-np.inf, 0.0),
    "logsf": (0.0, -np.inf),
    "pdf": (0.0, 0.0),
    "logpdf": (-np.inf, -np.inf),
}


def vectorisation(subject: Subject) -> None:
    """Each function takes an array of any shape, entry by entry, and leaves it unchanged."""
    remedy = ELEMENTWISE
    for name, values in subject.own_functions().items():
        singly = np.array([subject.call(name, [value]).item() for value in values])
        for pick in (np.arange(12).reshape(3, 4), np.arange(12)[::-1], 5):
            argument = np.array(values[pick])
            try:
                result = getattr(subject.dist, name)(argument)
            except Exception as error:
                reraise_interruption(error)
                raise Fault(
                    f"{name} raises {type(error).__name__} for an array of shape "
                    f"{argument.shape}; {remedy}."
                ) from error
            if not np.array_equal(argument, values[pick], equal_nan=True):
                raise Fault(f"{name} changes its argument; work on a copy.")
            if getattr(result, "shape", None) != argument.shape:
                raise Fault(f"{name} gives no array of its argument's shape; {remedy}.")
            wanted = singly[pick]
            if not np.allclose(result, wanted, rtol=1e-9, atol=1e-12, equal_nan=True):
                raise Fault(f"{name} gives other values in an array than one by one; {remedy}.")


def monotone(subject: Subject) -> None:
    """The cdf and the quantile rise, and the cdf stays between 0 and 1."""
    p = np.sort(np.concatenate([WIDE, np.linspace(0.0025, 0.9975, 200)]))
    z = subject.call("quantile", p)
    if not np.all(np.isfinite(z)):
        at = np.argmin(np.isfinite(z))
        raise Fault(f"quantile({p[at]:g}) is {z[at]}; return a finite value for 0 < p < 1.")
    falls = np.diff(z) < -1e-12 * np.abs(z[1:])
    if falls.any() or z[0] == z[-1]:
        raise Fault(
            f"quantile does not rise after p = {p[np.argmax(falls)]:g}; "
            "check its signs, and that it is not the inverse of 1 - F."
        )
    z = np.sort(np.concatenate([z, (z[1:] + z[:-1]) / 2]))
    cdf = subject.call("cdf", z)
    remedy = "check its formula"
    require_close(cdf, np.clip(cdf, 0, 1), 1e-15, z, "cdf({})", "a probability is", remedy)
    falls = np.diff(cdf) < -1e-12
    if falls.any():
        raise Fault(
            f"cdf falls after z = {z[np.argmax(falls)]:g}; check that it is F, and not 1 - F."
        )


def inverse(subject: Subject) -> None:
    """cdf(quantile(p)) is p."""
    z = subject.call("quantile", WIDE)
    nudge = 1e-13 * np.abs(z) + 1e-300
    rounding = np.nan_to_num(subject.call("cdf", z + nudge) - subject.call("cdf", z - nudge))
    # Only an end of the support excuses a steep cdf: elsewhere it is a jump.
    rounding = np.where(subject.resolved(z), np.minimum(rounding, 1e-6), rounding)
    tolerance = 1e-7 * np.minimum(WIDE, 1 - WIDE) + 1e-14 + np.abs(rounding)
    remedy = (
        "make quantile the inverse of a continuous cdf, to at least eight digits"
        if subject.defines("quantile")
        else "make the cdf continuous, and keep its digits with np.expm1 and np.log1p"
    )
    found = subject.call("cdf", z)
    require_close(found, WIDE, tolerance, WIDE, "cdf(quantile({}))", "should be", remedy)


def support(subject: Subject) -> None:
    """The support is where the quantile ends, and every function is right outside it."""
    ends = np.array(subject.dist.support(), dtype=float)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise Fault(f"support() is {ends}; return the least and the greatest value of Z.")
    reached = subject.call("quantile", [0.0, 1.0])
    reached = np.where(np.isnan(reached), ends, reached)
    remedy = "correct support(), or remove it"
    tolerance = 1e-9 * (1 + np.abs(ends))
    require_close(reached, ends, tolerance, [0, 1], "quantile({})", "support() ends at", remedy)
    steps = np.array([0.01, 0.5, 3.0, 1e3, np.inf])
    remedy = "handle values outside the support and ±inf, with np.maximum, np.clip or np.where"
    for side, z in enumerate(
        (ends[0] - steps * (1 + abs(ends[0])), ends[1] + steps * (1 + abs(ends[1])))
    ):
        # A density that stands in for the cdf is only ever called within the support.
        spared = ("pdf", "logpdf") if is_derived(type(subject.dist).sf) else ()
        for name in subject.defines(*(name for name in OF_Z if name not in spared)):
            found, wanted = subject.call(name, z), LIMITS[name][side]
            require_close(found, wanted, 1e-15, z, name + "({})", "should be", remedy)


def agreement(subject: Subject) -> None:
    """The upper-tail and log functions agree with the cdf and the quantile."""
    names = subject.defines("sf", "logcdf", "logsf", "isf", "ilogsf")
    if not names:
        raise NotApplicable("It has no upper-tail or log function of its own.")
    z = subject.call("quantile", BODY)
    cdf = subject.call("cdf", z)
    spread = 1e-6 * (z[8] - z[3]) + 1e-7 * np.abs(z)
    cases = {
        "sf": (z, 1 - cdf, 1e-9, "1 - cdf is"),
        "logcdf": (z, np.log(cdf), 1e-7, "ln cdf is"),
        "logsf": (z, np.log1p(-cdf), 1e-7, "ln(1 - cdf) is"),
        "isf": (1 - BODY, z, spread, "quantile(1 - q) is"),
        "ilogsf": (np.log1p(-BODY), z, spread, "quantile(1 - exp(logq)) is"),
    }
    for name in names:
        at, wanted, tolerance, instead = cases[name]
        remedy = f"correct {name}, or remove it"
        require_close(subject.call(name, at), wanted, tolerance, at, name + "({})", instead, remedy)


def tails(subject: Subject) -> None:
    """The functions keep their digits far into both tails."""
    p = np.array([1e-8, 1e-10])
    remedy = "keep the digits of a small probability, with np.log1p and np.expm1"
    _round_trip(subject, "logcdf", "quantile", p, np.log(p), remedy)
    direct = subject.defines("sf", "logsf")
    q = np.array([1e-8, 1e-10, 1e-30] if direct else [1e-8, 1e-10])
    own = subject.defines("sf", "logsf", "isf", "ilogsf")
    if own:
        remedy = f"write {' and '.join(own)} without subtracting from 1, or use the defaults"
    elif subject.defines("quantile"):
        remedy = "make quantile accurate close to 1, or define sf and isf"
    else:
        remedy = "define sf or logsf, without subtracting from 1"
    for name, argument in (("isf", q), ("ilogsf", np.log(q))):
        _round_trip(subject, "logsf", name, argument, np.log(q), remedy)
        _round_trip(subject, "sf", name, argument, q, remedy)
        far = subject.call(name, [1e-30 if name == "isf" else -69.0])
        if not np.isfinite(far).all() and abs(subject.call("quantile", [1 - 1e-15])[0]) < 1e100:
            raise Fault(f"{name} is {far[0]} where the tail holds 1e-30; {remedy}.")


def _round_trip(
    subject: Subject, name: str, inverse: str, at: np.ndarray, wanted: np.ndarray, remedy: str
) -> None:
    z = subject.call(inverse, at)
    keep = subject.resolved(z) & ~np.isinf(z)
    if keep.any():
        tolerance = 1e-3 * (1 if name.startswith("log") else wanted[keep])
        what = f"{name}({inverse}({{}}))"
        found = subject.call(name, z[keep])
        require_close(found, wanted[keep], tolerance, at[keep], what, "should be", remedy)


def density(subject: Subject) -> None:
    """The density is the slope of the cdf."""
    names = subject.defines("pdf", "logpdf")
    if not names:
        raise NotApplicable("It has no density of its own.")
    width = 1e-3 * np.minimum(BODY, 1 - BODY)
    left, right = (subject.call("quantile", BODY + side * width) for side in (-1, 1))
    keep = subject.resolved(left) & subject.resolved(right)
    left, right = left[keep], right[keep]
    slope = (subject.call("cdf", right) - subject.call("cdf", left)) / (right - left)
    nodes, weights = np.polynomial.legendre.leggauss(8)
    z = left[:, None] + (right - left)[:, None] * (nodes + 1) / 2
    for name in names:
        values = subject.call(name, z)
        mean = (np.exp(values) if name == "logpdf" else values) @ weights / 2
        what = "exp(logpdf) near {}" if name == "logpdf" else "pdf near {}"
        remedy = f"correct {name}, its constant factor too, or remove it"
        require_close(mean, slope, 1e-5 * slope, left, what, "the slope of cdf is", remedy)
