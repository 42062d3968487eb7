"""A digest of a plugin's own moment generator, by which its stored tables are told apart."""

import dis
import hashlib
import inspect
import weakref
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

from nextfail.registry.family import Family

_KNOWN: "weakref.WeakKeyDictionary[FunctionType, dict[str, str]]" = weakref.WeakKeyDictionary()


def generator_digest(family: type[Family]) -> str:
    """Eight hexadecimal digits; empty where the generator is one of nextfail's.

    It covers `moments`, and the plugin's functions, methods and constants that this names.
    """
    generator = inspect.unwrap(family.moments)
    if not isinstance(generator, FunctionType) or _package(generator) == "nextfail":
        return ""
    known = _KNOWN.setdefault(generator, {})
    if (name := f"{family.__module__}.{family.__qualname__}") not in known:
        parts = "\n".join(_parts(generator, family, set()))
        known[name] = hashlib.sha256(parts.encode()).hexdigest()[:8]
    return known[name]


def _package(function: FunctionType) -> str:
    return str(function.__module__).partition(".")[0]


def _parts(function: FunctionType, family: type[Family], seen: set[object]) -> Iterator[str]:
    seen.add(function)
    steps = list(_instructions(function.__code__))
    try:
        yield inspect.getsource(function)
    except OSError:  # typed at a prompt; such a digest holds for one version of Python
        yield repr([(s.opname, s.argrepr) for s in steps if not isinstance(s.argval, CodeType)])
    written = {step.argval for step in steps if step.opname.startswith("STORE")}
    names = [step.argval for step in steps if isinstance(step.argval, str)]
    scope = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    modules = [scope[name] for name in names if inspect.ismodule(scope.get(name))]
    own = [each for each in modules if each.__name__.partition(".")[0] == _package(function)]
    for name in dict.fromkeys(name for name in names if name not in written):
        of_family = None if name == "revision" else inspect.getattr_static(family, name, None)
        for value in (scope.get(name), of_family, *(vars(each).get(name) for each in own)):
            value = _function_behind(value)
            if isinstance(value, int | float | complex):
                yield f"{name}={value!r}"
            elif _is_beside(value, function) and value not in seen:
                yield from _parts(value, family, seen)


def _is_beside(value: object, function: FunctionType) -> bool:
    return isinstance(value, FunctionType) and _package(value) == _package(function)


def _function_behind(value: Any) -> Any:
    if isinstance(value, property):
        return value.fget
    return inspect.unwrap(value) if callable(value) and hasattr(value, "__wrapped__") else value


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
