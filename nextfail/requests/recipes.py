"""The command and the Python that put the same question, to files of the same names."""

import shlex
from collections.abc import Mapping
from typing import Any

from nextfail.io.table.source import STANDARD_INPUT, File
from nextfail.options import Kind, flag_of
from nextfail.requests.questions import QUESTIONS, options_of
from nextfail.requests.samples import SampleRequest

_FUNCTIONS = {"moments": "moment_table"}
_LONGEST_LINE = 88


def command(question: str, given: Mapping[str, Any]) -> str:
    """One line for a POSIX shell."""
    kind, words = QUESTIONS[question], ["nextfail", question]
    options, chosen = options_of(kind), _chosen(question, given)
    for name in sorted(chosen, key=lambda name: name not in ("data", kind.argument)):
        value, flag = chosen[name], flag_of(name)
        for text in _texts(value, options[name].option.kind):
            if name in ("data", kind.argument):
                words.append(text)
            elif value is True:
                words.append(flag)
            else:
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def python(question: str, given: Mapping[str, Any]) -> str:
    """A program that leaves the answer in `result`, and prints it; or writes the report."""
    kind, chosen = QUESTIONS[question], _chosen(question, given)
    own = {name: value for name, value in chosen.items() if name in kind.declared()}
    function, lines, first = _FUNCTIONS.get(question, question), [], []
    if "data" in options_of(kind):
        describing = options_of(QUESTIONS["preview"])  # A few are the question's own as well.
        reading = {name: value for name, value in chosen.items() if name in describing}
        if "stress" in own:
            reading["stress_columns"] = list(own["stress"])
        if "times" in reading:
            lines.append("import io")
            source = f"io.StringIO({reading.pop('times').replace(',', chr(10))!r})"
        else:
            source = _literal(reading.pop("data"))
        if question == "preview":
            first, own = [source], reading
        elif "group_by" in reading:
            lines.append(_call("groups", "read_groups", [source], reading))
            first = ["groups"]
            each = issubclass(kind, SampleRequest) and not kind.takes_groups
            if each and "html" not in kind.formats:
                function, first = "by_group", [repr(function), "groups"]
        else:
            lines.append(_call("sample", "read_sample", [source], reading))
            first = ["sample"]
    if "html" in kind.formats:
        lines.append(_call("page", function, [*first, repr("report.html")], own))
    else:
        lines += [_call("result", function, first, own), "print(result)"]
    return "\n".join(["import nextfail as nf", "", *lines]) + "\n"


def _chosen(question: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that differ from their defaults."""
    return {
        name: value
        for name, declared in options_of(QUESTIONS[question]).items()
        if (value := given.get(name)) is not None and value is not False
        if value != declared.default
    }


def _path(file: File) -> str:
    name = file.name or "data.csv"
    if name == STANDARD_INPUT:
        return "-"
    return f"./{name}" if name.startswith("-") else name


def _texts(value: Any, kind: Kind | None) -> list[str]:
    """A value as it is typed, once for each time that its flag is given."""
    if isinstance(value, File):
        return [_path(value)]
    if isinstance(value, dict):
        return [f"{key}={_texts(each, None)[0]}" for key, each in value.items()]
    if isinstance(value, list | tuple):
        return list(map(str, value)) if kind is Kind.NAMES else [",".join(map(str, value))]
    return [str(value)]


def _literal(value: Any) -> str:
    return repr(_path(value) if isinstance(value, File) else value)


def _call(variable: str, function: str, first: list[str], options: Mapping[str, Any]) -> str:
    arguments = [*first, *(f"{name}={_literal(value)}" for name, value in options.items())]
    line = f"{variable} = nf.{function}({', '.join(arguments)})"
    if len(line) <= _LONGEST_LINE:
        return line
    return "\n".join([f"{variable} = nf.{function}(", *(f"    {a}," for a in arguments), ")"])
