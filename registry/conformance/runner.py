"""The list of checks, with its plain front and its pytest front."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from nextfail.errors import InputError, NextfailError, PluginError
from nextfail.progress import reraise_interruption, steps
from nextfail.registry.conformance import claims, fitting, formulas, moments
from nextfail.registry.conformance.report import CheckResult, ConformanceReport
from nextfail.registry.conformance.subject import (
    Fault,
    NotApplicable,
    Subject,
    example_distributions,
)
from nextfail.registry.discovery import describe
from nextfail.registry.registry import Registry
from nextfail.registry.spec import split_spec

Check = Callable[[Subject], None]

# In the order in which to fix them. The first line of a docstring says what passing means.
CHECKS: tuple[Check, ...] = (
    formulas.vectorisation,
    formulas.monotone,
    formulas.inverse,
    formulas.support,
    formulas.agreement,
    formulas.tails,
    formulas.density,
    claims.broadcasting,
    claims.twin,
    claims.tail_indices,
    claims.attraction,
    claims.pickling,
    fitting.range_ends,
    fitting.trial_fit,
    moments.moment_identities,
    moments.generator,
)


def check_plugin(family: object, *, registry: Registry | None = None) -> ConformanceReport:
    """Check a family against the plugin contract, and say what to fix.

    Args:
        family: a Family subclass, or anything else that names a model. A shape that it leaves
            out is tried at three values.
        registry: where a name or a twin is looked up; by default, among the installed plugins.

    Example:
        >>> import nextfail as nf
        >>> nf.check_plugin("exponential").passed
        True
    """
    try:
        name, subjects = _subjects(family, registry)
    except Fault as fault:
        failure = CheckResult("declaration", "failed", str(fault))
        return ConformanceReport(_label(family), (), (failure,))
    results = tuple(_run(check, subjects) for check in steps(CHECKS))
    return ConformanceReport(name, tuple(str(subject.dist) for subject in subjects), results)


def parametrize_checks(*families: object, registry: Registry | None = None) -> Any:
    """A pytest decorator that makes one test of each check of each family.

    Example:
        >>> import nextfail as nf
        >>> @nf.parametrize_checks("exponential")
        ... def test_conformance(check):
        ...     check()
    """
    import pytest

    def run(family: object, check: Check) -> None:
        try:
            result = _run(check, _subjects(family, registry)[1])
        except Fault as fault:
            result = CheckResult("declaration", "failed", str(fault))
        if result.status == "failed":
            pytest.fail(result.message, pytrace=False)
        if result.status == "skipped":
            pytest.skip(result.message)

    cases = [
        pytest.param(partial(run, family, check), id=f"{_label(family)}-{_name(check)}")
        for family in families
        for check in CHECKS
    ]
    return pytest.mark.parametrize("check", cases)


def _subjects(family: object, registry: Registry | None) -> tuple[str, list[Subject]]:
    """A wrong name is the caller's error; a class that cannot be used is a Fault."""
    registry = registry or Registry()
    if isinstance(family, str) and (problem := registry._problem_of(split_spec(family)[0])):
        raise Fault(problem)
    try:
        model = registry.model(family)
        return str(model), [
            Subject(dist, model.twin, model.free) for dist in example_distributions(model)
        ]
    except InputError:
        raise
    except NextfailError as error:
        raise Fault(str(error)) from error
    except Exception as error:
        reraise_interruption(error)
        raise Fault(
            f"Making an instance raises {describe(error)}; let __init__ take the shapes by name, "
            "and call super().__init__."
        ) from error


def _run(check: Check, subjects: list[Subject]) -> CheckResult:
    reasons = []
    for subject in subjects:
        where = f"At {subject.dist}: " if subject.dist.shapes else ""
        try:
            with np.errstate(all="ignore"):
                check(subject)
        except NotApplicable as reason:
            reasons.append(str(reason))
        except (Fault, PluginError) as fault:
            return CheckResult(_name(check), "failed", f"{where}{fault}")
        except Exception as error:
            reraise_interruption(error)
            message = f"{where}A call raises {describe(error)}; make it work on any float array."
            return CheckResult(_name(check), "failed", message)
    if len(reasons) == len(subjects):
        return CheckResult(_name(check), "skipped", reasons[-1])
    return CheckResult(_name(check), "passed", (check.__doc__ or "").partition("\n")[0])


def _name(check: Check) -> str:
    return check.__name__.replace("_", "-")


def _label(family: object) -> str:
    if isinstance(family, type):
        return str(getattr(family, "name", family.__name__))
    return str(family)
