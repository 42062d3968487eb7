"""The questions by name, as the command and HTTP put them: with one flat set of options."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import MISSING
from typing import Any, cast

from nextfail.errors import MissingOptionError
from nextfail.requests import analyses, decisions, designs
from nextfail.requests.base import Declared, Request, Resources
from nextfail.requests.reading import DataRequest
from nextfail.requests.report import ReportRequest
from nextfail.requests.samples import GroupsRequest, SampleRequest
from nextfail.results.base import Result
from nextfail.results.moments import Moments

QUESTIONS: dict[str, type[Request[Any]]] = {
    "preview": DataRequest,
    "predict": analyses.PredictRequest,
    "life": analyses.LifeRequest,
    "count": analyses.CountRequest,
    "risk": decisions.RiskRequest,
    "replace": decisions.ReplaceRequest,
    "contrast": decisions.ContrastRequest,
    "fit": analyses.FitRequest,
    "compare": analyses.CompareRequest,
    "backtest": analyses.BacktestRequest,
    "report": ReportRequest,
    "plan": designs.PlanRequest,
    "demonstrate": designs.DemonstrateRequest,
    "simulate": designs.SimulateRequest,
    "moments": designs.MomentsRequest,
    "tables": designs.TablesRequest,
    "families": designs.FamiliesRequest,
}


def options_of(kind: type[Request[Any]]) -> dict[str, Declared]:
    """A question's own options and, if it is about a sample, those that describe the data."""
    if not issubclass(kind, SampleRequest):
        return kind.declared()
    reading = DataRequest.declared()
    del reading["stress_columns"]  # `stress` names them
    return kind.declared() | reading


def answer(
    kind: type[Request[Any]],
    given: Mapping[str, Any],
    resources: Resources,
    executor: Executor | None = None,
) -> Result:
    """The result for the options `given`, of which None stands for one that was left out."""
    found = request_of(kind, given, executor).run(resources)
    return found if isinstance(found, Result) else Moments(table=found, warnings=found.warnings)


def own_options(kind: type[Request[Any]], given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `kind` among the options `given`."""
    own = {}
    for name, declared in kind.declared().items():
        if given.get(name) is None and declared.required:
            raise MissingOptionError(f"This question needs `{name}`; give it.")
        if given.get(name) is not None or declared.default is MISSING:
            own[name] = given.get(name)
    return own


def request_of(
    kind: type[Request[Any]], given: Mapping[str, Any], executor: Executor | None = None
) -> Request[Any]:
    """The request for the options `given`, with its data read."""
    given = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    if kind is DataRequest:
        return DataRequest.of(given)
    own = own_options(kind, given)
    workers: dict[str, Any] = {"executor": executor} if kind.takes("executor") else {}
    if not issubclass(kind, SampleRequest):
        return kind(**own, **workers)
    stresses = {"stress_columns": own["stress"]} if own.get("stress") else {}
    read, headers = DataRequest.of(given | stresses).read()
    # A stress may have been named by the number of its column.
    header_of = dict(zip(own.get("stress", ()), headers, strict=True))
    for name in own.keys() & {"stress", "use"}:
        own[name] = {header_of.get(key, key): value for key, value in own[name].items()}
    if isinstance(read, dict) and not kind.takes_groups:
        return GroupsRequest(kind((), **own), read, executor=executor)
    return kind(cast("Any", read), **own, **workers)
